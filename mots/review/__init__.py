"""The page of `mots review`, and the local server behind it; see docs/guides/review-a-run.md."""

"""Lines, zones and the ground plane, and what is counted with them; see docs/guides/count-and-measure.md."""

"""What changes tracks after the tracker has given them; see docs/guides/add-a-reviser.md."""

from mots.revisers.base import Context, Reviser, Step

__all__ = ["Context", "Reviser", "Step"]

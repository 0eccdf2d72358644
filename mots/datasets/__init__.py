"""One class per data set, and generated scenes."""

from mots.datasets.base import Dataset
from mots.datasets.sequence import Sequence
from mots.datasets.submission import Submission

__all__ = ["Dataset", "Sequence", "Submission"]

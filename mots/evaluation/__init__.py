"""Rules give ids and similarities; the metrics see nothing else."""

from mots.evaluation.rules import Rules
from mots.evaluation.scores import Tally, tally_sequence

__all__ = ["Rules", "Tally", "tally_sequence"]

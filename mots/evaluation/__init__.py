"""Data set rules give ids and similarities; the metrics see nothing else."""

from mots.evaluation.rules import RULES, Rules, choose_rules
from mots.evaluation.scores import Tally, tally_sequence

__all__ = ["RULES", "Rules", "Tally", "choose_rules", "tally_sequence"]

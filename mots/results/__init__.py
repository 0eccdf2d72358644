"""What a run leaves: its folder, its table, and what is counted from it; see docs/reference/runs.md."""

from mots.results.recording import Recording
from mots.results.run import Run, open_results, open_run

__all__ = ["Recording", "Run", "open_results", "open_run"]

import logging

import pytest

from mots.datasets.sources import find_sequences
from mots.pipeline.scoring import metrics_of, score_sequence
from tests.datasets.made_up import write


@pytest.fixture
def score(tmp_path):
    """The metrics of results, given as lines or as a path."""

    def run(source, results, rules=None, **keys):
        if isinstance(results, list):
            results = write(tmp_path / "results.txt", results)
        sequences = [opener() for opener in find_sequences(str(source), **keys).values()]
        scores = {
            sequence.name: score_sequence(sequence, sequence.file_in(results, "results"), "all", rules, False)
            for sequence in sequences
        }
        return metrics_of(scores, None)

    return run


@pytest.fixture
def said(caplog, monkeypatch):
    """What was logged so far."""
    monkeypatch.setattr(logging.getLogger("mots"), "propagate", True)
    caplog.set_level(logging.INFO, "mots")
    return lambda: caplog.text

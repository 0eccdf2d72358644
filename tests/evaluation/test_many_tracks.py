import tracemalloc

import numpy as np
import pytest

from mots.evaluation import Rules, identities, tally_sequence
from mots.structures import TrackTable


def scores(truth, found):
    return tally_sequence(Rules("plain"), truth, found)["pedestrian"].scores()


def chain(count, life=6):
    """Objects follow one another in one place, and each id has the end of one and the start of the next."""
    frames = np.arange(count * life)
    boxes = np.tile([0.0, 0, 10, 10], (len(frames), 1))
    return [TrackTable(frames, (frames + lag) // life, boxes, 0 * frames) for lag in (0, life // 2)]


def test_twenty_thousand_tracks_that_all_contest_each_other_take_little_memory():
    scores(*chain(3000))  # loads the kernels and SciPy
    tracemalloc.start()
    result = scores(*chain(20_000))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (result["IDTP"], result["IDSW"], result["TP"]) == (60_000, 20_000, 120_000)
    assert peak < 100e6  # one matrix of tracks by tracks has 3,200 MB


@pytest.mark.parametrize("seed", range(5))
def test_the_sparse_assignment_equals_the_dense_one(seed, monkeypatch):
    random = np.random.default_rng(seed)

    def table():
        frames = np.repeat(np.arange(60), 5)
        ids = np.concatenate([random.permutation(9)[:5] + frame // 10 for frame in range(60)])
        lefts = 4.0 * random.integers(0, 9, len(ids))
        return TrackTable(frames, ids, np.column_stack([lefts, 0 * lefts, lefts + 20, 0 * lefts + 20]), 0 * ids)

    truth, found = table(), table()
    dense = scores(truth, found)
    monkeypatch.setattr(identities, "LARGEST_MATRIX", 0)
    assert scores(truth, found) == dense and dense["IDTP"] > 20

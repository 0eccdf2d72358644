import numpy as np
import pytest

from mots.evaluation import Rules, tally_sequence
from mots.evaluation.diagnosis import diagnose
from mots.evaluation.rules import apply_rules
from mots.evaluation.scores import tally_class
from mots.structures import TrackTable


def table(rows):
    """From (frame, id, x) rows; every box is 40 by 100."""
    frames, ids, x = np.array(sorted(rows)).T
    boxes = np.column_stack([x, 0 * x, x + 40, 0 * x + 100]).astype(float)
    return TrackTable(frames, ids, boxes, np.zeros(len(x), int))


def scores(truth, found):
    return tally_sequence(Rules("plain"), table(truth), table(found))["pedestrian"].scores()


def test_saidf_worked_by_hand():
    result = scores([(frame, 1, 0) for frame in range(10)], [(frame, 1 + (frame >= 6), 0) for frame in range(10)])
    assert [result[name] for name in ("SAIDR", "SAIDP", "SAIDF")] == pytest.approx([72.11, 52.0, 60.43], abs=0.005)


@pytest.mark.parametrize("seed", range(10))
def test_saidf_equals_a_plain_reference(seed):
    random = np.random.default_rng(seed)
    truth = [(frame, track, 100 * track) for frame in range(30) for track in range(4) if random.random() < 0.8]
    found = [
        (frame, track, 100 * place)
        for frame in range(30)
        for place, track in enumerate(np.roll(np.arange(6), frame // random.integers(5, 9)))
        if random.random() < 0.8
    ]

    def side(ours, theirs):
        total = 0
        for track in {row[1] for row in ours}:
            places = {(frame, x) for frame, other, x in ours if other == track}
            squares = 0
            for rival in {row[1] for row in theirs}:
                other = {(frame, x) for frame, candidate, x in theirs if candidate == rival}
                squares += (len(places & other) / len({frame for frame, _ in places | other})) ** 2
            total += len(places) / len(ours) * squares**0.5
        return total

    recall = side(truth, found)
    precision = side(found, truth)
    assert scores(truth, found)["SAIDF"] == pytest.approx(200 * recall * precision / (recall + precision))


STILL = [(frame, 1, 0) for frame in range(10)]
CROSSING = [(frame, track, x) for frame in range(10) for track, x in ((1, 30 * frame), (2, 270 - 30 * frame))]
JOLTED = [(frame, track, 200 * track + 60 * (frame >= 5)) for frame in range(10) for track in (1, 2, 3)]


@pytest.mark.parametrize(
    ("truth", "found", "expected"),
    [
        (
            STILL,
            [(frame, 1 + (frame > 5), 0) for frame in range(10) if frame not in (4, 5)],
            [("gap in detections", None)],
        ),
        (
            STILL,
            [(frame, 1, 0) for frame in range(6)] + [(frame, 2, 5) for frame in range(4, 10)],
            [("duplicate", None)],
        ),
        (
            CROSSING,
            [(frame, 3 - track if frame >= 5 else track, x) for frame, track, x in CROSSING],
            [("crossing", 2), ("crossing", 1)],
        ),
        (JOLTED, [(frame, track + 3 * (frame >= 5), x) for frame, track, x in JOLTED], [("camera motion", None)] * 3),
        (STILL, [(frame, 1 + (frame > 5), 0) for frame in range(10)], [("unexplained", None)]),
    ],
)
def test_each_cause_on_a_scene_built_to_have_it(truth, found, expected):
    truth = table(truth)
    found = table(found)
    tally, matches = tally_class(apply_rules(Rules("plain"), truth, found)[0], truth, found, False)
    timelines, switches = diagnose(truth, found, matches, fps=10)
    assert [(switch["cause"], switch["switcher"]) for switch in switches] == expected
    assert len(switches) == tally.scores()["IDSW"]
    assert sum(stop - start for line in timelines for start, stop, _ in line["spans"]) == len(truth)

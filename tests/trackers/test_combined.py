"""The rules of `combined`, on cases worked by hand."""

from pathlib import Path

import numpy as np

from mots import Detections, Masks, create_tracker
from mots.trackers.combined.state import EARLIER_NAMES
from tests.trackers.scenes import ids_over, person


def test_combined_shows_a_hidden_track_only_behind_a_nearer_one():
    for occluder, shown in (([90, 80, 160, 260], [1, 2]), ([300, 80, 370, 260], [2])):
        frames = [[person(100), occluder]] * 20 + [[occluder]] * 6
        assert sorted(ids_over(create_tracker("combined"), frames)[-1]) == shown


def test_combined_ends_a_track_that_leaves_at_the_side_of_the_frame():
    leaving = [[[x, 100, min(x + 40, 640), 200]] for x in range(500, 625, 8)]
    frames = [*leaving, [], [], [[622, 100, 640, 200]]]
    for exit_seconds, last in ((1.0, [2]), (0.0, [1])):
        tracker = create_tracker("combined", image_size=(480, 640), exit_seconds=exit_seconds)
        assert ids_over(tracker, frames)[-1] == last


def test_combined_starts_a_track_at_its_neighbours_speed():
    def row(frame):  # speeding up, until a step is six times a box's width
        return [[frame**2 * 4 + x, y, frame**2 * 4 + x + 40, y + 100] for x, y in ((0, 0), (0, 110), (-90, 220))]

    frames = [row(frame)[: 2 + (frame >= 30)] for frame in range(34)]
    assert ids_over(create_tracker("combined", fps=10), frames)[-1] == [1, 2, 3]
    assert ids_over(create_tracker("combined", fps=10, inheritance=0), frames)[-1] != [1, 2, 3]


def test_combined_takes_a_long_lost_track_back_only_on_a_close_fit():
    for x, last in ((100, [1]), (190, [2])):
        frames = [[person(100)]] * 30 + [[]] * 66 + [[person(x)]]
        assert ids_over(create_tracker("combined"), frames)[-1] == last


def test_combined_opens_a_state_of_version_1_whole():
    path = Path(__file__).parent / "saved_states/combined-v1.npz"
    tracker = create_tracker("combined")
    tracker.load_state(path)
    with np.load(path) as arrays:
        saved = next(array for array in arrays.values() if "key" in (array.dtype.names or ()))
    table = tracker.state.table
    assert all(table[EARLIER_NAMES.get(name, name)].tolist() == saved[name].tolist() for name in saved.dtype.names)
    assert table["mean_confidence"][0] == saved["confidence"][0] > 0


def test_combined_keeps_a_track_on_weak_detections_but_starts_none():
    frames = [Detections([person(0), person(300), person(600)], [score, 0.3, 0.9]) for score in [0.9] * 3 + [0.3] * 5]
    assert ids_over(create_tracker("combined"), frames) == [[1, 2]] * 8


def test_combined_does_not_mind_the_scale_of_scores_or_pixels():
    random = np.random.default_rng(0)
    frames = [
        (np.array([person(90 * k + frame) for k in range(5)]) + random.normal(0, 2, (5, 4)), random.uniform(0.5, 1, 5))
        for frame in range(40)
    ]
    plain = ids_over(create_tracker("combined"), [Detections(*frame) for frame in frames])
    assert (
        ids_over(create_tracker("combined"), [Detections(4 * boxes, 100 * scores) for boxes, scores in frames]) == plain
    )


def test_combined_lets_embeddings_settle_a_crossing():
    before = [person(100), person(124)]
    after = [person(114), person(110)]
    for embeddings, expected in ((None, [1, 0]), (np.eye(2), [0, 1])):
        tracker = create_tracker("combined")
        ids_over(tracker, [Detections(before, embeddings=embeddings)] * 3)
        assert tracker.update(Detections(after, embeddings=embeddings)).detection_index.tolist() == expected


def test_combined_shows_a_doubtful_masks_track_with_an_empty_mask():
    masks = Masks.from_boxes([person(0), person(100)], (300, 300))
    tracker = create_tracker("combined")
    tracks = [tracker.update(Detections(masks=masks, scores=[0.95, 0.72])) for _ in range(6)][-1]
    assert tracks.boxes.tolist() == [person(0), person(100)] and tracks.masks.areas.tolist() == [4000, 0]

"""SORTS and its RReID, on cases worked by hand."""

import numpy as np
import pytest

from mots import Detections, Masks, create_tracker
from tests.trackers.scenes import ids_over, person


def test_sorts_life_cycle_follows_the_notes_at_30_fps():
    tracker = create_tracker("sorts", fps=30, max_age=0.0487)
    frames = [[]] * 5 + [[person(0)]] * 5 + [[], [person(0)], [], [], [person(0)]]
    assert ids_over(tracker, frames)[5:] == [[], [], [], [], [1], [], [1], [], [], []]


def test_sorts_prefers_the_larger_of_two_allowed_overlaps():
    left = person(0)
    right = person(12)  # an IoU of 28 / 52 with the left one
    tracker = create_tracker("sorts", min_iou=0.25)
    assert ids_over(tracker, [[left, right], [right, left]]) == [[1, 2], [2, 1]]


def test_sorts_height_floor():
    tracker = create_tracker("sorts", image_size=(1000, 1000), min_height=0.05)
    assert tracker.update(Detections([[0, 0, 20, 49], [50, 0, 70, 51]])).detection_index.tolist() == [1]


@pytest.mark.parametrize(("settings", "same"), [({}, True), ({"cut": "pair"}, True), ({"leg_cutoff": 0.0}, False)])
def test_sorts_leaves_the_legs_out(settings, same):
    strides = np.zeros((2, 100, 60), bool)
    strides[:, :65, 25:35] = True
    strides[0, 65:, :30] = True
    strides[1, 65:, 30:] = True
    tracker = create_tracker("sorts", min_iou=0.5, min_age=0.0, **settings)
    first, second = ids_over(tracker, [Detections(masks=mask[None]) for mask in strides])
    assert (first == second) == same


def test_sorts_tells_apart_masks_with_the_same_box():
    upper = np.tri(50, dtype=bool)
    tracker = create_tracker("sorts", leg_cutoff=0.0)
    assert ids_over(tracker, [Detections(masks=[upper, ~upper]), Detections(masks=[~upper, upper])]) == [[1, 2], [2, 1]]


@pytest.mark.parametrize(
    ("box", "seen", "pause", "vector", "revived"),
    [
        (person(200), 8, 10, [1, 0], True),
        (person(200), 8, 10, [0, 1], False),
        (person(200), 8, 200, [1, 0], False),
        (person(200), 1, 10, [1, 0], False),
        (person(0), 8, 10, [1, 0], False),
        ([200, 0, 300, 500], 8, 10, [1, 0], True),
        ([200, 100, 210, 125], 8, 10, [1, 0], False),
    ],
    ids=["alike", "unlike", "too late", "too short", "at the border", "top to bottom", "too small"],
)
def test_rreid_revives_only_by_the_papers_rules(box, seen, pause, vector, revived):
    tracker = create_tracker("sorts_rreid", fps=10, image_size=(500, 900), max_age=0.1)
    frames = (
        [Detections([box], embeddings=[[1, 0]])] * seen
        + [[]] * pause
        + [Detections([person(600)], embeddings=[vector])] * 3
    )
    assert ids_over(tracker, frames)[-1] == [1 if revived else 2]


def test_rreid_looks_back_past_the_occluded_end():
    tracker = create_tracker("sorts_rreid", fps=10, max_age=0.1, lookback=0.3)
    vectors = [[1, 0]] * 6 + [[0, 1]] * 2
    frames = [Detections([person(200)], embeddings=[vector]) for vector in vectors] + [[]] * 5
    assert ids_over(tracker, frames + [Detections([person(600)], embeddings=[[1, 0]])] * 3)[-1] == [1]


def test_sorts_moves_a_mask_to_where_its_track_is_expected():
    lefts = np.cumsum([0, 4, 8, 12, 14, 16, 18, 20, 22, 24, 26])  # in the end a step is wider than the mask
    frames = [Detections(masks=Masks.from_boxes([[left, 10, left + 20, 70]], (80, 300))) for left in lefts]
    assert ids_over(create_tracker("sorts"), frames)[-1] == [1]


@pytest.mark.parametrize("name", ["sorts", "gmphd", "combined", "mat"])
def test_a_poor_mask_does_not_become_the_shown_box(name):
    detections = Detections([person(50)], masks=Masks.from_boxes([[60, 100, 70, 130]], (300, 300)))
    assert create_tracker(name).update(detections).boxes.tolist() == [person(50)]


def test_a_stored_dead_track_keeps_its_released_names_and_is_revived(tmp_path):
    first = create_tracker("sorts_rreid", fps=10, max_age=0.1)
    ids_over(first, [Detections([person(200)], embeddings=[[1, 0]])] * 8 + [[]] * 4)
    first.save_state(tmp_path / "state")
    with np.load(tmp_path / "state") as arrays:
        outline = arrays["outline"].tobytes().decode()
    assert all(f'"{name}"' in outline for name in ("Grave", "graves", "look", "looks"))
    second = create_tracker("sorts_rreid", fps=10, max_age=0.1)
    second.load_state(tmp_path / "state")
    assert ids_over(second, [Detections([person(600)], embeddings=[[1, 0]])] * 3)[-1] == [1]


class ConstantEmbedder:
    crop_size = (64, 32)
    revival_similarity = 0.5

    def __init__(self):
        self.masks = []

    def embed(self, crops):
        self.masks += list(crops[..., 3])
        return np.ones((len(crops), 1))


@pytest.mark.parametrize(
    ("pooling", "before", "after", "last_id"),
    [
        ("nearest", "full", "full", 1),
        ("nearest", "thin", "full", 2),
        ("nearest", "full", "thin", 2),
        ("soft", "thin", "thin", 1),
    ],
)
def test_a_mask_that_vanishes_when_shrunk_gives_no_vector(pooling, before, after, last_id):
    def seen(kind, left):
        mask = np.zeros((1, 300, 400), bool)
        mask[0, 50:210, left : left + 80] = True
        if kind == "thin":
            mask[0, 52:208, left + 2 : left + 78] = False
        else:
            mask[0, 50:123, left : left + 33] = False
        return Detections(masks=mask)

    embedder = ConstantEmbedder()
    tracker = create_tracker("sorts_rreid", fps=10, max_age=0.1, pooling=pooling, embedder=embedder)
    frames = [seen(before, 50)] * 5 + [[]] * 4 + [seen(after, 250)] * 3
    assert ids_over(tracker, frames, np.zeros((300, 400, 3), np.uint8))[-1] == [last_id]
    if pooling == "nearest" and last_id == 1:
        cells = np.full((16, 8), 255)
        cells[:7, :3] = 0
        assert (embedder.masks[0] == np.kron(cells, np.ones((4, 4)))).all()

"""The default tracker with frames and embeddings."""

import io

import cv2
import numpy as np
import pytest

from mots import Detections, create_tracker
from mots.jit import kernel
from mots.ops.colour import ColourEmbedder
from mots.trackers.learned.kernels import lens as lenses
from mots.trackers.learned.kernels.records import LENS_SUMS
from tests.trackers.learned.test_tracker import SIZE, crowd

STILL = np.eye(2, 3)
COLOURS = [(200, 40, 40), (40, 70, 200), (230, 220, 60), (30, 30, 30), (235, 235, 235)]
GREYS = [(grey,) * 3 for grey in (20, 230, 60, 170, 35)]


def backdrop(seed, size=SIZE):
    coarse = np.random.default_rng(seed).uniform(60, 170, (size[0] // 16, size[1] // 16, 3))
    return cv2.resize(coarse, size[::-1], interpolation=cv2.INTER_CUBIC).clip(0, 255).astype(np.uint8)


def painted(background, boxes, colours, random):
    image = background.copy()
    for (left, top, right, bottom), colour in zip(np.asarray(boxes, int).clip(0), colours):
        image[top:bottom, left:right] = np.clip(np.add(colour, random.normal(0, 4)), 0, 255)
    return image


def meeting(palette, dims_at=None, **settings):
    """Two meet, are missed for half a second, and each goes back. Returns the rows' ids before and after."""
    random = np.random.default_rng(0)
    tracker = create_tracker("learned", **settings)
    shown = []
    for frame in range(130):
        gap = 3 * abs(frame - 80) + 4
        places = [(350 - gap, 100), (350 + gap, 100), (100 + frame, 280), (400, 280), (650 - frame, 280)]
        boxes = np.array([[x - 18, y - 45, x + 18, y + 45] for x, y in places], float)
        image = painted(backdrop(0), boxes, palette, random) // (3 if dims_at and frame >= dims_at else 1)
        boxes += random.normal(0, 0.7, boxes.shape)
        tracks = tracker.update(Detections(boxes[2:] if 72 < frame < 88 else boxes), image, camera_motion=STILL)
        shown.append(dict(zip(tracks.detection_index.tolist(), tracks.ids.tolist())))
    return [[ids.get(row) for row in range(5)] for ids in (shown[40], shown[-1])]


@pytest.mark.parametrize(("palette", "dims_at"), [(COLOURS, None), (COLOURS, 80)])
def test_colour_tells_who_turned_back(palette, dims_at):
    before, after = meeting(palette, dims_at)
    assert before == after == [1, 2, 3, 4, 5]


def test_among_greys_that_look_alike_one_may_get_a_new_id_but_not_the_other_ones():
    before, after = meeting(GREYS)
    assert after[1:] == before[1:]
    assert after[0] in (before[0], 6)


def test_boxes_alone_keep_neither_id():
    before, after = meeting(COLOURS, looks=False)
    assert after[0] != before[0]
    assert after[1] != before[1]


@pytest.mark.parametrize("draw", ["normal", "random"])
@pytest.mark.parametrize("length", [4, 128])
def test_random_embeddings_change_no_track(draw, length):
    random = np.random.default_rng(0)
    plain = create_tracker("learned")
    misled = create_tracker("learned")
    for boxes, scores, _ in crowd(2, 150):
        vectors = getattr(random, draw)(size=(len(boxes), length))
        tracks = misled.update(Detections(boxes, scores, embeddings=vectors))
        assert tracks.ids.tolist() == plain.update(Detections(boxes, scores)).ids.tolist()


@kernel
def through_a_taught_lens(lens, sums, befores, nows, questions):
    room = np.empty(lens.shape[1], np.float32)
    for row in range(len(nows)):
        lenses.note_view(lens, sums[0], nows[row])
        lenses.note_change(lens, sums[0], befores[row], nows[row], room)
    looks = np.empty_like(questions)
    for row in range(len(questions)):
        lenses.project(lens, sums[0], questions[row], looks[row])
    return looks


def test_the_lens_finds_faint_differences_under_a_shared_kit_and_strong_light():
    random = np.random.default_rng(0)
    objects = 5 * random.normal(size=64) + 0.3 * random.normal(size=(20, 64))
    lights = random.normal(size=(3, 64))

    def views(who):
        seen = objects[who] + 0.7 * random.normal(size=(len(who), 3)) @ lights + random.normal(0, 0.1, (len(who), 64))
        return (seen / np.linalg.norm(seen, axis=1, keepdims=True)).astype(np.float32)

    def recognised(vectors):
        return np.mean((vectors[:20] @ vectors[20:].T).argmax(axis=1) == np.arange(20))

    who = random.integers(0, 20, 600)
    questions = views(np.arange(40) % 20)
    looks = through_a_taught_lens(lenses.new_lens(64), np.zeros(1, LENS_SUMS), views(who), views(who), questions)
    assert recognised(questions) < 0.5
    assert recognised(looks) > 0.75


def ids_of_a_face(image_of, **settings):
    tracker = create_tracker("learned", **settings)
    random = np.random.default_rng(0)
    ids = set()
    for frame in range(40):
        box = np.array([[300, 120, 400, 250]]) + random.normal(0, 1, 4)
        image = painted(image_of(frame), box, [(190, 150, 130)], random)
        ids.update(tracker.update(Detections(box), image).ids.tolist())
    return len(ids), tracker.events.get("cuts", 0)


@pytest.mark.parametrize("seed", range(1, 4))
def test_a_cut_ends_the_tracks(seed):
    assert ids_of_a_face(lambda frame: backdrop(seed * (frame >= 20))) == (2, 1)
    assert ids_of_a_face(lambda frame: backdrop(seed * (frame >= 20)), looks=False) == (1, 0)


@pytest.mark.parametrize(
    "image_of",
    [
        lambda frame: backdrop(0) // (4 if frame >= 20 else 1),
        lambda frame: backdrop(0, (400, 2000))[:, 55 * max(frame - 20, 0) :][:, :700],
        lambda frame: np.full((*SIZE, 3), 90, np.uint8),
        lambda frame: backdrop(frame),
    ],
    ids=["the light goes down", "a sudden pan", "a plain wall", "noise"],
)
def test_what_is_no_cut(image_of):
    assert ids_of_a_face(image_of, camera_motion=False) == (1, 0)


def test_a_saved_state_goes_on_with_what_it_has_learned_of_looks():
    random = np.random.default_rng(0)
    tracker = create_tracker("learned")
    by_embeddings = create_tracker("learned", image_size=SIZE)
    for frame, (boxes, scores, _) in enumerate(crowd(3, 80)):
        found = Detections(boxes, scores)
        image = painted(backdrop(0), boxes, (boxes[:, 2:] - boxes[:, :2]) @ [[2, 0, 1], [0, 2, 1]], random)
        if frame == 50:
            file = io.BytesIO()
            tracker.save_state(file)
            file.seek(0)
            tracker = create_tracker("learned")
            tracker.load_state(file)
        tracks = tracker.update(found, image, camera_motion=STILL)
        found.embeddings = ColourEmbedder().describe(image, found)
        assert tracks.boxes.tolist() == by_embeddings.update(found).boxes.tolist()
    assert tracker.state.scene["lens"]["same"]["count"] > 100

"""Tracks with known mistakes. Objects walk along rows of their own unless they are made to meet."""

import numpy as np

from mots.revisers.relink.pieces import MOMENT
from mots.revisers.relink.views import Views
from mots.structures import TrackTable

FPS = 10
LENGTH = 300
MEETING = 100
AWAY = range(120, 220)


def walks(count=6, length=LENGTH):
    """Boxes by frame and object. 0 and 1 meet at frame MEETING, and turn back."""
    frames = np.arange(length)[:, None]
    left = 300 + 200 * np.sin(frames / 60 + np.arange(count))
    top = np.tile(100.0 * np.arange(count), (length, 1))
    left[:, :2] = 300 + np.minimum(abs(frames - MEETING), 90) * [-3, 3]
    top[:, 1] = 2
    return np.stack([left, top, left + 30, top + 60], axis=-1)


def recording(ids, seed=0, boxes=None):
    """`ids` is by frame and object, with 0 where it is not seen. Also each row's object."""
    random = np.random.default_rng(seed)
    boxes = walks(ids.shape[1], len(ids)) if boxes is None else boxes
    frames, objects = np.nonzero(ids)
    attributes = {"score": np.ones(len(frames)), "detected": np.ones(len(frames), bool)}
    shown = boxes[frames, objects] + random.normal(0, 0.3, (len(frames), 4))
    table = TrackTable(frames, ids[frames, objects], shown, np.zeros(len(frames), np.int64), attributes=attributes)
    moments = np.array([(frame, frame / FPS, np.eye(2, 3)) for frame in range(len(ids))], MOMENT)
    vectors = random.normal(size=(ids.shape[1], 32))[objects] + random.normal(0, 0.4, (len(frames), 32))
    return table, moments, Views(frames, table.boxes, vectors, 1 / FPS), objects


def right_ids(count=6):
    return np.tile(np.arange(1, count + 1), (LENGTH, 1))


def exchanged():
    ids = right_ids()
    ids[MEETING:, :2] = [2, 1]
    return ids


def returning():
    ids = right_ids()
    ids[AWAY, 2:5] = 0
    ids[AWAY.stop :, 2:5] = [9, 8, 7]
    return ids


def tangled(random):
    """Any tracks: they are renamed, exchanged and lost at random."""
    count = int(random.integers(2, 7))
    ids = right_ids(count)
    for new in range(10, 10 + random.integers(12)):
        frame = random.integers(LENGTH)
        one, other = random.choice(count, 2, replace=False)
        ids[frame:, [one, other]] = ids[frame:, [other, one]]
        if random.random() < 0.5:
            ids[frame:, one] = np.where(ids[frame:, one] > 0, new, 0)
        ids[frame : frame + random.integers(30), other] = 0
    return ids


def is_one_id_each(ids, objects):
    return len(set(zip(ids, objects))) == len(set(ids)) == len(set(objects))


def has_no_id_twice(frames, ids):
    return len(set(zip(frames[ids != -1], ids[ids != -1]))) == (ids != -1).sum()

"""Cuts tracks into pieces of half a second, at the same frames for all, and wherever the detector lost one."""

from typing import NamedTuple

import numpy as np

from mots.jit import kernel
from mots.ops.overlap import area, box_centres, box_sizes, pair_iou, shared_area, touching_pairs
from mots.revisers.hindsight.motion import moved_by_camera
from mots.structures import TrackTable

SLOT = 0.5  # seconds
SHORTEST_GAP = 0.1  # seconds, beyond the usual step
LEAST_SIDE = 1e-3
NONE = -1

MOMENT = np.dtype([("index", np.int64), ("time", float), ("warp", float, (2, 3))], align=True)
"""A frame of the recording. Pieces name their frames by their places in an array of these."""

PIECE = np.dtype(
    [
        ("id", np.int64),
        ("number", np.int64),  # where the tracker linked two pieces, the later has the next number
        ("class_", np.int64),
        ("slot", np.int64),
        ("first", np.int64),  # the frames of its first, middle and last detection
        ("middle", np.int64),
        ("last", np.int64),
        ("start", float),
        ("end", float),
        ("head", np.float32, 4),  # the centre, width and height of its first box
        ("tail", np.float32, 4),
        ("travel", np.float32, 2),  # pixels, less the camera's share
        ("seconds", np.float32),  # of detections
        ("clear_seconds", np.float32),  # of views, each counted by how little of it is covered
        ("log_width", np.float32),
        ("log_height", np.float32),
        ("score", np.float32),  # as a rank among the video's, from 0 to 1
        ("cover", np.float32),
        ("overlap", np.float32),  # the largest IoU with another track
        ("jerk", np.float32),  # the largest change of a step of the box's edges, in sides
        ("missed", np.float32),  # the share of its time without a detection
        ("fullness", np.float32),  # how many tracks there are then, over the most that there usually are
        ("lookalike", np.float32),  # its likeness to the most similar track that is seen at the same time
    ],
    align=True,
)


class Cut(NamedTuple):
    pieces: np.ndarray
    """Sorted by their first frames."""
    piece_of_row: np.ndarray
    """A filled-in row goes with the piece before it, or else with its track's first. NONE if that has no detection."""
    cover: np.ndarray
    """Of each row."""
    interval: float
    """The usual seconds from one detection of a track to the next."""


def cut_into_pieces(table: TrackTable, moments: np.ndarray) -> Cut:
    """The table must have a row."""
    places = np.searchsorted(moments["index"], table.frames)
    by_track = np.argsort(table.ids, kind="stable")
    is_detected = np.asarray(table.attributes.get("detected", np.zeros(len(table))), bool)
    is_detected = is_detected if is_detected.any() else ~is_detected
    rows = by_track[is_detected[by_track]]
    times = moments["time"][places[rows]]
    goes_on = table.ids[rows[1:]] == table.ids[rows[:-1]]
    steps = np.diff(times)
    interval = max(float(np.median(steps[goes_on])), 1e-3) if goes_on.any() else SLOT
    slots = ((times - moments["time"][0]) / SLOT + 1e-6).astype(np.int64)
    is_cut = ~goes_on | (np.diff(slots) != 0) | (steps > 1.5 * interval + SHORTEST_GAP)
    edges = np.flatnonzero(np.concatenate([[True], is_cut, [True]]))
    firsts = edges[:-1]

    pieces = np.zeros(len(firsts), PIECE)
    pieces["id"] = table.ids[rows[firsts]]
    pieces["number"] = np.arange(len(pieces)) + np.unique(pieces["id"], return_inverse=True)[1]
    pieces["class_"] = _usual_classes(pieces["id"], table.classes[rows[firsts]])
    pieces["slot"] = slots[firsts]
    _note_times(pieces, places[rows], edges, moments, interval)
    boxes = np.ascontiguousarray(table.boxes, float)
    cover, overlap = _crowding(boxes, np.searchsorted(places, np.arange(len(moments) + 1)))
    _note_boxes(pieces, boxes, rows, edges, places, moments)
    pieces["score"] = _means(_ranks(table.attributes.get("score", np.ones(len(table)))[rows]), edges)
    pieces["cover"] = _means(cover[rows], edges)
    pieces["overlap"] = np.maximum.reduceat(overlap[rows], firsts)
    counts = np.bincount(places)
    pieces["fullness"] = counts[pieces["middle"]] / np.quantile(counts[counts > 0], 0.95)

    piece_of_row = _pieces_of_rows(table.ids, by_track, rows[firsts], pieces["id"])
    order = np.argsort(pieces["first"], kind="stable")
    return Cut(pieces[order], np.append(np.argsort(order), NONE)[piece_of_row], cover, interval)


def _note_times(
    pieces: np.ndarray, places: np.ndarray, edges: np.ndarray, moments: np.ndarray, interval: float
) -> None:
    pieces["first"] = places[edges[:-1]]
    pieces["middle"] = places[(edges[:-1] + edges[1:]) // 2]
    pieces["last"] = places[edges[1:] - 1]
    pieces["start"] = moments["time"][pieces["first"]]
    pieces["end"] = moments["time"][pieces["last"]]
    pieces["seconds"] = np.diff(edges) * interval
    pieces["missed"] = (1 - pieces["seconds"] / (pieces["end"] - pieces["start"] + interval)).clip(0)


def _note_boxes(
    pieces: np.ndarray, boxes: np.ndarray, rows: np.ndarray, edges: np.ndarray, places: np.ndarray, moments: np.ndarray
) -> None:
    for name, ends in (("head", rows[edges[:-1]]), ("tail", rows[edges[1:] - 1])):
        pieces[name] = np.hstack([box_centres(boxes[ends]), box_sizes(boxes[ends]).clip(LEAST_SIDE)])
    for axis, name in enumerate(("log_width", "log_height")):
        pieces[name] = _means(np.log((boxes[rows, axis + 2] - boxes[rows, axis]).clip(LEAST_SIDE)), edges)
    pieces["jerk"] = _jerks(boxes, rows, edges) / np.exp((pieces["log_width"] + pieces["log_height"]) / 2)
    moved = moved_points(moments, pieces["first"].copy(), pieces["last"].copy(), pieces["head"][:, :2].astype(float))
    pieces["travel"] = pieces["tail"][:, :2] - moved


def _means(values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    return np.add.reduceat(values, edges[:-1], dtype=float) / np.diff(edges)


def _ranks(scores: np.ndarray) -> np.ndarray:
    """From 0 to 1, as detectors score on different scales. Equal scores share their rank."""
    scores = np.nan_to_num(scores)
    marks = np.sort(scores[:: len(scores) // 1000 + 1])
    return (np.searchsorted(marks, scores, "left") + np.searchsorted(marks, scores, "right")) / (2 * len(marks))


def _usual_classes(ids: np.ndarray, classes: np.ndarray) -> np.ndarray:
    tracks = np.unique(ids, return_inverse=True)[1]
    (voted_tracks, voted_classes), votes = np.unique([tracks, classes], axis=1, return_counts=True)
    order = np.argsort(votes, kind="stable")
    usual = np.zeros(tracks.max() + 1, np.int64)
    usual[voted_tracks[order]] = voted_classes[order]
    return usual[tracks]


def _pieces_of_rows(ids: np.ndarray, by_track: np.ndarray, first_rows: np.ndarray, piece_ids: np.ndarray) -> np.ndarray:
    begins = np.zeros(len(ids), bool)
    begins[first_rows] = True
    before = np.empty(len(ids), np.int64)
    before[by_track] = np.cumsum(begins[by_track]) - 1
    pieces = np.where((before >= 0) & (piece_ids[before] == ids), before, (before + 1).clip(max=len(piece_ids) - 1))
    return np.where(piece_ids[pieces] == ids, pieces, NONE)


@kernel
def _crowding(boxes: np.ndarray, frame_edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The largest share of each box that another covers, and the largest IoU. The lower box is the nearer."""
    cover = np.zeros(len(boxes), np.float32)
    overlap = np.zeros(len(boxes), np.float32)
    for frame in range(len(frame_edges) - 1):
        first = frame_edges[frame]
        shown = boxes[first : frame_edges[frame + 1]]
        ours, others = touching_pairs(shown, shown)
        for pair in range(len(ours)):
            box = ours[pair]
            other = others[pair]
            if box != other and area(shown, box) > 0:
                share = shared_area(shown, box, shown, other) / area(shown, box)
                cover[first + box] = max(cover[first + box], share if shown[other, 3] > shown[box, 3] else share / 2)
                overlap[first + box] = max(overlap[first + box], pair_iou(shown, box, shown, other))
    return cover, overlap


@kernel
def _jerks(boxes: np.ndarray, rows: np.ndarray, edges: np.ndarray) -> np.ndarray:
    jerks = np.zeros(len(edges) - 1)
    for piece in range(len(jerks)):
        for row in range(edges[piece] + 1, edges[piece + 1] - 1):
            change = 0.0
            for edge in range(4):
                change += abs(boxes[rows[row + 1], edge] - 2 * boxes[rows[row], edge] + boxes[rows[row - 1], edge])
            jerks[piece] = max(jerks[piece], change / 4)
    return jerks


@kernel
def moved_points(moments: np.ndarray, starts: np.ndarray, stops: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Where the camera's motion puts each point of its frame in `starts`, in its frame in `stops`."""
    moved = np.empty_like(points)
    for row in range(len(points)):
        moved[row, 0], moved[row, 1] = moved_by_camera(moments, starts[row], stops[row], points[row, 0], points[row, 1])
    return moved

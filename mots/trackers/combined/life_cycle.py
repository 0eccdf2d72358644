"""Births, updates, deaths, and which tracks are shown."""

import numpy as np

from mots.jit import inner, inner_kernel
from mots.ops.assignment import UNMATCHED
from mots.ops.box_filter import write_estimate
from mots.ops.kalman import Record
from mots.ops.overlap import area, pair_iou, shared_area, touching_pairs
from mots.trackers.combined import motion
from mots.trackers.combined.adaptation import smoothing_of
from mots.trackers.combined.association import rows_of
from mots.trackers.combined.state import Observed
from mots.trackers.records import NO_ID, Shown, first_rows, missed_seconds, room_to_show

ROUNDING = 1e-6  # seconds
SEEN_BEFORE_HIDDEN = 0.3  # seconds
CONFIDENCE_SECONDS = 0.3
FRAME_SIDE = 0.01  # of its width


@inner
def drop_stale(tracks: np.ndarray, scene: Record, elapsed: float, settings: Record) -> None:
    """After a long stretch without frames, old tracks must not claim whatever now stands in their place."""
    if elapsed > scene.longest_dropout:
        alive = 0
        for index in range(scene.tracks):
            tracks[alive] = tracks[index]
            unseen = tracks[index].unseen + missed_seconds(tracks[index].unseen, elapsed, scene.skipped)
            alive += unseen <= settings.max_lost + scene.longest_dropout
        scene.tracks = alive


@inner
def update(tracks: np.ndarray, scene: Record, observed: Observed, elapsed: float, settings: Record) -> None:
    alive = 0
    for index in range(scene.tracks):
        track = tracks[index]
        if track.row == UNMATCHED:
            track.unseen += missed_seconds(track.unseen, elapsed, scene.skipped)
            if track.id == NO_ID or track.unseen > settings.max_lost + ROUNDING or _has_left(track, scene, settings):
                continue
        else:
            motion.correct(track, scene, observed, track.row, settings)
            _see(track, observed.confidences[track.row], elapsed)
            if track.id == NO_ID and track.seen + ROUNDING >= settings.probation:
                _name(track, scene)
        if alive != index:
            tracks[alive] = track
        alive += 1
    scene.tracks = alive


@inner
def _see(track: Record, confidence: float, elapsed: float) -> None:
    track.confidence = confidence
    track.seen = track.seen + elapsed
    track.unseen = 0.0
    pace = max(min(elapsed / CONFIDENCE_SECONDS, 1.0), elapsed / (track.seen + elapsed))
    track.mean_confidence += pace * (confidence - track.mean_confidence)


@inner
def _has_left(track: Record, scene: Record, settings: Record) -> bool:
    """Most detectors clip boxes to the frame. A lost track would stay at its side, and take the next one to leave."""
    box = track.box
    side = FRAME_SIDE * scene.width
    left = box.x.value - box.width.value / 2
    right = box.x.value + box.width.value / 2
    step = box.x.rate * settings.exit_seconds
    return scene.width > 0 and (
        (left < side and right + min(step, 0.0) <= 0)
        or (right > scene.width - side and left + max(step, 0.0) >= scene.width)
        or abs(2 * box.y.value - scene.height) >= scene.height + box.height.value
    )


@inner
def _name(track: Record, scene: Record) -> None:
    track.id = scene.next_id
    scene.next_id = scene.next_id + 1


@inner_kernel
def give_birth(tracks: np.ndarray, scene: Record, observed: Observed, free: np.ndarray, settings: Record) -> None:
    is_duplicate = _duplicates(tracks[: scene.tracks], observed, free, settings)
    older = tracks[: scene.tracks]
    for place, row in enumerate(free):
        if not is_duplicate[place]:
            track = tracks[scene.tracks]
            track.key = scene.births
            track.id = NO_ID
            track.class_ = observed.classes[row]
            track.row = row
            track.confidence = observed.confidences[row]
            track.mean_confidence = track.confidence
            track.seen = 0.0
            track.unseen = 0.0
            motion.start(track, scene, observed, row, motion.local_flow(older, observed.boxes, row), settings)
            if track.confidence >= settings.sure_confidence or scene.frames == 0:
                _name(track, scene)
            scene.tracks = scene.tracks + 1
            scene.births = scene.births + 1


@inner_kernel
def _duplicates(tracks: np.ndarray, observed: Observed, free: np.ndarray, settings: Record) -> np.ndarray:
    """SAMOT's spatial conflict, settled greedily: a tracked detection wins, else the more confident one."""
    standing = observed.confidences.copy()
    is_duplicate = np.zeros(len(free), np.bool_)
    for index in range(len(tracks)):
        if tracks[index].row != UNMATCHED:
            standing[tracks[index].row] = np.inf
    places, others = touching_pairs(rows_of(observed.boxes, free), observed.boxes)
    for pair in range(len(places)):
        row = free[places[pair]]
        other = others[pair]
        if observed.classes[row] == observed.classes[other] and (standing[other], row) > (standing[row], other):
            iou = pair_iou(observed.boxes, row, observed.boxes, other)
            is_duplicate[places[pair]] |= iou > settings.duplicate_overlap
    return is_duplicate


@inner_kernel
def show(
    tracks: np.ndarray, scene: Record, observed: Observed, scores: np.ndarray, with_hidden: bool, settings: Record
) -> Shown:
    room = len(tracks)
    shown = room_to_show(room)
    seen = 0
    for index in range(room):
        track = tracks[index]
        if track.id != NO_ID and track.row != UNMATCHED:
            _put(track, shown, seen)
            shown.scores[seen] = scores[track.row]
            to_detection = 1 - smoothing_of(track, scene, settings)
            for corner in range(4):
                difference = observed.boxes[track.row, corner] - shown.boxes[seen, corner]
                shown.boxes[seen, corner] += to_detection * difference
            seen += 1
    count = _add_hidden(tracks, shown, seen, settings) if with_hidden else seen
    return first_rows(shown, count)


@inner
def _put(track: Record, shown: Shown, place: int) -> None:
    shown.ids[place] = track.id
    shown.classes[place] = track.class_
    shown.rows[place] = track.row
    shown.velocities[place, 0] = track.box.x.rate
    shown.velocities[place, 1] = track.box.y.rate
    shown.ages[place] = track.seen  # all of its age when it is first shown; the ledger counts on from there
    write_estimate(track.box, shown.boxes, place)


@inner
def _may_be_hidden(track: Record, settings: Record) -> bool:
    return (
        0 < track.unseen <= min(settings.hidden_seconds, track.seen)
        and track.seen >= SEEN_BEFORE_HIDDEN
        and track.mean_confidence >= settings.hidden_confidence
        and motion.spread(track) <= settings.hidden_uncertainty * track.box.width.value
    )


@inner_kernel
def _add_hidden(tracks: np.ndarray, shown: Shown, seen: int, settings: Record) -> int:
    """A lost track that a nearer one covers is most likely still there. Nearer is SAMOT's: the lower bottom edge."""
    candidates = np.empty(len(tracks), np.int64)
    boxes = np.empty((len(tracks), 4))
    count = 0
    for index in range(len(tracks)):
        track = tracks[index]
        if _may_be_hidden(track, settings):
            write_estimate(track.box, boxes, count)
            candidates[count] = index
            count += 1
    cover = np.zeros(count)
    places, others = touching_pairs(boxes[:count], shown.boxes[:seen])
    for pair in range(len(places)):
        place = places[pair]
        other = others[pair]
        if shown.boxes[other, 3] > boxes[place, 3]:
            cover[place] += shared_area(boxes, place, shown.boxes, other) / area(boxes, place)
    for place in range(count):
        if cover[place] >= settings.hidden_cover or tracks[candidates[place]].unseen < settings.grace:
            _put(tracks[candidates[place]], shown, seen)
            seen += 1
    return seen

"""What the networks should have said, given the truth and all that the tracker has done so far.

A track's identity is the object that its recent detections showed. Of the tracks with one identity, one is its owner:
the one that should take the object's next detection.
"""

from typing import NamedTuple

import numpy as np

from mots.jit import inner, inner_kernel, kernel
from mots.ops.assignment import UNMATCHED, solve
from mots.ops.kalman import Record
from mots.trackers.learned.kernels.geometry import from_corners, turned
from mots.trackers.learned.kernels.records import GUESSES
from mots.trackers.learned.kernels.showing import choices_of
from mots.trackers.records import NO_ID

NOBODY = -1
LEAST_OVERLAP = 0.35  # the IoU from which a detection can count as a true object's
AMBIGUITY = 0.12  # two objects whose IoUs with a detection differ by less could both be meant
CONVERSION_SECONDS = 0.25  # a track that follows another object for so long becomes that object's
SETTLED_SECONDS = 0.25  # a track that has had its id for so long keeps its object: going back is another switch
WAITING_SECONDS = 0.35  # a track without an id that follows an object for so long replaces its lost owner
CLUTTER_WEIGHT = 0.3
HANDOVER_WEIGHT = 3.0  # an id that passes to a newcomer stays wrong, while a track that broke can be joined later

NOTES = np.dtype(
    [
        ("identity", np.int64),
        ("support", float),  # for how many seconds its detections have shown that identity
        ("challenger", np.int64),
        ("challenge", float),
        ("named_for", float),
    ],
    align=True,
)
PAIR_LESSON = np.dtype([("label", np.float32), ("weight", np.float32)])
TRACK_LESSON = np.dtype(
    [
        ("weight", np.float32),
        ("is_real", np.float32),  # whether the track stands for an object that no other track stands for
        ("is_seen", np.float32),
        ("birth", np.float32),
        ("birth_weight", np.float32),
        ("overlap", np.float32),  # of its detection with that object, or of its mask where there are masks
        ("has_mask", np.float32),
        ("truth", np.float32, 4),  # boxes are turned upright, and measured from the first choice in its sizes
        ("choices", np.float32, (4, GUESSES)),
    ]
)


class Truth(NamedTuple):
    """One frame's."""

    identities: np.ndarray
    boxes: np.ndarray
    overlaps: np.ndarray
    """(detections, objects)."""
    object_of: np.ndarray
    """For each detection, the object whose best detection it is."""
    is_ignored: np.ndarray


def new_notes(count: int) -> np.ndarray:
    notes = np.zeros(count, NOTES)
    notes["identity"] = NOBODY
    notes["challenger"] = NOBODY
    return notes


@kernel
def best_detections(
    overlaps: np.ndarray, ranks: np.ndarray, classes: np.ndarray, visibility: np.ndarray, true_classes: np.ndarray
) -> np.ndarray:
    """For each detection, its object or NOBODY, one to one. `ranks` are those of the scores, from 0 to 1.

    Where the overlaps leave doubt, an object takes the surer detection of its class, and the more visible object wins.
    """
    gains = np.zeros(overlaps.shape)
    for row in range(overlaps.shape[0]):
        for column in range(overlaps.shape[1]):
            if overlaps[row, column] >= LEAST_OVERLAP:
                preference = 0.3 * ranks[row] + 0.15 * (visibility[column] + (classes[row] == true_classes[column]))
                gains[row, column] = overlaps[row, column] ** 2 + preference
    object_of = np.full(len(overlaps), NOBODY)
    if gains.size:
        for row, column in enumerate(solve(gains)[: len(overlaps)]):
            if column != UNMATCHED and gains[row, column] > 0:
                object_of[row] = column
    return object_of


@inner
def _rank(track: Record, note: Record) -> float:
    has_id = track.id != NO_ID
    is_settled = note.named_for > SETTLED_SECONDS or (note.support > WAITING_SECONDS and track.hits > 2)
    return is_settled * (1e6 - 1e4 * min(track.missed, 50.0)) + has_id * 100 + min(note.support, 50.0)


@inner_kernel
def _owners(tracks: np.ndarray, notes: np.ndarray, truth: Truth) -> tuple[np.ndarray, np.ndarray]:
    """For each track its object in this frame, and for each object its owner."""
    object_of = np.full(len(tracks), NOBODY)
    owner_of = np.full(len(truth.identities), NOBODY)
    for index in range(len(tracks)):
        note = notes[tracks[index].key]
        for column in range(len(truth.identities)):
            if truth.identities[column] == note.identity:
                object_of[index] = column
                owner = owner_of[column]
                if owner == NOBODY or _rank(tracks[index], note) > _rank(tracks[owner], notes[tracks[owner].key]):
                    owner_of[column] = index
    return object_of, owner_of


@kernel
def teach_pairs(
    tracks: np.ndarray, sightings: np.ndarray, pairs: np.ndarray, notes: np.ndarray, truth: Truth
) -> np.ndarray:
    object_of, owner_of = _owners(tracks, notes, truth)
    is_claimed = np.zeros(len(truth.object_of), np.bool_)
    is_served = np.zeros(len(tracks), np.bool_)
    for pair in pairs:
        shown = truth.object_of[pair.row]
        if shown != NOBODY and owner_of[shown] == pair.track:
            is_claimed[pair.row] = True
            is_served[pair.track] = True
    lessons = np.zeros(len(pairs), PAIR_LESSON)
    for place in range(len(pairs)):
        pair = pairs[place]
        lesson = lessons[place]
        ours = object_of[pair.track]
        shown = truth.object_of[pair.row]
        lesson.weight = 1.0
        if ours != NOBODY and owner_of[ours] == pair.track:
            overlap = truth.overlaps[pair.row, ours]
            best = LEAST_OVERLAP if shown == NOBODY else truth.overlaps[pair.row, shown]
            if shown == ours:
                lesson.label = 1.0
            elif overlap > best - AMBIGUITY:  # the truth does not tell whose it is
                lesson.label = 0.15 if is_served[pair.track] or is_claimed[pair.row] else 0.7
                lesson.weight = CLUTTER_WEIGHT
        elif ours != NOBODY and shown == ours:
            lesson.label = not is_claimed[pair.row]
        elif notes[tracks[pair.track].key].identity == NOBODY or (shown == NOBODY and ours != NOBODY):
            # False alarms and duplicates should stay in tracks of their own, where their history gives them away.
            lesson.label = 0.8 * (pair.overlap > 0.45 and not is_claimed[pair.row])
            lesson.weight = 1.0 if is_claimed[pair.row] else CLUTTER_WEIGHT
        elif ours == NOBODY and shown != NOBODY and _has_no_id(shown, owner_of, tracks):
            lesson.weight = HANDOVER_WEIGHT if tracks[pair.track].id != NO_ID else 1.0
        lesson.weight *= _stake(tracks[pair.track], sightings[pair.row])
    return lessons


@inner
def _has_no_id(column: int, owner_of: np.ndarray, tracks: np.ndarray) -> bool:
    return owner_of[column] == NOBODY or tracks[owner_of[column]].id == NO_ID


@inner
def _stake(track: Record, sighting: Record) -> float:
    """What a wrong decision costs beyond this frame. It does not depend on the truth, so probabilities stay honest."""
    of_track = 0.5 if track.id == NO_ID else 1.6 if track.missed > 0 else 1.0
    return of_track * (0.4 + sighting.confidence)


@inner
def _doubt_of(track: Record) -> float:
    """With looks, a track that strays while it is covered can still find its object, so that time counts less."""
    return 0.85 * min(2 * track.cover, 1.0) if track.look_weight > 0 and track.id != NO_ID else 0.0


@inner
def _note_detection(note: Record, identity: int, elapsed: float, doubt: float) -> None:
    if identity == note.identity:
        note.support += elapsed
        note.challenge = 0.0
        return
    note.challenge = (note.challenge if identity == note.challenger else 0.0) + elapsed * (1 - doubt)
    note.challenger = identity
    patience = max(CONVERSION_SECONDS * (3 if identity == NOBODY else 1), 1.5 * elapsed)
    if note.identity == NOBODY or note.challenge >= min(patience, note.support):
        note.identity = identity
        note.support = note.challenge
        note.challenge = 0.0


@kernel
def teach_tracks(
    tracks: np.ndarray, judged: np.ndarray, sightings: np.ndarray, notes: np.ndarray, truth: Truth, elapsed: float
) -> np.ndarray:
    for track in tracks:
        note = notes[track.key]
        if track.row != UNMATCHED:
            shown = truth.object_of[track.row]
            _note_detection(note, NOBODY if shown == NOBODY else truth.identities[shown], elapsed, _doubt_of(track))
            note.named_for += elapsed * (track.id != NO_ID)
    object_of, owner_of = _owners(tracks, notes, truth)
    stands_for = _stand_ins(tracks, object_of, owner_of, truth)
    lessons = np.zeros(len(judged), TRACK_LESSON)
    for place, index in enumerate(judged):
        track = tracks[index]
        lesson = lessons[place]
        column = stands_for[index]
        lesson.is_seen = track.row != UNMATCHED
        lesson.weight = column != NOBODY or track.row == UNMATCHED or not truth.is_ignored[track.row]
        # Whether a track is real is for `presence` to say. An id is wrong only on an object that has one.
        lesson.birth_weight = track.id == NO_ID and (column != NOBODY or _is_on_an_object(track, truth))
        if column != NOBODY:
            owner = owner_of[column]
            lesson.is_real = 1.0
            lesson.birth = owner in (NOBODY, index) or tracks[owner].id == NO_ID
            lesson.birth_weight *= _cost_of_waiting(elapsed) if lesson.birth else 1.0
            lesson.overlap = truth.overlaps[track.row, column] if track.row != UNMATCHED else 0.0
            _write_boxes(lesson, track, sightings, truth.boxes, column)
    return lessons


@inner
def _is_on_an_object(track: Record, truth: Truth) -> bool:
    largest = 0.0
    for column in range(len(truth.identities)):
        largest = max(largest, truth.overlaps[track.row, column])
    return largest >= LEAST_OVERLAP


@inner
def _cost_of_waiting(elapsed: float) -> float:
    """Beside that of a wrong id. At a low frame rate, one frame is much of an object's stay."""
    return min(max((12 * elapsed) ** 0.85, 0.5), 6.0)


@inner_kernel
def _stand_ins(tracks: np.ndarray, object_of: np.ndarray, owner_of: np.ndarray, truth: Truth) -> np.ndarray:
    """For each track, the object that its box would be credited with."""
    stands_for = np.full(len(tracks), NOBODY)
    is_taken = np.zeros(len(owner_of), np.bool_)
    for column, owner in enumerate(owner_of):
        row = UNMATCHED if owner == NOBODY else tracks[owner].row
        if row != UNMATCHED and truth.overlaps[row, column] >= LEAST_OVERLAP:
            stands_for[owner] = column
            is_taken[column] = True
    for index in range(len(tracks)):
        shown = NOBODY if tracks[index].row == UNMATCHED else truth.object_of[tracks[index].row]
        if stands_for[index] == NOBODY and shown != NOBODY and not is_taken[shown]:
            stands_for[index] = shown
            is_taken[shown] = tracks[index].id != NO_ID  # until it has an id, a hidden owner may be shown
    for column, owner in enumerate(owner_of):
        if owner != NOBODY and stands_for[owner] == NOBODY and not is_taken[column]:
            stands_for[owner] = column
    return stands_for


@inner
def _write_boxes(lesson: Record, track: Record, sightings: np.ndarray, boxes: np.ndarray, column: int) -> None:
    is_wide = track.expected.width > track.expected.height
    choices = choices_of(track, sightings)
    origin = turned(choices.last, is_wide)
    true = turned(from_corners(boxes, column), is_wide)
    for coordinate in range(4):
        unit = origin.height if coordinate % 2 else origin.width
        start = origin[coordinate] if coordinate < 2 else 0.0
        lesson.truth[coordinate] = (true[coordinate] - start) / unit
        for index in range(GUESSES):
            lesson.choices[coordinate, index] = (turned(choices[index], is_wide)[coordinate] - start) / unit

"""Carries out the show network's verdicts: where a track's box is drawn, and whether it is shown."""

import numpy as np

from mots.jit import formula, inner_kernel, kernel
from mots.ops.assignment import UNMATCHED
from mots.ops.corners import write_corners
from mots.ops.kalman import Record
from mots.ops.network import sigmoid
from mots.trackers.learned.kernels import motion
from mots.trackers.learned.kernels.geometry import Box, load, margin_to_border, store
from mots.trackers.learned.kernels.networks import share_of
from mots.trackers.learned.kernels.records import GUESSES, Guesses
from mots.trackers.records import NO_ID, Shown, room_to_show

RELATIVE_BIRTH_SCORE = 2.4  # times `birth_score`: the share of the detector's best scores that an id needs too
ESTABLISHED_HITS = 5
ESTABLISHED_PRESENCE = 0.7
FAIR_CONFIDENCE = 0.4
COPY_OVERLAP = 0.5
STRICT = 0.5  # from this `show_threshold` on, only the network's word counts
SURE = 0.9  # as a presence
BLINK = 0.06  # seconds, like the next
LONG_FRAME = 0.25  # beyond this a new track waits less for its id, and at twice this not at all
OPENING = 0.49  # seconds; what is first seen within them was there from the start
STANDSTILL = 0.4  # seconds of repeated frames after which a track is shown without a velocity


@formula
def choices_of(track: Record, sightings: np.ndarray) -> Guesses:
    """What the drawn box is blended from: the guesses, with this frame's detection as the last one."""
    guesses = motion.guesses_of(track)
    last = guesses.last if track.row == UNMATCHED else load(sightings[track.row].box)
    return Guesses(last, guesses.calm, guesses.steady, guesses.agile, guesses.drawn)


@formula
def _blend(choices: Guesses, coordinate: int, outputs: np.ndarray) -> float:
    """Relative to the first choice, so that equal choices give exactly that value."""
    step = 0.0
    total = 0.0
    for index in range(GUESSES):
        share = share_of(outputs[index])
        step += share * (choices[index][coordinate] - choices.last[coordinate])
        total += share
    return choices.last[coordinate] + step / total


@formula
def draw(track: Record, sightings: np.ndarray, verdict: Record) -> None:
    choices = choices_of(track, sightings)
    is_wide = track.expected.width > track.expected.height
    drawn = Box(
        _blend(choices, 0, verdict.y if is_wide else verdict.x),
        _blend(choices, 1, verdict.x if is_wide else verdict.y),
        _blend(choices, 2, verdict.height if is_wide else verdict.width),
        _blend(choices, 3, verdict.width if is_wide else verdict.height),
    )
    store(track.drawn, drawn)


@formula
def decide(track: Record, scene: Record, sightings: np.ndarray, verdict: Record, settings: Record) -> None:
    if track.row != UNMATCHED:
        track.peak_score = max(track.peak_score, sightings[track.row].score)
    is_vouched_for = _is_known_and_detected(track, sightings) or _is_blink(track, scene)
    track.presence = sigmoid(verdict.presence)
    track.is_shown = track.presence >= settings.show_threshold or (is_vouched_for and settings.show_threshold < STRICT)
    if track.is_shown and track.id == NO_ID:
        patience = min(max(2 - scene.elapsed / LONG_FRAME, 0.0), 1.0)
        track.is_shown = (
            _is_strong_enough(track, sightings, settings)
            and sigmoid(verdict.birth) >= patience * settings.birth_threshold
        )
        if track.is_shown:
            track.id = scene.next_id
            scene.next_id += 1
            scene.newcomers += scene.age > track.age + OPENING and margin_to_border(load(track.drawn), scene) > 0.3


@formula
def is_listed(track: Record, settings: Record) -> bool:
    return track.is_shown and (track.row != UNMATCHED or settings.show_hidden != 0)


@formula
def _is_known_and_detected(track: Record, sightings: np.ndarray) -> bool:
    """An object that sits down among others can pass for a ghost, though it was plainly there and is detected."""
    track.is_established |= track.hits > ESTABLISHED_HITS and track.mean_presence > ESTABLISHED_PRESENCE
    if track.row == UNMATCHED or not track.is_established:
        return False
    return sightings[track.row].confidence > FAIR_CONFIDENCE and sightings[track.row].stronger_overlap < COPY_OVERLAP


@formula
def _is_blink(track: Record, scene: Record) -> bool:
    """Whether a sure track in mid view has just missed one frame of a smooth video."""
    is_first_miss = track.row == UNMATCHED and track.missed == 0 and scene.elapsed < BLINK
    return is_first_miss and track.presence > SURE and margin_to_border(load(track.drawn), scene) > 0


@formula
def _is_strong_enough(track: Record, sightings: np.ndarray, settings: Record) -> bool:
    """A ghost has all day to be lucky once, so the network alone cannot keep it out."""
    confidence = max(track.top_confidence, 0.0 if track.row == UNMATCHED else sightings[track.row].confidence)
    return min(track.peak_score, confidence / RELATIVE_BIRTH_SCORE) >= settings.birth_score


@inner_kernel
def list_shown(tracks: np.ndarray, settings: Record) -> Shown:
    count = 0
    for track in tracks:
        count += is_listed(track, settings)
    shown = room_to_show(count)
    place = 0
    for track in tracks:
        if is_listed(track, settings):
            shown.ids[place] = track.id
            write_corners(load(track.drawn), shown.boxes, place)
            shown.scores[place] = 0.0 if track.row == UNMATCHED else track.score
            shown.classes[place] = track.class_
            shown.rows[place] = track.row
            shown.velocities[place, 0] = track.velocity_x if track.held < STANDSTILL else 0.0
            shown.velocities[place, 1] = track.velocity_y if track.held < STANDSTILL else 0.0
            shown.ages[place] = track.age
            place += 1
    return shown


@kernel
def extrapolate(tracks: np.ndarray, settings: np.ndarray, seconds: float, warp: np.ndarray) -> tuple[np.ndarray, ...]:
    shown = list_shown(tracks, settings[0])
    place = 0
    for track in tracks:
        if is_listed(track, settings[0]):
            write_corners(motion.ahead(track, seconds if track.held < STANDSTILL else 0.0, warp), shown.boxes, place)
            shown.ages[place] += seconds
            place += 1
    return shown.ids, shown.boxes, shown.scores, shown.classes, shown.velocities, shown.ages

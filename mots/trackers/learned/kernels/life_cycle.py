"""Matches, births, what each track keeps of a frame, and deaths."""

import numpy as np

from mots.jit import formula, inner_kernel
from mots.ops.assignment import UNMATCHED, assign
from mots.ops.kalman import Record
from mots.trackers.learned.kernels import history, motion
from mots.trackers.learned.kernels.geometry import area, load
from mots.trackers.learned.kernels.records import ROUNDING, TRACK
from mots.trackers.learned.kernels.sightings import confidence_bin
from mots.trackers.records import NO_ID

COPY_OVERLAP = 0.9
PATIENCE_WITHOUT_ID = 0.15  # seconds, unless the frames are blank
LONG_ABSENCE = 2.0  # seconds
EXIT_GRACE = 0.1
RECENT_SECONDS = 0.4
CLASS_MEMORY = 0.97  # per detection
SURVIVOR_HITS = 5
RETURN_SECONDS = 1.0 + ROUNDING
SCENE_PACE = 0.04
FIRST_DOUBT = 0.2
TURNOVER_SECONDS = 150.0  # of all tracks together


@inner_kernel
def match(tracks: np.ndarray, sightings: np.ndarray, pairs: np.ndarray, settings: Record) -> np.ndarray:
    """One assignment on the probabilities. Returns for each detection how likely it is a still lost track's."""
    sides = np.empty((2, len(pairs)), np.int64)
    gains = np.empty(len(pairs))
    for place in range(len(pairs)):
        sides[0, place] = pairs[place].track
        sides[1, place] = pairs[place].row
        gains[place] = pairs[place].probability - _threshold(tracks[pairs[place].track], pairs[place], settings)
    row_of = assign(sides[0], sides[1], gains, len(tracks), len(sightings))
    claims = np.zeros(len(sightings))
    for pair in pairs:
        track = tracks[pair.track]
        if row_of[pair.track] == pair.row:
            track.row = pair.row
            track.match = pair.probability
        elif row_of[pair.track] == UNMATCHED:
            track.match = max(track.match, pair.probability)
            claims[pair.row] += pair.probability * (track.id != NO_ID)
    return claims


@formula
def _threshold(track: Record, pair: Record, settings: Record) -> float:
    rise = max(settings.return_threshold - settings.match_threshold, 0.0)
    if pair.is_early and rise > 0:
        return 1.0
    return settings.match_threshold + rise * min(max(track.missed - track.excused, 0.0) / LONG_ABSENCE, 1.0)


@inner_kernel
def give_birth(table: np.ndarray, scene: Record, sightings: np.ndarray, claims: np.ndarray) -> None:
    """Every free detection starts a track. It gets an id when it is first shown."""
    older = table[: scene.tracks]
    is_taken = np.zeros(len(sightings), np.bool_)
    for track in older:
        if track.row != UNMATCHED:
            is_taken[track.row] = True
            track.rival = claims[track.row]
    blank = np.zeros(1, TRACK)
    for row in range(len(sightings)):
        sighting = sightings[row]
        if is_taken[row] or sighting.is_weak or sighting.stronger_overlap > COPY_OVERLAP:
            continue
        if scene.tracks == len(table):  # only after a frame that was broken off
            return
        table[scene.tracks] = blank[0]
        track = table[scene.tracks]
        track.key = scene.births
        track.row = row
        track.class_ = sighting.class_
        track.birth_bin = confidence_bin(sighting)
        track.confidence = sighting.confidence
        track.mean_confidence = sighting.confidence
        track.top_confidence = sighting.confidence
        track.rival = claims[row]
        track.mean_rival = claims[row]
        track.hit_rate = 1.0
        track.mean_match = 1.0
        track.doubt = FIRST_DOUBT
        motion.start(track, scene, load(sighting.box), older)
        track.mean_odds = sighting.odds
        history.start(track, scene, load(sighting.box))
        scene.typical_size = scene.typical_size or np.sqrt(area(load(sighting.box)))
        scene.tracks += 1
        scene.births += 1


@formula
def note_hit(track: Record, scene: Record, sighting: Record, doubt: float) -> None:
    box = load(sighting.box)
    pace = max(min(scene.elapsed / RECENT_SECONDS, 0.5), 1 / (track.hits + 1))
    if track.hits and not track.held:
        motion.correct(track, scene, box, min(max((doubt / track.doubt) ** 2, 0.3), 20.0))
        history.correct(track, scene, box)
    if track.hits:
        track.seen += scene.elapsed
        track.mean_match += pace * (track.match - track.mean_match)
    if track.id != NO_ID:
        _note_in_scene(track, scene)
        scene.typical_size += SCENE_PACE / 4 * (np.sqrt(area(box)) - scene.typical_size)
    track.hits += 1
    track.unseen = 0.0
    track.open_time = 0.0
    track.parting_cover = track.cover
    track.mean_odds += max(pace / 3, 1 / track.hits) * (sighting.odds - track.mean_odds)
    track.exit_in = motion.seconds_to_exit(track, scene) if track.hits > 2 else np.inf
    track.hit_rate += pace * (1 - track.hit_rate)
    track.score = sighting.given_score
    track.confidence = sighting.confidence
    track.mean_confidence += pace * (sighting.confidence - track.mean_confidence)
    track.top_confidence = max(track.top_confidence, track.mean_confidence)
    track.mean_rival += pace * (track.rival - track.mean_rival)
    track.mean_presence += pace * (track.presence - track.mean_presence)
    track.doubt += max(pace / 3, 1 / track.hits) * (max(doubt, 0.01) - track.doubt)
    _vote(track, sighting)
    if track.hits == SURVIVOR_HITS:
        scene.survival[track.birth_bin] += 2 * SCENE_PACE * (1 - scene.survival[track.birth_bin])


@formula
def _note_in_scene(track: Record, scene: Record) -> None:
    scene.track_seconds += scene.elapsed
    if scene.track_seconds > TURNOVER_SECONDS:
        scene.newcomers *= TURNOVER_SECONDS / scene.track_seconds
        scene.track_seconds = TURNOVER_SECONDS
    if track.missed == 0:
        scene.hit_rate += SCENE_PACE / 8 * (1 - scene.hit_rate)
    elif track.missed <= RETURN_SECONDS:
        scene.return_rate += SCENE_PACE * (1 - scene.return_rate)


@formula
def note_miss(track: Record, scene: Record) -> None:
    track.open_time += scene.elapsed * max(1 - 2 * track.cover, 0.0)
    if not scene.is_blank:
        track.hit_rate -= min(scene.elapsed / RECENT_SECONDS, 0.5) * track.hit_rate
    if track.id != NO_ID and track.missed == 0:
        scene.hit_rate -= SCENE_PACE / 8 * scene.hit_rate
    if track.id != NO_ID and track.missed <= RETURN_SECONDS < track.unseen:
        scene.return_rate -= SCENE_PACE * scene.return_rate


@formula
def _vote(track: Record, sighting: Record) -> None:
    """A track shows the class that it has been given most of late."""
    track.class_votes *= CLASS_MEMORY
    track.second_class_votes *= CLASS_MEMORY
    if sighting.class_ == track.class_:
        track.class_votes += 1
    elif sighting.class_ == track.second_class:
        track.second_class_votes += 1
    elif track.second_class_votes < 1:
        track.second_class = sighting.class_
        track.second_class_votes = 1.0
    else:
        track.second_class_votes -= 1
    if track.second_class_votes > track.class_votes + 0.5:
        track.class_, track.second_class = track.second_class, track.class_
        track.class_votes, track.second_class_votes = track.second_class_votes, track.class_votes


@formula
def _has_ended(track: Record, scene: Record, settings: Record) -> bool:
    missing = track.unseen - track.excused - ROUNDING
    # Whatever comes in where a track went out is another object, unless an embedding can tell otherwise.
    has_left = track.is_gone or missing > max(track.exit_in, 0.0) + EXIT_GRACE
    if has_left and not (track.has_embedding and scene.awaits_leavers):
        return True
    if track.id != NO_ID:
        return missing > settings.max_lost
    if scene.is_blank:  # the detector may not have run
        return missing > min(scene.longest_dropout, settings.max_lost)
    patience = PATIENCE_WITHOUT_ID * track.top_confidence * min(track.hits, 3)
    return missing > min(patience, settings.max_lost)


@inner_kernel
def bury(table: np.ndarray, gallery: np.ndarray, scene: Record, settings: Record) -> np.ndarray:
    """Takes out the tracks that have ended, and returns their ids."""
    ended = np.empty(scene.tracks, np.int64)
    count = 0
    alive = 0
    for index in range(scene.tracks):
        track = table[index]
        if _has_ended(track, scene, settings):
            ended[count] = track.id
            count += track.id != NO_ID
            if track.hits < SURVIVOR_HITS:
                scene.survival[track.birth_bin] -= 2 * SCENE_PACE * scene.survival[track.birth_bin]
            continue
        if alive != index:
            table[alive] = track
            for memory in range(gallery.shape[1] * track.has_embedding):
                for place in range(gallery.shape[2]):
                    gallery[alive, memory, place] = gallery[index, memory, place]
        alive += 1
    scene.tracks = alive
    return ended[:count]

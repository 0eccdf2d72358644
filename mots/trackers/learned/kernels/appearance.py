"""Embeddings as they are given. Those that hardly vary within an object, and differ plainly between objects, decide."""

import numpy as np

from mots.jit import formula, inner, leaf
from mots.ops.assignment import UNMATCHED
from mots.ops.kalman import Record
from mots.ops.network import dot
from mots.trackers import calibration
from mots.trackers.learned.kernels.lens import follow, normalise
from mots.trackers.learned.kernels.records import RECENT
from mots.trackers.records import NO_ID

MEMORY = 200  # similarities
PRIOR = 0.2
SAMPLES_PER_FRAME = 4
PACE = 0.15
SMALLEST_DEVIATION = 0.01
CLEAR = 2.5  # as a `clarity`
STEADY_DEVIATION = 0.04
KNOWN_AFTER = 5  # similarities
RECALL_RESEMBLANCE = 0.8
RECALL_LEAD = 0.3  # in resemblance, over every other track
RECALL_DEVIATIONS = 4.0
CERTAIN = 20.0  # a logit


@leaf
def note_strangers(embeddings: np.ndarray, sightings: np.ndarray, scenes: np.ndarray) -> bool:
    """Two detections of a frame that overlap no better one show different objects. Returns whether all is clear."""
    scene = scenes[0]
    for step in range(min(SAMPLES_PER_FRAME, len(embeddings) - 1)):
        row = (scene.frames + step) % len(embeddings)
        other = (row + 1 + scene.frames % (len(embeddings) - 1)) % len(embeddings)
        if max(sightings[row].inside, sightings[other].inside) < 0.3:
            calibration.note(scene.different, dot(embeddings[row], embeddings[other]), MEMORY, PRIOR, 1.0)
    return scene.same.count >= KNOWN_AFTER and scene.same.deviation <= STEADY_DEVIATION and clarity(scene) >= CLEAR


@leaf
def remember(tracks: np.ndarray, gallery: np.ndarray, scenes: np.ndarray, embeddings: np.ndarray) -> None:
    """A covered object's embedding shows its occluder, so it counts less."""
    for index in range(len(tracks)):
        track = tracks[index]
        if track.row == UNMATCHED:
            continue
        known = gallery[index, RECENT]
        pace = 1.0
        if track.has_embedding:
            track.similarity = dot(known, embeddings[track.row])
            pace = max(1 / track.hits, PACE) * (1 - 0.9 * track.cover)
            if track.is_shown:
                calibration.note(scenes[0].same, track.similarity, MEMORY, PRIOR, 1.0)
        follow(known, embeddings[track.row], pace)
        normalise(known)
        track.has_embedding = 1


@formula
def _deviations_from(spread: Record, similarity: float) -> float:
    return (similarity - spread.mean) / (spread.deviation + SMALLEST_DEVIATION)


@formula
def _resemblance(scene: Record, similarity: float) -> float:
    return calibration.resemblance(scene.same, scene.different, similarity, SMALLEST_DEVIATION)


@formula
def clarity(scene: Record) -> float:
    """How many deviations lie between the usual similarity of an object to itself, and that of two objects."""
    deviations = scene.same.deviation + scene.different.deviation + SMALLEST_DEVIATION
    return (scene.same.mean - scene.different.mean) / deviations


@leaf
def describe(described: np.ndarray, tracks: np.ndarray, scenes: np.ndarray, pairs: np.ndarray) -> None:
    scene = scenes[0]
    for place in range(len(pairs)):
        track = tracks[pairs[place].track]
        similarity = pairs[place].similarity
        features = described[place]
        if track.has_embedding:
            features.has_embedding = 1
            features.similarity = 2 * similarity - 1
            features.resemblance = 4 * _resemblance(scene, similarity) - 2
            features.from_same = _deviations_from(scene.same, similarity)
            features.from_different = _deviations_from(scene.different, similarity)
            if track.hits > 1:
                change = similarity - track.similarity
                features.similarity_change = change / (scene.same.deviation + SMALLEST_DEVIATION)
            features.clarity = clarity(scene)


@leaf
def overrule(tracks: np.ndarray, scenes: np.ndarray, sightings: np.ndarray, pairs: np.ndarray) -> None:
    scene = scenes[0]
    for pair in pairs:
        track = tracks[pair.track]
        sighting = sightings[pair.row]
        if track.has_embedding and track.hits > 2:
            likeness = _resemblance(scene, pair.similarity)
            is_in_the_open = max(sighting.inside, sighting.weaker_overlap) < 0.2
            if likeness < 0.4 and (track.missed > 0 or is_in_the_open):
                pair.probability = 0.0
            elif likeness > 0.9 and track.id != NO_ID and scene.same.deviation < STEADY_DEVIATION / 2:
                pair.probability = 0.6 + 0.4 * pair.probability


@leaf
def recall(
    tracks: np.ndarray,
    gallery: np.ndarray,
    scenes: np.ndarray,
    embeddings: np.ndarray,
    judged: np.ndarray,
    verdicts: np.ndarray,
) -> None:
    """A new track takes the id of a lost one that it plainly is, wherever that was last seen."""
    for index in judged:
        track = tracks[index]
        if track.id == NO_ID and track.row != UNMATCHED:
            known = _recognised(tracks, gallery, scenes[0], embeddings[track.row])
            if known != UNMATCHED and tracks[known].row == UNMATCHED:
                track.id = tracks[known].id
                track.age = tracks[known].age
                tracks[known].id = NO_ID
                tracks[known].unseen = np.inf
    for place in range(len(judged)):
        if tracks[judged[place]].unseen == np.inf:
            verdicts[place].presence = -CERTAIN


@inner
def _recognised(tracks: np.ndarray, gallery: np.ndarray, scene: Record, embedding: np.ndarray) -> int:
    known = UNMATCHED
    best = -1.0
    second = -1.0
    for index in range(len(tracks)):
        if tracks[index].id != NO_ID and tracks[index].has_embedding:
            similarity = dot(gallery[index, RECENT], embedding)
            second = max(second, min(best, similarity))
            if similarity > best:
                best = similarity
                known = index
    is_like = _resemblance(scene, best) > RECALL_RESEMBLANCE and _deviations_from(scene.same, best) > -RECALL_DEVIATIONS
    return known if is_like and _resemblance(scene, best) - _resemblance(scene, second) > RECALL_LEAD else UNMATCHED

"""Embeddings as evidence. What a similarity means is learned from the footage, so any network's will do."""

import numpy as np

from mots.jit import inner, leaf
from mots.ops.assignment import UNMATCHED
from mots.ops.kalman import Record
from mots.ops.network import dot
from mots.trackers import calibration
from mots.trackers.learned.kernels.records import NO_ID

MEMORY = 200  # similarities
PRIOR = 0.2
SAMPLES_PER_FRAME = 4
PACE = 0.15
SMALLEST_DEVIATION = 0.01
CLEAR = 2.5  # as a `clarity`
STEADY_DEVIATION = 0.04
KNOWN_AFTER = 5  # similarities


@leaf
def note_strangers(embeddings: np.ndarray, sightings: np.ndarray, scenes: np.ndarray) -> None:
    """Two detections of one frame that overlap no better one show different objects."""
    scene = scenes[0]
    for step in range(min(SAMPLES_PER_FRAME, len(embeddings) - 1)):
        row = (scene.frames + step) % len(embeddings)
        other = (row + 1 + scene.frames % (len(embeddings) - 1)) % len(embeddings)
        if max(sightings[row].inside, sightings[other].inside) < 0.3:
            calibration.note(scene.different, dot(embeddings[row], embeddings[other]), MEMORY, PRIOR)


@leaf
def remember(table: np.ndarray, scenes: np.ndarray, gallery: np.ndarray, embeddings: np.ndarray) -> None:
    for index in range(scenes[0].tracks):
        if table[index].row != UNMATCHED:
            _remember(table[index], scenes[0], gallery[index], embeddings[table[index].row])


@inner
def _remember(track: Record, scene: Record, known: np.ndarray, embedding: np.ndarray) -> None:
    """`known` is the track's running mean. A covered object's embedding shows its occluder, so it counts less."""
    pace = 1.0
    if track.has_embedding:
        track.similarity = dot(known, embedding)
        pace = max(1 / track.hits, PACE) * (1 - 0.9 * track.cover)
        if track.is_shown:
            calibration.note(scene.same, track.similarity, MEMORY, PRIOR)
    for place in range(len(known)):
        known[place] += pace * (embedding[place] - known[place])
    scale = np.float32(1 / max(np.sqrt(dot(known, known)), 1e-6))
    for place in range(len(known)):
        known[place] *= scale
    track.has_embedding = 1


@inner
def deviations_from(spread: Record, similarity: float) -> float:
    return (similarity - spread.mean) / (spread.deviation + SMALLEST_DEVIATION)


@inner
def resemblance(scene: Record, similarity: float) -> float:
    return calibration.resemblance(scene.same, scene.different, similarity, SMALLEST_DEVIATION)


@inner
def clarity(scene: Record) -> float:
    """How many deviations lie between those two."""
    deviations = scene.same.deviation + scene.different.deviation + SMALLEST_DEVIATION
    return (scene.same.mean - scene.different.mean) / deviations


@leaf
def describe(described: np.ndarray, tracks: np.ndarray, scenes: np.ndarray, pairs: np.ndarray) -> None:
    for place in range(len(pairs)):
        if tracks[pairs[place].track].has_embedding:
            _describe(described[place], tracks[pairs[place].track], scenes[0], pairs[place].similarity)


@inner
def _describe(features: Record, track: Record, scene: Record, similarity: float) -> None:
    features.has_embedding = 1
    features.similarity = 2 * similarity - 1
    features.resemblance = 4 * resemblance(scene, similarity) - 2
    features.from_same = deviations_from(scene.same, similarity)
    features.from_different = deviations_from(scene.different, similarity)
    if track.hits > 1:
        features.similarity_change = (similarity - track.similarity) / (scene.same.deviation + SMALLEST_DEVIATION)
    features.clarity = clarity(scene)


@leaf
def decide_if_clear(tracks: np.ndarray, scenes: np.ndarray, sightings: np.ndarray, pairs: np.ndarray) -> None:
    """Embeddings that hardly vary within an object, and differ plainly between objects, overrule the boxes."""
    scene = scenes[0]
    if scene.same.count < KNOWN_AFTER or scene.same.deviation > STEADY_DEVIATION or clarity(scene) < CLEAR:
        return
    for pair in pairs:
        track = tracks[pair.track]
        sighting = sightings[pair.row]
        if track.has_embedding and track.hits > 2:
            likeness = resemblance(scene, pair.similarity)
            is_in_the_open = max(sighting.inside, sighting.weaker_overlap) < 0.2
            if likeness < 0.4 and (track.missed > 0 or is_in_the_open):
                pair.probability = 0.0
            elif likeness > 0.9 and track.id != NO_ID and scene.same.deviation < STEADY_DEVIATION / 2:
                pair.probability = 0.6 + 0.4 * pair.probability

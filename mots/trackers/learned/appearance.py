"""Embeddings as evidence. What a similarity means is learned from the footage, so any network's will do."""

import numpy as np

from mots.jit import inner
from mots.ops.kalman import Record
from mots.ops.network import dot
from mots.trackers.learned.state import NO_ID

MEMORY = 200  # similarities
SAMPLES_PER_FRAME = 4
PACE = 0.15
SMALLEST_DEVIATION = 0.01
CLEAR = 2.5  # as a `clarity`
STEADY_DEVIATION = 0.04
KNOWN_AFTER = 5  # similarities


@inner
def _note(spread: Record, similarity: float) -> None:
    spread.count = min(spread.count + 1, MEMORY)
    deviation = abs(similarity - spread.mean)
    spread.mean += (similarity - spread.mean) / (spread.count + 0.2)
    if spread.count > 1:
        spread.deviation += (deviation - spread.deviation) / spread.count


@inner
def note_strangers(embeddings: np.ndarray, sightings: np.ndarray, scene: Record) -> None:
    """Two detections of one frame that overlap no better one show different objects."""
    for step in range(min(SAMPLES_PER_FRAME, len(embeddings) - 1)):
        row = (scene.frames + step) % len(embeddings)
        other = (row + 1 + scene.frames % (len(embeddings) - 1)) % len(embeddings)
        if max(sightings[row].inside, sightings[other].inside) < 0.3:
            _note(scene.different, dot(embeddings[row], embeddings[other]))


@inner
def remember(track: Record, scene: Record, known: np.ndarray, embedding: np.ndarray, cover: float) -> None:
    """`known` is the track's running mean. A covered object's embedding shows its occluder, so it counts less."""
    pace = 1.0
    if track.has_embedding:
        track.similarity = dot(known, embedding)
        pace = max(1 / track.hits, PACE) * (1 - 0.9 * min(cover, 1.0))
        if track.is_shown:
            _note(scene.same, track.similarity)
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
    """1 at the usual similarity of an object to itself, and 0 at that of two objects."""
    return (similarity - scene.different.mean) / max(scene.same.mean - scene.different.mean, SMALLEST_DEVIATION)


@inner
def clarity(scene: Record) -> float:
    """How many deviations lie between those two."""
    deviations = scene.same.deviation + scene.different.deviation + SMALLEST_DEVIATION
    return (scene.same.mean - scene.different.mean) / deviations


@inner
def decide_if_clear(tracks: np.ndarray, scene: Record, sightings: np.ndarray, pairs: np.ndarray) -> None:
    """Embeddings that hardly vary within an object, and differ plainly between objects, overrule the boxes."""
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

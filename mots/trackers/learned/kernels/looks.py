"""Looks through the lens: what a track keeps of them, and what they say of a pair.

A similarity is judged by those that this video has shown: of an object to its own look of a while ago, and to others'.
"""

from typing import NamedTuple

import numpy as np

from mots.jit import formula, inner, kernel, leaf
from mots.ops.assignment import UNMATCHED
from mots.ops.kalman import Record
from mots.ops.network import dot
from mots.trackers import calibration
from mots.trackers.learned.kernels import lens as lenses
from mots.trackers.learned.kernels.records import EARLIER, LASTING, RECENT, SIMILARITY_BINS
from mots.trackers.records import NO_ID

LASTING_SECONDS = 1.2
SHORTEST_LAG = 0.29  # seconds; views that lie closer together are alike only because nothing has had time to change
LONGEST_LAG = 0.99
SAMPLES_PER_FRAME = 6
LEAST_CLEARNESS = 0.35  # of a view that the lens learns from
MEMORY = 1000  # similarities
FEWEST_SAMPLES = 8
LEAST_CLARITY = 0.6
SMALLEST_DEVIATION = 0.02
WITNESSES = 32  # tracks
USUAL_CHANGE = 4.0  # deviations


class Looks(NamedTuple):
    """This frame's, as unit vectors through the lens."""

    detections: np.ndarray
    lasting: np.ndarray
    recent: np.ndarray


@kernel
def through_lens(
    tracks: np.ndarray, gallery: np.ndarray, scenes: np.ndarray, lens: np.ndarray, embeddings: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, bool]:
    """The fields of `Looks`, and whether they tell objects apart. If not, the tracks get none."""
    sums = scenes[0].lens
    is_telling = _is_telling(sums)
    looks = np.zeros((len(embeddings) + 2 * len(tracks) * is_telling, lens.shape[1]), np.float32)
    first = len(embeddings)
    for row in range(first):
        lenses.project(lens, sums, embeddings[row], looks[row])
    for index in range(len(tracks) * is_telling):
        if tracks[index].look_weight > 0:
            lenses.project(lens, sums, gallery[index, LASTING], looks[first + index])
            lenses.project(lens, sums, gallery[index, RECENT], looks[first + len(tracks) + index])
    return looks[:first], looks[first : first + len(tracks)], looks[first + len(tracks) :], is_telling


@formula
def clarity(sums: Record) -> float:
    return (sums.same.mean - sums.different.mean) / (
        sums.same.deviation + sums.different.deviation + SMALLEST_DEVIATION
    )


@inner
def _is_telling(sums: Record) -> bool:
    """By more than chance. Looks that are not leave the tracks exactly as they would be without."""
    count = min(sums.same.count, sums.different.count)
    return count >= FEWEST_SAMPLES and clarity(sums) > LEAST_CLARITY + 2.5 / np.sqrt(count)


@leaf
def describe(described: np.ndarray, tracks: np.ndarray, scenes: np.ndarray, pairs: np.ndarray, looks: Looks) -> None:
    sums = scenes[0].lens
    for place in range(len(pairs)):
        pair = pairs[place]
        track = tracks[pair.track]
        if track.look_weight > 0:
            features = described[place]
            look = looks.detections[pair.row]
            similarity = dot(looks.lasting[pair.track], look)
            _describe_similarity(features, track, sums, similarity)
            features.look_recent = 4 * _resemblance(sums, dot(looks.recent[pair.track], look)) - 2
            if track.missed > 0 or track.cover > 0:
                _describe_witnesses(features, tracks, sums, pair, looks, similarity)


@formula
def _resemblance(sums: Record, similarity: float) -> float:
    return calibration.resemblance(sums.same, sums.different, similarity, SMALLEST_DEVIATION)


@inner
def _describe_similarity(features: Record, track: Record, sums: Record, similarity: float) -> None:
    same = _density(sums.same_counts, similarity) / sums.same.count
    different = _density(sums.different_counts, similarity) / sums.different.count
    unknown = 0.003 + 0.3 / min(sums.same.count, sums.different.count)
    features.has_looks = 1
    features.look_similarity = 2 * similarity
    features.look_odds = np.log((same + unknown) / (different + unknown))
    features.look_resemblance = 4 * _resemblance(sums, similarity) - 2
    features.look_from_same = (similarity - sums.same.mean) / (sums.same.deviation + SMALLEST_DEVIATION)
    features.look_from_different = (similarity - sums.different.mean) / (sums.different.deviation + SMALLEST_DEVIATION)
    features.look_from_own = 4 * (_resemblance(sums, similarity) - _resemblance(sums, track.own_similarity))
    features.look_clarity = clarity(sums)
    features.look_memory = 3 * track.look_weight
    features.look_experience = 6 / np.sqrt(sums.different.count)


@inner
def _describe_witnesses(
    features: Record, tracks: np.ndarray, sums: Record, pair: Record, looks: Looks, similarity: float
) -> None:
    """Where other tracks, however far away, look just as much like the detection, looks say little."""
    best = -1.0
    alike = 0.0
    margin = sums.same.deviation + SMALLEST_DEVIATION
    for index in range(0, len(tracks), len(tracks) // WITNESSES + 1):
        if index != pair.track and tracks[index].id != NO_ID and tracks[index].look_weight > 0:
            theirs = dot(looks.lasting[index], looks.detections[pair.row])
            best = max(best, theirs)
            alike += theirs > similarity - margin
    features.look_lead = 4 * (_resemblance(sums, similarity) - _resemblance(sums, max(best, sums.different.mean)))
    features.look_alikes = alike


@formula
def _bin_of(similarity: float) -> tuple[int, float]:
    """The lower of two bins, and the share of the upper one."""
    position = min(max((similarity + 1) / 2, 0.0), 0.999) * (SIMILARITY_BINS - 1)
    return int(position), position - int(position)


@formula
def _density(counts: np.ndarray, similarity: float) -> float:
    lower, share = _bin_of(similarity)
    return (1 - share) * counts[lower] + share * counts[lower + 1]


@inner
def _note(spread: Record, counts: np.ndarray, similarity: float) -> None:
    if spread.count == MEMORY:
        for place in range(SIMILARITY_BINS):
            counts[place] *= 1 - 1 / MEMORY
    lower, share = _bin_of(similarity)
    counts[lower] += 1 - share
    counts[lower + 1] += share
    calibration.note(spread, similarity, MEMORY, 0.0, 1.0)


@leaf
def note_estrangement(
    described: np.ndarray,
    tracks: np.ndarray,
    gallery: np.ndarray,
    scenes: np.ndarray,
    pairs: np.ndarray,
    embeddings: np.ndarray,
) -> None:
    """This needs no second object to compare with, and is 0 for embeddings that are only noise."""
    steadiness = scenes[0].lens.steadiness
    is_useless = scenes[0].lens.different.count >= FEWEST_SAMPLES and not _is_telling(scenes[0].lens)
    if is_useless or steadiness.count < FEWEST_SAMPLES:
        return
    for place in range(len(pairs)):
        pair = pairs[place]
        if tracks[pair.track].look_weight > 0:
            drop = steadiness.mean - _cosine(gallery[pair.track, LASTING], embeddings[pair.row])
            described[place].estrangement = max(drop / (steadiness.deviation + SMALLEST_DEVIATION) - USUAL_CHANGE, 0.0)


@formula
def _cosine(mean: np.ndarray, unit: np.ndarray) -> float:
    return dot(mean, unit) / np.sqrt(dot(mean, mean) + 1e-12)


@formula
def _clearness(track: Record) -> float:
    return (1 - track.cover) ** 2 * (0.4 + 0.6 * track.confidence) + 0.02


@formula
def _teaches(track: Record) -> bool:
    return track.row != UNMATCHED and track.is_shown != 0 and _clearness(track) > LEAST_CLEARNESS


@kernel
def learn(
    tracks: np.ndarray, gallery: np.ndarray, scenes: np.ndarray, lens: np.ndarray, views: tuple[np.ndarray, np.ndarray]
) -> None:
    """From a few of this frame's clear tracks. `views` is the detections' embeddings, and their looks."""
    scene = scenes[0]
    embeddings, looks = views
    clear = np.empty(len(tracks), np.int64)
    count = 0
    for index in range(len(tracks)):
        clear[count] = index
        count += _teaches(tracks[index])
    room = np.empty(lens.shape[1], np.float32)
    for turn in range(min(count, SAMPLES_PER_FRAME)):
        place = (scene.frames * SAMPLES_PER_FRAME + turn) % count
        track = tracks[clear[place]]
        earlier = gallery[clear[place], EARLIER]
        if count > 1 or scene.lens.views == 0:  # one object alone would become the mean
            lenses.note_view(lens, scene.lens, embeddings[track.row])
        if track.look_weight > 0 and track.age - track.earlier_age >= SHORTEST_LAG:
            calibration.note(scene.lens.steadiness, _cosine(earlier, embeddings[track.row]), MEMORY, 0.0, 1.0)
            if count > 1 and scene.lens.changes >= lenses.REFIT_EVERY // 4:
                stranger = tracks[clear[(place + 1 + scene.frames % (count - 1)) % count]]
                lenses.project(lens, scene.lens, earlier, room)
                _compare(track, scene.lens, dot(room, looks[track.row]), dot(room, looks[stranger.row]))
            lenses.note_change(lens, scene.lens, earlier, embeddings[track.row], room)
    for index in range(len(tracks)):
        if tracks[index].row != UNMATCHED:
            _remember(tracks[index], scene, gallery[index], embeddings[tracks[index].row])


@inner
def _compare(track: Record, sums: Record, own: float, strangers: float) -> None:
    _note(sums.same, sums.same_counts, own)
    _note(sums.different, sums.different_counts, strangers)
    track.own_similarity += 0.15 * (own - track.own_similarity)


@inner
def _remember(track: Record, scene: Record, known: np.ndarray, embedding: np.ndarray) -> None:
    """`look_weight` is the share of a full memory that clear views have filled."""
    is_first = track.look_weight == 0
    weight = _clearness(track) * min(scene.elapsed / LASTING_SECONDS, 0.5)
    track.look_weight += weight * (1 - track.look_weight)
    lenses.follow(known[LASTING], embedding, min(weight / track.look_weight, 1.0))
    if is_first:
        track.own_similarity = scene.lens.same.mean
    if is_first or track.age - track.earlier_age > LONGEST_LAG:
        lenses.follow(known[EARLIER], known[LASTING], 1.0)
        track.earlier_age = track.age

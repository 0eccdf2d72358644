"""A frame in three parts, with a network's turn after each of the first two.

Boxes alone take `whole_step`, one compiled call. Masks, and the teacher in training, come in between the parts.
"""

from typing import Any

import numpy as np

from mots.jit import kernel
from mots.ops.assignment import UNMATCHED
from mots.ops.network import sigmoid
from mots.trackers.learned import appearance, candidates, life_cycle, motion, showing
from mots.trackers.learned.networks import judge_tracks, network_inputs, rate_pairs
from mots.trackers.learned.pair_features import describe_pairs
from mots.trackers.learned.sightings import sight
from mots.trackers.learned.track_features import describe_tracks, tracks_to_judge


@kernel
def find_pairs(
    table: np.ndarray,
    gallery: np.ndarray,
    scenes: np.ndarray,
    settings: np.ndarray,
    boxes: np.ndarray,
    scores: np.ndarray,
    classes: np.ndarray,
    embeddings: np.ndarray,
    elapsed: float,
    skipped: float,
    warp: np.ndarray,
    settles_clear: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """Moves the tracks to this frame, and may settle the clear pairs. Returns the sightings and the open pairs."""
    scene = scenes[0]
    scene.elapsed = elapsed
    scene.skipped = skipped
    tracks = table[: scene.tracks]
    sightings = sight(boxes, scores, classes, scene, settings[0])
    for track in tracks:
        motion.predict(track, scene, warp)
    if embeddings.shape[1]:
        appearance.note_strangers(embeddings, sightings, scene)
    pairs = candidates.propose(tracks, gallery, scene, sightings, embeddings, settings[0])
    candidates.estimate_shift(tracks, scene, sightings, pairs)
    return sightings, candidates.settle_clear(tracks, sightings, pairs) if settles_clear else pairs


@kernel
def judge_pairs(
    table: np.ndarray,
    scenes: np.ndarray,
    layers: np.ndarray,
    sightings: np.ndarray,
    pairs: np.ndarray,
    has_embeddings: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """Sets the pairs' probabilities. Returns the network's inputs, and each pair's rivals."""
    scene = scenes[0]
    inputs = network_inputs(describe_pairs(table, scene, sightings, pairs, has_embeddings))
    rivals = rate_pairs(inputs, pairs, scene.tracks, len(sightings), layers[0])
    if has_embeddings:
        appearance.decide_if_clear(table, scene, sightings, pairs)
    return inputs, rivals


@kernel
def give_out(
    table: np.ndarray,
    scenes: np.ndarray,
    settings: np.ndarray,
    layers: np.ndarray,
    sightings: np.ndarray,
    pairs: np.ndarray,
    has_masks: bool,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Matches, and starts tracks. Returns the tracks that may be shown, the network's inputs, and its verdicts."""
    scene = scenes[0]
    claims = life_cycle.match(table[: scene.tracks], sightings, pairs, settings[0])
    life_cycle.give_birth(table, scene, sightings, claims)
    judged = tracks_to_judge(table[: scene.tracks])
    inputs = network_inputs(describe_tracks(table, judged, scene, sightings, has_masks))
    for track in table[: scene.tracks]:
        if track.row == UNMATCHED:
            motion.drift_with_the_rest(track, scene)
    return judged, inputs, judge_tracks(inputs, layers[0])


@kernel
def conclude(
    table: np.ndarray,
    gallery: np.ndarray,
    scenes: np.ndarray,
    settings: np.ndarray,
    sightings: np.ndarray,
    embeddings: np.ndarray,
    judged: np.ndarray,
    verdicts: np.ndarray,
) -> tuple[Any, ...]:
    """Returns the number of tracks, the ended ids and the fields of `Shown`: a plain tuple reaches Python sooner."""
    scene = scenes[0]
    for track in table[: scene.tracks]:
        if track.row == UNMATCHED:
            track.is_shown = False
            life_cycle.note_miss(track, scene)
    for place, index in enumerate(judged):
        track = table[index]
        showing.draw(track, sightings, verdicts[place])
        showing.decide(track, scene, verdicts[place], settings[0])
        if track.row != UNMATCHED:
            life_cycle.note_hit(track, scene, sightings[track.row], sigmoid(verdicts[place].doubt))
            if embeddings.shape[1]:
                appearance.remember(track, scene, gallery[index], embeddings[track.row], track.cover)
    scene.frames += not scene.is_blank
    ended = life_cycle.bury(table, gallery, scene, settings[0])
    shown = showing.list_shown(table[: scene.tracks], settings[0])
    return (
        scene.tracks,
        ended,
        shown.ids,
        shown.boxes,
        shown.scores,
        shown.classes,
        shown.rows,
        shown.velocities,
        shown.ages,
    )


@kernel
def whole_step(
    table: np.ndarray,
    gallery: np.ndarray,
    scenes: np.ndarray,
    settings: np.ndarray,
    layers: np.ndarray,
    boxes: np.ndarray,
    scores: np.ndarray,
    classes: np.ndarray,
    embeddings: np.ndarray,
    elapsed: float,
    skipped: float,
    warp: np.ndarray,
) -> tuple[Any, ...]:
    has_embeddings = embeddings.shape[1] > 0
    sightings, pairs = find_pairs(
        table, gallery, scenes, settings, boxes, scores, classes, embeddings, elapsed, skipped, warp, not has_embeddings
    )
    judge_pairs(table, scenes, layers, sightings, pairs, has_embeddings)
    judged, _, verdicts = give_out(table, scenes, settings, layers, sightings, pairs, False)
    return conclude(table, gallery, scenes, settings, sightings, embeddings, judged, verdicts)

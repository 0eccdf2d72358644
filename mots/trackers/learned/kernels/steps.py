"""The compiled part of each of the four steps. A record comes from Python as an array of one."""

from typing import Any

import numpy as np

from mots.jit import kernel
from mots.ops.assignment import UNMATCHED
from mots.ops.network import sigmoid
from mots.trackers.learned.kernels import candidates, life_cycle, motion, showing
from mots.trackers.learned.kernels.pair_features import describe_pairs
from mots.trackers.learned.kernels.sightings import sight
from mots.trackers.learned.kernels.track_features import describe_tracks, tracks_to_judge

Array = np.ndarray


@kernel
def predict(
    table: Array, scenes: Array, settings: Array, found: tuple[Array, Array, Array], moment: tuple[float, float, Array]
) -> Array:
    """`found` is the boxes, scores and classes, and `moment` has the fields of `Moment`. Returns the sightings."""
    scene = scenes[0]
    scene.elapsed, scene.skipped, warp = moment
    boxes, scores, classes = found
    sightings = sight(boxes, scores, classes, scene, settings[0])
    for index in range(scene.tracks):
        motion.predict(table[index], scene, warp)
    return sightings


@kernel
def propose(
    table: Array, scenes: Array, settings: Array, sightings: Array, looks: tuple[Array, Array], settles_clear: bool
) -> tuple[Array, Array]:
    scene = scenes[0]
    tracks = table[: scene.tracks]
    pairs = candidates.propose(tracks, scene, sightings, looks, settings[0])
    candidates.estimate_shift(tracks, scene, sightings, pairs)
    if settles_clear:
        pairs = candidates.settle_clear(tracks, sightings, pairs)
    return pairs, describe_pairs(tracks, scene, sightings, pairs)


@kernel
def match(table: Array, scenes: Array, settings: Array, sightings: Array, pairs: Array) -> tuple[Array, Array]:
    scene = scenes[0]
    claims = life_cycle.match(table[: scene.tracks], sightings, pairs, settings[0])
    life_cycle.give_birth(table, scene, sightings, claims)
    judged = tracks_to_judge(table[: scene.tracks])
    inputs = describe_tracks(table, judged, scene, sightings)
    for index in range(scene.tracks):
        if table[index].row == UNMATCHED:
            motion.drift_with_the_rest(table[index], scene)
    return judged, inputs


@kernel
def show(
    table: Array, gallery: Array, scenes: Array, settings: Array, sightings: Array, judged: Array, verdicts: Array
) -> tuple[Any, ...]:
    """Returns the number of tracks, the ended ids and the fields of `Shown`: a plain tuple reaches Python sooner."""
    scene = scenes[0]
    for index in range(scene.tracks):
        if table[index].row == UNMATCHED:
            table[index].is_shown = False
            life_cycle.note_miss(table[index], scene)
    for place in range(len(judged)):
        track = table[judged[place]]
        showing.draw(track, sightings, verdicts[place])
        showing.decide(track, scene, verdicts[place], settings[0])
        if track.row != UNMATCHED:
            life_cycle.note_hit(track, scene, sightings[track.row], sigmoid(verdicts[place].doubt))
    scene.frames += not scene.is_blank
    ended = life_cycle.bury(table, gallery, scene, settings[0])
    return (scene.tracks, ended) + showing.list_shown(table[: scene.tracks], settings[0])[:]

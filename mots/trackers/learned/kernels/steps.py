"""The compiled part of each of the four steps. A record comes from Python as an array of one."""

from typing import Any

import numpy as np

from mots.jit import inner_kernel, kernel
from mots.ops.assignment import UNMATCHED
from mots.ops.network import sigmoid
from mots.trackers.learned.kernels import candidates, history, life_cycle, motion, networks, repeats, showing
from mots.trackers.learned.kernels.pair_features import describe_pairs
from mots.trackers.learned.kernels.sightings import sight
from mots.trackers.learned.kernels.track_features import describe_tracks, tracks_to_judge

Array = np.ndarray


@inner_kernel
def _predict(
    table: Array, scenes: Array, settings: Array, found: tuple[Array, Array, Array], moment: tuple[float, float, Array]
) -> Array:
    """`found` is the boxes, scores and classes, and `moment` has the fields of `Moment`. Returns the sightings."""
    scene = scenes[0]
    scene.elapsed, scene.skipped, warp = moment
    boxes, scores, classes = found
    sightings = sight(boxes, scores, classes, scene, settings[0])
    is_repeat = repeats.is_repeat(sightings, scene, settings[0])
    held = 0.0 if is_repeat else repeats.time_to_catch_up(table[: scene.tracks], sightings, scene)
    for index in range(scene.tracks):
        track = table[index]
        is_held = is_repeat and track.row != UNMATCHED
        caught_up = 0.0 if is_held else repeats.release(track, held > 0)
        motion.begin_frame(track, scene, caught_up)
        if is_held:
            repeats.hold(track, scene)
        else:
            motion.predict(track, scene, scene.elapsed + caught_up, warp)
            history.advance(track, scene.elapsed + caught_up, warp)
    scene.age += scene.elapsed * (scene.frames > 0)
    scene.elapsed += held
    return sightings


@inner_kernel
def _propose(
    table: Array, scenes: Array, settings: Array, sightings: Array, looks: tuple[Array, Array], settles_clear: Any
) -> tuple[Array, Array]:
    scene = scenes[0]
    tracks = table[: scene.tracks]
    pairs = candidates.propose(tracks, scene, sightings, looks, settings[0])
    candidates.estimate_shift(tracks, scene, sightings, pairs)
    if settles_clear:
        pairs = candidates.settle_clear(tracks, sightings, pairs)
    return pairs, describe_pairs(tracks, scene, sightings, pairs)


@inner_kernel
def _match(table: Array, scenes: Array, settings: Array, sightings: Array, pairs: Array) -> tuple[Array, Array]:
    scene = scenes[0]
    claims = life_cycle.match(table[: scene.tracks], sightings, pairs, settings[0])
    life_cycle.give_birth(table, scene, sightings, claims)
    judged = tracks_to_judge(table[: scene.tracks])
    inputs = describe_tracks(table, judged, scene, sightings)
    for index in range(scene.tracks):
        if table[index].row == UNMATCHED:
            motion.drift_with_the_rest(table[index], scene)
    return judged, inputs


@inner_kernel
def _show(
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
        showing.decide(track, scene, sightings, verdicts[place], settings[0])
        if track.row != UNMATCHED:
            life_cycle.note_hit(track, scene, sightings[track.row], sigmoid(verdicts[place].doubt))
    scene.frames += not scene.is_blank
    ended = life_cycle.bury(table, gallery, scene, settings[0])
    return (scene.tracks, ended) + showing.list_shown(table[: scene.tracks], settings[0])[:]


predict = kernel(_predict)
propose = kernel(_propose)
match = kernel(_match)
show = kernel(_show)


@kernel
def all_four(
    memory: tuple[Array, Array, Array],
    settings: Array,
    weights: tuple[Array, Array],
    found: tuple[Array, Array, Array],
    moment: tuple[float, float, Array],
) -> tuple[Any, ...]:
    """For a frame that no adviser takes part in: one call from Python costs a sixth less than a call for each step."""
    table, gallery, scenes = memory
    values, layers = weights
    no_looks = np.empty((0, 0), np.float32)
    sightings = _predict(table, scenes, settings, found, moment)
    pairs, pair_inputs = _propose(table, scenes, settings, sightings, (no_looks, no_looks), np.bool_(True))
    networks.rate(pair_inputs, pairs, values, layers)
    judged, inputs = _match(table, scenes, settings, sightings, pairs)
    return _show(table, gallery, scenes, settings, sightings, judged, networks.judge(inputs, values, layers))

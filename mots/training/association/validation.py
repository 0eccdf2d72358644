"""Whole runs of the tracker on clips that it is not trained on, scored by their data set's rules."""

from dataclasses import dataclass, replace
from functools import reduce
from operator import add

import numpy as np

from mots.evaluation import Rules, Tally, tally_sequence
from mots.io.writing import settled
from mots.structures import Masks, TrackTable
from mots.trackers import Tracker
from mots.training.association.chance import Random
from mots.training.association.clips import Clip, no_rows
from mots.training.association.detector import detect


@dataclass(frozen=True)
class Trial:
    data_set: str
    clip: Clip
    truth: TrackTable
    rules: Rules


def simulated_trial(data_set: str, clip: Clip, random: Random) -> Trial:
    """On boxes and whatever their class, as the simulated detector gives no masks and mixes classes up."""
    objects = clip.objects
    truth = TrackTable(objects.frames, objects.ids, objects.boxes, np.zeros(len(objects), np.int64))
    return Trial(data_set, replace(clip, detections=detect(clip, random)), truth, Rules("simulated", one_class=True))


def run_trial(trial: Trial, tracker: Tracker) -> Tally:
    """All classes together."""
    found = _track(trial.clip, tracker)
    if trial.rules.one_class:
        found.classes[:] = 0
    return reduce(add, tally_sequence(trial.rules, trial.truth, found, fps=trial.clip.fps).values())


def _track(clip: Clip, tracker: Tracker) -> TrackTable:
    shown = {}
    for frame, detections in enumerate(clip.frame_detections()):
        warp = None if clip.warps is None else clip.warps[frame]
        tracks = settled(tracker.update(detections, timestamp=clip.times[frame], camera_motion=warp))
        if len(tracks):
            shown[frame] = tracks
    if not shown:
        return no_rows()
    masks = [tracks.masks for tracks in shown.values() if tracks.masks is not None]
    return TrackTable(
        np.repeat(list(shown), [len(tracks) for tracks in shown.values()]),
        np.concatenate([tracks.ids for tracks in shown.values()]),
        np.concatenate([tracks.boxes if tracks.masks is None else tracks.masks.boxes for tracks in shown.values()]),
        np.concatenate([tracks.classes for tracks in shown.values()]),
        Masks.concatenate(masks) if masks else None,
    )

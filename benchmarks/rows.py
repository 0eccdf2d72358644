"""The rows that `learned` is reported on: footage that its training never reads."""

from collections.abc import Iterable
from dataclasses import replace
from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np

from benchmarks.common import data_folder
from mots import Detections, Tracks
from mots.datasets.sources import find_sequences
from mots.evaluation import tally_sequence
from mots.evaluation.scores import combine
from mots.pipeline.job import Inputs
from mots.tuning.alteration import Alteration
from mots.tuning.clips import Clip, ClipSource, load_clip, table_of


class Row(NamedTuple):
    domain: str
    source: str
    sequences: str | None = None
    """None: every third."""
    split: str = "all"
    detections: str | None = None
    has_warps: bool = False
    class_: str | None = None
    """None: all classes together."""
    is_exchanged: bool = False


_MOT17 = Row("streets", "MOT17/train", "*SDP", "second_half", has_warps=True)
_MOTS20 = Row("streets", "MOTS20/train", "*", "second_half", has_warps=True)
_KITTI_MOTS = Row("roads", "KITTI-MOTS", detections="KITTI-MOTS-masks")
SET_ASIDE = {
    "MOT17 YOLOX": _MOT17._replace(detections="MOT17-yolox"),
    "MOT17 FRCNN": _MOT17._replace(sequences="*FRCNN"),
    "MOT17 SDP": _MOT17,
    "MOT17 SDP 02 05 09": _MOT17._replace(sequences="*-0[259]-SDP"),
    "MOT17 YOLOX exchanged": _MOT17._replace(detections="MOT17-yolox", is_exchanged=True),
    "MOT20-01": Row("streets", "MOT20/train", "*01"),
    "MOTS20": _MOTS20._replace(detections="MOTS20-masks"),
    "MOTS20 Track R-CNN": _MOTS20._replace(detections="MOTS20-TrackRCNN"),
    "DanceTrack": Row("dance", "DanceTrack/val", has_warps=True),
    "SportsMOT": Row("sports", "SportsMOT/val"),
    "SoccerNet": Row("sports", "SoccerNet/train", "*"),
    "BEE24": Row("bees", "BEE24/val"),
    "MDMT": Row("drones", "MDMT/test"),
    "KITTI cars": Row("roads", "KITTI", detections="KITTI-RRC", class_="car"),
    "KITTI-MOTS cars": _KITTI_MOTS._replace(class_="car"),
    "KITTI-MOTS pedestrians": _KITTI_MOTS._replace(class_="pedestrian"),
    "BDD100K": Row("roads", "BDD100K", detections="BDD100K-QDTrack"),
}
_FILMED = _MOT17._replace(sequences="*-0[259]-SDP")
_ANIMALS = Row("animals", "AnimalTrack/val", "*")
WITH_FRAMES = {
    "MOT17 SDP 02 05 09": _FILMED,
    "MOT17 FRCNN 02 05 09": _FILMED._replace(sequences="*-0[259]-FRCNN"),
    "MOT17 YOLOX 02 05 09": _FILMED._replace(detections="MOT17-yolox"),
    "SoccerNet": SET_ASIDE["SoccerNet"],
    "AnimalTrack": _ANIMALS,
    "MOTS20 Track R-CNN": SET_ASIDE["MOTS20 Track R-CNN"],
}
ON_DETR = {
    "MOT17 DETR 05 09": _MOT17._replace(sequences="*-0[59]-SDP", detections="MOT17-DETR"),
    "SoccerNet DETR": SET_ASIDE["SoccerNet"]._replace(split="second_half", detections="SoccerNet-DETR"),
    "AnimalTrack DETR": _ANIMALS._replace(split="second_half", detections="AnimalTrack-DETR"),
}
ALL_ROWS = SET_ASIDE | WITH_FRAMES | ON_DETR


def row_clips(name: str, reid: bool = False) -> list[Clip]:
    """Without images. With `reid`, the detections have the shipped ReID network's embeddings."""
    row = ALL_ROWS[name]
    tracker = {"name": "learned", "looks": False, "reid": reid}
    data = data_folder()
    detections = row.detections and str(data / "detections" / row.detections)
    warps = str(data / "camera") if row.has_warps else None
    inputs = Inputs(row.split, detections, warps, {"fallback": True}, {"name": "none"}, "cpu", cache=True)
    openers = list(find_sequences(str(data / row.source), row.sequences).items())
    clips = [
        load_clip(ClipSource(f"{name}/{sequence}", name, sequence, opener, inputs, None, Alteration()), tracker)
        for sequence, opener in (openers if row.sequences else openers[2::3])
    ]
    return [transformed(clip, exchange=True) for clip in clips] if row.is_exchanged else clips


def transformed(clip: Clip, exchange: bool = False, scale: float = 1.0) -> Clip:
    """With x and y exchanged, or at another size. For boxes only."""
    order = [1, 0, 3, 2] if exchange else [0, 1, 2, 3]
    frames = []
    for frame in clip.frames:
        found = frame.detections
        warp = frame.camera_motion
        if warp is not None:
            warp = warp[order[:2]][:, [*order[:2], 2]] * [1, 1, scale]
        found = Detections(found.boxes[:, order] * scale, found.scores, found.classes)
        frames.append(replace(frame, detections=found, camera_motion=warp))
    truth = replace(clip.truth, boxes=np.ascontiguousarray(clip.truth.boxes[:, order] * scale))
    size = clip.sequence.numbering.image_size
    if size is not None:
        size = tuple(round(size[axis] * scale) for axis in order[:2])
    sequence = replace(clip.sequence, numbering=replace(clip.sequence.numbering, image_size=size))
    return clip._replace(sequence=sequence, frames=frames, truth=truth)


def row_scores(name: str, clips: list[Clip], tracks: Iterable[list[Tracks]]) -> dict[str, float]:
    """`tracks` has for each clip the tracks of each frame."""
    tallies = combine(
        tally_sequence(clip.rules, clip.truth, table_of(list(zip(clip.frames, shown))), clip.sequence.fps)
        for clip, shown in zip(clips, tracks)
    )
    class_ = ALL_ROWS[name].class_
    return (tallies[class_] if class_ else reduce(add, tallies.values())).scores()

"""Tracked clips with their views and their truth, kept in the cache so that fitting and scoring are quick."""

import pickle
import zlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from math import inf
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.common import data_folder
from benchmarks.relink_scenes import arena, narrowed, simulated_looks
from mots.datasets.sources import find_sequences
from mots.evaluation import Rules
from mots.files import atomic, cache_folder
from mots.ops.assignment import UNMATCHED, assign
from mots.pipeline.factory import build_tracker
from mots.pipeline.job import Inputs
from mots.pipeline.scoring import truth_and_rules
from mots.revisers import Context, Step
from mots.revisers.hindsight import HindsightReviser
from mots.revisers.relink.steps import HeldSteps
from mots.revisers.relink.trained import CropWatcher
from mots.revisers.relink.views import Views
from mots.revisers.relink.watching import Watcher
from mots.structures import Frame, TrackTable
from mots.training.association.clips import Clip, areas_of, overlaps_by_frame
from mots.training.association.detector import detect
from mots.training.association.sources import Source, read_clip
from mots.tuning.clips import Alteration, ClipSource, load_clip

NO_OBJECT = -1
MOT17_DETECTORS = {"SDP": ("SDP", None), "FRCNN": ("FRCNN", None), "YOLOX": ("SDP", "MOT17-yolox")}
SIMULATED = {
    # source, sequences (None: all but every third), split, detections, whether it has warps, draws from each, frames
    "streets": ("MOT17/train", ["*-1[013]-SDP", "*-1[013]-FRCNN", "*-04-FRCNN"], "first_half", None, True, 3, 400),
    "dance": ("DanceTrack/val", None, "all", None, True, 3, 700),
    "sports": ("SportsMOT/val", None, "all", None, False, 4, 800),
    "bees": ("BEE24/val", None, "all", None, False, 4, 600),
    "drones": ("MDMT/test", None, "all", None, False, 1, 200),
    "roads": ("KITTI", None, "all", "KITTI-RRC", False, 1, 400),
}
ARENAS = 60
FEWEST_ROWS = 200


class Case(NamedTuple):
    row: str
    name: str
    online: TrackTable
    table: TrackTable
    """After hindsight."""
    moments: np.ndarray
    views: Views | None
    truth: TrackTable
    rules: Rules
    objects: np.ndarray
    """The true id of each row of `table`, or NO_OBJECT."""


class Recorder:
    """One tracker's way through a clip. Several can share its decoding."""

    def __init__(self, tracker: str, fps: float, image_size: Any, watcher: Watcher | None = None) -> None:
        self.tracker = build_tracker({"name": tracker}, fps, image_size, "cpu")
        self.watcher = watcher or Watcher()
        self.steps: list[Step] = []

    def track(self, frame: Frame, shows_embeddings: bool = True) -> None:
        detections = frame.detections
        assert detections is not None
        if not shows_embeddings:
            detections = detections[:]
            detections.embeddings = None
        image = frame.image if self.tracker.needs.frames else None
        tracks = self.tracker.update(detections, image, frame.timestamp, frame.camera_motion)
        self.watcher.watch(frame, tracks)
        self.steps.append(Step(replace(frame, image=None, detections=detections), tracks, *self.tracker.last_motion))

    def case(self, row: str, name: str, truth: TrackTable, rules: Rules) -> Case:
        online = HeldSteps(self.steps).table()
        held = HeldSteps(HindsightReviser(Context(self.tracker, inf)).revise(iter(self.steps)))
        table = held.table()
        objects = objects_of(table, truth)
        moments = held.moments
        views = self.watcher.views(table, moments) if len(table) else None
        return Case(row, name, online, table, moments, views, truth, rules, objects)


def objects_of(table: TrackTable, truth: TrackTable) -> np.ndarray:
    """Rows match at an IoU of a half. Where two could, an object prefers the track that is with it longest."""
    truth = truth[truth.classes >= 0]
    rows, others, shared = overlaps_by_frame(table, truth)
    overlaps = shared / (areas_of(table.boxes)[rows] + areas_of(truth.boxes)[others] - shared)
    rows, others, overlaps = (column[overlaps >= 0.5] for column in (rows, others, overlaps))
    pairs = np.unique(table.ids[rows] * (truth.ids.max(initial=0) + 1) + truth.ids[others], return_inverse=True)[1]
    gains = overlaps + 0.05 * np.log(np.bincount(pairs)[pairs])
    matched = assign(rows, others, gains, len(table), len(truth))
    return np.where(matched == UNMATCHED, NO_OBJECT, np.append(truth.ids, 0)[matched])


def filmed(
    source: str,
    sequence: str,
    split: str,
    detectors: dict[str, Any],
    trackers: tuple[str, ...],
    watcher: Callable[[], Watcher],
) -> Iterator[Case]:
    """`detectors` has by row the suffix of the sequence's name and the folder of detections."""
    data = data_folder()
    clips = {}
    for row, (suffix, detections) in detectors.items():
        ((name, opener),) = find_sequences(str(data / source), sequence + suffix).items()
        detections = detections and str(data / "detections" / detections)
        warps = str(data / "camera") if source.startswith("MOT17") else None
        inputs = Inputs(split, detections, warps, {"fallback": True}, {"name": "none"}, "cpu", cache=True)
        clips[row] = load_clip(ClipSource(name, row, name, opener, inputs, None, Alteration()), {"name": "combined"})
    first = next(iter(clips.values()))
    rate_and_size = first.sequence.fps, first.sequence.numbering.image_size
    recorders = {(row, name): Recorder(name, *rate_and_size, watcher()) for row in clips for name in trackers}
    span = range(first.frames[0].index, first.frames[-1].index + 1)
    for place, decoded in enumerate(first.sequence.read(span, pixels=True)):
        for (row, _), recorder in recorders.items():
            recorder.track(replace(clips[row].frames[place], image=decoded.image))
    for (row, name), recorder in recorders.items():
        yield recorder.case(row, f"{sequence.strip('-')} {name}", clips[row].truth, clips[row].rules)


def mot17(split: str, trackers: tuple[str, ...], watcher: Callable[[], Watcher] = Watcher) -> Iterator[Case]:
    detectors = {f"MOT17 {name}": detector for name, detector in MOT17_DETECTORS.items()}
    for number in ("02", "05", "09"):
        yield from filmed("MOT17/train", f"MOT17-{number}-", split, detectors, trackers, watcher)


def reported_cases(watcher: Callable[[], Watcher] = Watcher) -> Iterator[Case]:
    """Nothing is fitted or chosen on these."""
    yield from mot17("second_half", ("learned",), watcher)
    for source in ("SoccerNet/train", "AnimalTrack/val"):
        for name in find_sequences(str(data_folder() / source), None):
            yield from filmed(source, name, "all", {source.partition("/")[0]: ("", None)}, ("learned",), watcher)


def trained_cases() -> Iterator[Case]:
    """The same with `looks=trained`."""
    return reported_cases(CropWatcher)


def street_cases() -> Iterator[Case]:
    return mot17("first_half", ("learned", "combined", "sorts"))


def simulated_cases() -> Iterator[Case]:
    random = np.random.default_rng(0)
    for row, name, clip in _unfilmed_clips(random):
        if len(clip.objects) > FEWEST_ROWS:
            yield _simulated(row, name, clip, random)


def _unfilmed_clips(random: np.random.Generator) -> Iterator[tuple[str, str, Clip]]:
    data = data_folder()
    for row, (source, sequences, split, detections, has_warps, draws, most_frames) in SIMULATED.items():
        detections = detections and str(data / "detections" / detections)
        entry = Source(
            source, split=split, detections=detections, camera_motion=str(data / "camera") if has_warps else None
        )
        for place, (name, opener) in enumerate(find_sequences(str(data / source), sequences).items()):
            if sequences is None and place % 3 == 2:
                continue
            sequence = opener()
            whole = read_clip(sequence, truth_and_rules(sequence, None)[0], entry)
            for draw in range(draws):
                step = random.choice([1, 1, 2])
                first = random.integers(max(len(whole) - most_frames * step, 1))
                clip = whole.take(np.arange(first, len(whole), step)[:most_frames])
                clip = replace(clip, detections=None) if draw % 2 else clip
                clip = narrowed(clip, random) if draw and len(clip.objects) else clip
                yield row, name.removesuffix("-SDP").removesuffix("-FRCNN"), clip
    for number in range(ARENAS):
        yield "arenas", str(number), narrowed(arena(random), random)


def _simulated(row: str, name: str, clip: Clip, random: np.random.Generator) -> Case:
    clip = clip if clip.detections is not None else replace(clip, detections=detect(clip, random))
    assert clip.detections is not None
    clip = replace(clip, detections=replace(clip.detections, embeddings=simulated_looks(clip, random)))
    tracker = random.choice(["learned", "combined", "sorts"], p=[0.75, 0.15, 0.1])
    recorder = Recorder(str(tracker), clip.fps, clip.image_size)
    shows_embeddings = random.random() < 0.6
    for index, detections in enumerate(clip.frame_detections()):
        warp = None if clip.warps is None else clip.warps[index]
        recorder.track(Frame(index, clip.times[index], None, detections, warp), shows_embeddings)
    return recorder.case(row, name, replace(clip.objects, counted=None, labels=None), Rules("plain"))


def is_for_validation(case: Case) -> bool:
    """All real looks, to see what the simulated ones teach about them, and a quarter of the other sequences."""
    return case.row.startswith("MOT17") or zlib.crc32(case.name.encode()) % 4 == 0


def cached(make: Callable[[], Iterator[Case]], is_fresh: bool = False) -> list[Case]:
    """`is_fresh` tracks again, as is needed after a change to a tracker or to hindsight."""
    path = Path(cache_folder(), "relink", f"{make.__name__}.pickle")
    if is_fresh or not path.is_file():
        with atomic(path) as temporary:
            temporary.write_bytes(pickle.dumps([case for case in make() if len(case.table)]))
    return pickle.loads(path.read_bytes())

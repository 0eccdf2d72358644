"""SAMOT's figures: python -m benchmarks.samot scores|soccer|graph|speed [--release FOLDER]"""

import argparse
import hashlib
import pickle
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from operator import add
from pathlib import Path
from typing import Any

import numpy as np
import torch

from benchmarks.common import ROOT, clip_sources, data_folder, markdown, run_python
from mots import create_tracker
from mots.datasets.sources import find_sequences
from mots.evaluation import Tally
from mots.files import weights_path
from mots.pipeline.job import Inputs
from mots.tuning.alteration import Alteration
from mots.tuning.clips import Clip, ClipSource, load_clip, score_clip

BOX_WEIGHTS = str(weights_path("shipped", "association-boxes"))
SAMOT = {"name": "samot"}
TRACKERS = {
    "`samot`": SAMOT,
    "`tracker.decision_weight=0`": SAMOT | {"decision_weight": 0.0},
    "the same, without the graph": SAMOT | {"decision_weight": 0.0, "conflict_graph": False},
    "`tracker.association=iou`": SAMOT | {"association": "iou"},
    "`learned`, on the same box networks": {"name": "learned", "weights": BOX_WEIGHTS, "birth_threshold": 0.65},
}
REPORTED = ("SDP", "FRCNN", "YOLOX")
DROPPED_SHARE = 0.02
GRAPHS = [(1.1, 1.0), (0.0, 0.0), (0.3, 0.5), (0.3, 0.7), (0.3, 0.9), (0.1, 0.9), (0.5, 0.9)]
"""edge_score and edge_occlusion. The first is no graph, and the second the paper's."""


class Remembering:
    """The shipped network. It describes each crop once, however many runs show it."""

    def __init__(self) -> None:
        self.network = create_tracker("samot", device="cpu").network  # type: ignore[attr-defined]
        self.known: dict[bytes, tuple[np.ndarray, float]] = {}

    def __getattr__(self, name: str) -> Any:
        return getattr(self.network, name)

    def describe(self, crops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        keys = [hashlib.sha1(crop.tobytes()).digest() for crop in crops]
        if new := {key: row for row, key in enumerate(keys) if key not in self.known}:
            self.known.update(zip(new, zip(*self.network.describe(crops[list(new.values())]))))
        features, scores = zip(*(self.known[key] for key in keys))
        return np.array(features), np.array(scores)


def street_clips(detector: str, split: str) -> Iterator[Clip]:
    row = "MOT17 YOLOX" if detector == "YOLOX" else "MOT17 SDP"
    for source in clip_sources(row, only=f"*0[259]-{detector.replace('YOLOX', 'SDP')}", split=split):
        yield load_clip(source, SAMOT)


def thinned(clip: Clip, seed: int) -> Clip:
    """With seed 0 the clip itself, and otherwise without a few of its detections."""
    if not seed:
        return clip
    random = np.random.default_rng(seed)
    frames = [
        replace(frame, detections=frame.detections[random.random(len(frame.detections)) >= DROPPED_SHARE])
        for frame in clip.frames
        if frame.detections is not None
    ]
    return clip._replace(frames=frames)


def totals(clips: Iterator[Clip], trackers: dict[str, Any], runs: int) -> dict[str, np.ndarray]:
    """For each tracker, a row for each run with IDF1, HOTA and switches."""
    tallies: dict[tuple[str, int], list[Tally]] = {}
    for clip in clips:
        network = Remembering()
        for seed in range(runs):
            for name, config in trackers.items():
                served = config | {"network": network} if config["name"] == "samot" else config
                by_class = score_clip(thinned(clip, seed), served, "cpu").tallies
                tallies.setdefault((name, seed), []).append(reduce(add, by_class.values()))
    scores = {key: reduce(add, parts).scores() for key, parts in tallies.items()}
    return {
        name: np.array([[scores[name, seed][metric] for metric in ("IDF1", "HOTA", "IDSW")] for seed in range(runs)])
        for name in trackers
    }


def spread(values: np.ndarray) -> str:
    """The first run, and the range of all."""
    return f"{values[0]:.1f}" + (f" ({values.min():.1f} to {values.max():.1f})" if len(values) > 1 else "")


def print_by_detector(results: dict[str, dict[str, np.ndarray]]) -> None:
    rows = []
    for name in next(iter(results.values())):
        runs = np.array([result[name] for result in results.values()])
        mean = runs.mean(axis=0)
        cells = [spread(run[:, 0]) for run in runs] + [spread(mean[:, 0]), spread(mean[:, 1])]
        rows.append([name, *cells, int(runs[:, 0, 2].sum()), f"{mean[:, 0].mean():.1f}, {mean[:, 1].mean():.1f}"])
    print(markdown(["", *(f"IDF1, {name}" for name in results), "IDF1", "HOTA", "switches", "all runs"], rows))


def scores(options: Any) -> None:
    detectors = options.detectors or REPORTED
    print_by_detector({name: totals(street_clips(name, "second_half"), TRACKERS, options.runs) for name in detectors})


def soccer(options: Any) -> None:
    inputs = Inputs("all", None, None, {"fallback": True}, {"name": "none"}, "cpu", cache=True)
    openers = find_sequences(str(data_folder() / "SoccerNet/train")).items()
    sources = [ClipSource(name, "SoccerNet", name, opener, inputs, None, Alteration()) for name, opener in openers]
    print_by_detector({"SoccerNet": totals((load_clip(source, SAMOT) for source in sources), TRACKERS, options.runs)})


def graph(options: Any) -> None:
    """On first halves, where the boxes alone associate."""
    trackers = {
        f"{score}, {occlusion}": SAMOT | {"decision_weight": 0.0, "edge_score": score, "edge_occlusion": occlusion}
        for score, occlusion in GRAPHS
    }
    detectors = options.detectors or ("DPM", *REPORTED)
    print_by_detector({name: totals(street_clips(name, "first_half"), trackers, options.runs) for name in detectors})


def speed(options: Any) -> None:
    """Both versions in turn on each clip, each in a process of its own."""
    versions = {"this one": ROOT, "the other": options.release.absolute()}
    seconds = dict.fromkeys(versions, 0.0)
    count = 0
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "frames"
        for clip in (clip for name in REPORTED for clip in street_clips(name, "second_half")):
            frames = [
                (frame.detections.boxes, frame.detections.scores, frame.image, frame.camera_motion)
                for frame in clip.frames[: options.frames]
                if frame.detections is not None
            ]
            path.write_bytes(pickle.dumps((clip.sequence.fps, frames)))
            count += len(frames) - 1
            for name, checkout in versions.items():
                seconds[name] += float(run_python(ROOT / "benchmarks/samot_worker.py", checkout, path))
    for name, total in seconds.items():
        print(f"{name}: {count / total:.1f} frames/s, {total / seconds['this one']:.1f}x the time")


if __name__ == "__main__":
    BENCHMARKS = {"scores": scores, "soccer": soccer, "graph": graph, "speed": speed}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=BENCHMARKS)
    parser.add_argument("--runs", type=int, default=4, help="all but the first lack 2%% of the detections")
    parser.add_argument("--detectors", nargs="*", choices=("DPM", *REPORTED))
    parser.add_argument("--release", type=Path, help="for speed: a checkout of the version to compare with")
    parser.add_argument("--frames", type=int, help="for speed: only so many of each clip")
    arguments = parser.parse_args()
    if arguments.name == "speed" and arguments.release is None:
        parser.error("speed needs --release")
    torch.set_num_threads(1)
    BENCHMARKS[arguments.name](arguments)

"""Trackers beside plain forms of themselves, in one run: python -m benchmarks.plain_forms [gmphd] [samot]"""

import argparse
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.common import clip_sources
from mots import Tracker, create_tracker
from mots.ops.fhog import kcf_features
from mots.pipeline.feed import Feed
from mots.trackers import Needs
from mots.trackers.gmphd.association import Association
from tests.plain_kcf import PlainKcf


def compare(trackers: dict[str, Tracker], row: str, sequence: str, length: int) -> None:
    """The first tracker is ours. The first frame loads and compiles, so it is not timed."""
    (source,) = clip_sources(row, only=sequence, split="second_half")
    seconds = dict.fromkeys(trackers, 0.0)
    results: dict[str, list[Any]] = {name: [] for name in trackers}
    frames = Feed(source.open(), source.inputs, Needs(frames=True, camera_motion=True)).read(wants_pixels=True)
    for place, frame in zip(range(length), frames):
        for name, tracker in trackers.items():
            begun = time.thread_time()
            tracks = tracker.update(frame.detections, frame.image, frame.timestamp, frame.camera_motion)
            seconds[name] += (time.thread_time() - begun) * (place > 0)
            results[name].append((tracks.ids.tolist(), tracks.detection_index.tolist()))
    ours, *others = trackers
    print(f"{ours} on {length} frames of {sequence}: {(length - 1) / seconds[ours]:.1f} frames/s")
    for name in others:
        verdict = "the same tracks" if results[name] == results[ours] else "other tracks"
        print(f"  {name}: {(length - 1) / seconds[name]:.2f} frames/s, {seconds[name] / seconds[ours]:.1f}x, {verdict}")


class EveryPair(Association):
    """As in the papers, appearance is compared before any gate."""

    def _appearance(self, ids: np.ndarray, rows: np.ndarray, allowed: np.ndarray) -> Any:
        affinities = super()._appearance(ids, rows, np.ones_like(allowed))
        return affinities if affinities is None else affinities * allowed


def gmphd(length: int | None) -> None:
    fast = create_tracker("gmphd")
    plain = create_tracker("gmphd", matcher=PlainKcf(fast.appearance, lambda patch: kcf_features(patch[None])[0]))
    plain.association_type = EveryPair
    compare({"gmphd": fast, "KCF anew for every pair": plain}, "MOTS20", "MOTS20-02", length or 25)


class OneAtATime:
    """SAMOT's network without batches. It runs the same forward passes, and the tracker uses every one."""

    def __init__(self, network: Any) -> None:
        self.network = network
        self.crop_size = network.crop_size
        self.takes_evidence = network.takes_evidence

    def describe(self, crops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        features, scores = zip(*(self.network.describe(crop[None]) for crop in crops))
        return np.concatenate(features), np.concatenate(scores)

    def heat_maps(self, templates: np.ndarray, regions: np.ndarray) -> np.ndarray:
        return _row_by_row(self.network.heat_maps, templates, regions)

    def weigh(self, *inputs: np.ndarray) -> np.ndarray:
        return _row_by_row(self.network.weigh, *inputs)

    def decide(self, *inputs: np.ndarray) -> np.ndarray:
        return _row_by_row(self.network.decide, *inputs)


def _row_by_row(forward: Callable[..., np.ndarray], *inputs: np.ndarray) -> np.ndarray:
    return np.concatenate([forward(*(value[None] for value in row)) for row in zip(*inputs)])


def samot(length: int | None) -> None:
    import torch

    torch.set_num_threads(1)
    fast = create_tracker("samot", device="cpu")
    trackers = {
        "samot": fast,
        "one crop at a time": create_tracker("samot", network=OneAtATime(fast.network)),
        "a heat map for every target": create_tracker("samot", network=fast.network, first_claim=False),
    }
    compare(trackers, "MOT17 SDP", "MOT17-02-SDP", length or 30)


if __name__ == "__main__":
    BENCHMARKS = {"gmphd": gmphd, "samot": samot}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=", ".join(BENCHMARKS))
    parser.add_argument("--frames", type=int, help="from 2")
    arguments = parser.parse_args()
    for chosen in arguments.names or BENCHMARKS:
        BENCHMARKS[chosen](arguments.frames)

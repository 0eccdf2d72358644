"""Speeds as ratios within one run, and memory: python -m benchmarks.speed [name ...] [--python PEERS_PYTHON]"""

import argparse
import os
import resource
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import best_of, clip_sources, data_folder, run_python
from benchmarks.peer_worker import fastest
from mots import Detections, create_tracker
from mots.datasets.sources import find_sequences
from mots.ops.fhog import kcf_features
from mots.pipeline.feed import Feed
from mots.pipeline.scoring import score_sequence
from mots.trackers import Needs


def scoring(options: Any) -> None:
    from tests.official import official_metrics

    for rules, source, pattern, results in (
        ("mot17", "MOT17/train", "*FRCNN", "MOT17-MPNTrack"),
        ("kitti_mots", "KITTI-MOTS", None, "KITTI-MOTS-TrackRCNN"),
    ):
        _time_scoring(official_metrics, rules, data_folder() / source, pattern, data_folder() / "results" / results)


def _time_scoring(official: Any, rules: str, source: Path, pattern: str | None, results: Path) -> None:
    openers = find_sequences(str(source), pattern)
    lengths = {name: opener().numbering.length for name, opener in openers.items()}
    ours = best_of(
        4,
        lambda: [
            score_sequence(opener(), results / f"{name}.txt", "all", None, False) for name, opener in openers.items()
        ],
    )
    theirs = best_of(2, lambda: official(rules, source, results, lengths))
    print(f"scoring {rules} from files: {ours:.2f} s, trackeval {theirs:.2f} s, {theirs / ours:.1f}x")


def crowd(count: int, length: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """Walkers at a constant density."""
    random = np.random.default_rng(0)
    places, speeds = random.uniform(0, 170 * count**0.5, (count, 2)), random.normal(0, 1.5, (count, 2))
    corners = [places + frame * speeds + random.normal(0, 1, (count, 2)) for frame in range(length)]
    return [(np.hstack([own, own + [40, 100]]), random.uniform(0.7, 1, count)) for own in corners]


def scaling(options: Any) -> None:
    from benchmarks.peers import run_ours, run_peer

    for count, length in ((300, 100), (3000, 20)):
        frames = crowd(count, length)
        ours = fastest(partial(run_ours, "combined", 30, None, [(frame, None) for frame in frames]))[1] / length
        theirs = (
            run_peer(options.python, "trackforge ByteTrack", [(30, (1, 1), [(*f, np.eye(2, 3)) for f in frames])])[1]
            / length
        )
        print(f"{count} objects: {1e3 * ours:.2f} ms, trackforge ByteTrack {1e3 * theirs:.1f} ms, {theirs / ours:.0f}x")


def start(options: Any) -> None:
    code, times = "import mots; mots.create_tracker().update(mots.Detections([[0, 0, 5, 9]]))", []
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an ordinary install has its bytecode
    for _ in range(4):
        begun = time.perf_counter()
        run_python("-c", code)
        times.append(time.perf_counter() - begun)
    print(f"first result in a new process: {min(times):.2f} s")


def _against_plain(name: str, fast: Any, plain: Any, row: str, sequence: str, length: int) -> None:
    (source,), seconds, results = clip_sources(row, only=sequence, split="second_half"), [0.0, 0.0], [[], []]
    for place, frame in zip(range(length), Feed(source.open(), source.inputs, Needs(True, True)).read(True)):
        for side, tracker in enumerate((fast, plain)):
            begun = time.thread_time()
            tracks = tracker.update(frame.detections, frame.image, frame.timestamp, frame.camera_motion)
            seconds[side] += (time.thread_time() - begun) * (place > 0)
            results[side].append((tracks.ids.tolist(), tracks.detection_index.tolist()))
    rates = [(length - 1) / own for own in seconds]
    verdict = "the same tracks" if results[0] == results[1] else "OTHER TRACKS"
    print(f"{name}: {rates[0]:.1f} frames/s, plain {rates[1]:.2f}, {rates[0] / rates[1]:.1f}x, {verdict}")


def gmphd(options: Any) -> None:
    from mots.trackers.gmphd.association import Association
    from tests.plain_kcf import PlainKcf

    class EveryPair(Association):
        def _appearance(self, ids: np.ndarray, rows: np.ndarray, allowed: np.ndarray) -> Any:
            affinities = super()._appearance(ids, rows, np.ones_like(allowed))
            return affinities if affinities is None else affinities * allowed

    fast = create_tracker("gmphd")
    plain = create_tracker("gmphd", matcher=PlainKcf(fast.appearance, lambda patch: kcf_features(patch[None])[0]))
    plain.association_type = EveryPair
    _against_plain("gmphd on MOTS20-02", fast, plain, "MOTS20", "MOTS20-02", 25)


def samot(options: Any) -> None:
    import torch

    from mots.ops.crops import cut_all
    from mots.trackers.samot.association import Association, candidates

    class PerTarget(Association):
        """Runs the backbone for each target on its region, itself, its history and its candidates."""

        def probabilities(self, boxes: np.ndarray, classes: np.ndarray, features: np.ndarray) -> np.ndarray:
            for index, near in enumerate(candidates(self.expected, boxes)):
                self.compute_heat([index])
                for box in (self.expected[index], self.expected[index], *boxes[near > 0]):
                    self.network.describe(cut_all(self.frame, box[None], self.network.crop_size))
            return super().probabilities(boxes, classes, features)

    torch.set_num_threads(1)
    fast, plain = create_tracker("samot"), create_tracker("samot")
    plain.association_type = PerTarget
    _against_plain("samot on MOT17-02-SDP", fast, plain, "MOT17 SDP", "MOT17-02-SDP", 10)


def training(options: Any) -> None:
    import torch
    from hydra import compose, initialize_config_dir
    from omegaconf import OmegaConf

    import mots.cli.train  # noqa: F401 - registers a resolver
    from mots.cli.launch import CONFIGS
    from mots.training.batches import Step
    from mots.training.reid.module import ReidModule
    from mots.training.run import train
    from mots.training.stage import create_optimiser

    with initialize_config_dir(str(CONFIGS), version_base="1.3"):
        overrides = ["logger=csv", "trainer.epochs=1", "trainer.precision=32-true", "data.identities_per_batch=8"]
        config = OmegaConf.to_container(compose("train", overrides), resolve=True)
    started, modules = [], []
    ReidModule.on_train_batch_start = lambda self, *_: (started.append(time.process_time()), modules.append(self))
    with tempfile.TemporaryDirectory() as folder:
        train(config, Path(folder), "")
    module, ours = modules[0].train(), np.median(np.diff(started))
    batches = [list(map(torch.as_tensor, module.data.training_batch(Step(0, 0, n)))) for n in range(len(started))]
    optimiser, started = create_optimiser(module, module.optimisation), []
    for batch in batches:
        started.append(time.process_time())
        optimiser.zero_grad()
        sum(module.losses(batch).values()).backward()
        optimiser.step()
    print(f"a ReID training step takes {ours / np.median(np.diff(started)):.2f}x a bare loop's on the same batches")


def resident_megabytes() -> float:
    """Now, on Linux. The peak would be that of compiling the kernels, and hide any growth below it."""
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 2**20


def memory(options: Any) -> None:
    noise = np.random.default_rng(0).integers(0, 256, (120, 1000, 3), np.uint8)
    runs = [(name, 1_000_000, None) for name in ("combined", "mat", "sorts", "gmphd")]
    for name, frames, image in (*runs, ("sorts_rreid", 20_000, noise), ("samot", 3_000, noise)):
        tracker, sizes, length = create_tracker(name), [], round(frames * options.share)
        for frame in range(length):  # someone new every second
            x = (frame + 30 * np.arange(4)) % 120 * 8.0
            tracker.update(Detections(np.column_stack([x, 0 * x, x + 40, 0 * x + 100])), image, None, np.eye(2, 3))
            if frame in (length // 10, length - 1):
                sizes.append(resident_megabytes())
        print(f"{name}: {sizes[0]:.0f} MB after {length // 10} frames, {sizes[1]:.0f} MB after {length}", flush=True)


if __name__ == "__main__":
    BENCHMARKS = {own.__name__: own for own in (memory, scoring, scaling, start, gmphd, samot, training)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=", ".join(BENCHMARKS))
    parser.add_argument("--python", default=".venv-peers/bin/python", help="of the environment that has the peers")
    parser.add_argument("--share", type=float, default=1.0, help="of the frames that `memory` runs")
    arguments = parser.parse_args()
    for chosen in arguments.names or BENCHMARKS:
        BENCHMARKS[chosen](arguments)

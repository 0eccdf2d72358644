"""Speeds as ratios within one run, and memory: python -m benchmarks.speed [name ...] [--python PEERS_PYTHON]"""

import argparse
import json
import os
import resource
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import run_python
from benchmarks.peer_worker import fastest
from benchmarks.peers import our_tracks, run_ours, run_peer, video_of
from benchmarks.rows import row_clips, row_scores
from mots import Detections, create_tracker

TIMED_ROW = "MOT17 YOLOX"
OURS = ("learned", "combined", "mat")
FASTEST_PEER = "trackforge ByteTrack"
TURNS = 3


def update(options: Any) -> None:
    """We and the fastest peer take turns, so that a change in the machine's load falls on both."""
    clips = row_clips(TIMED_ROW)
    videos = [video_of(clip, class_=0) for clip in clips]
    seconds = dict.fromkeys([*OURS, FASTEST_PEER], np.inf)
    hotas = {}
    for _ in range(TURNS):
        for name in OURS:
            tracks, taken = fastest(partial(our_tracks, name, clips), repeats=3)
            seconds[name] = min(seconds[name], taken)
            hotas[name] = row_scores(TIMED_ROW, clips, tracks)["HOTA"]
        seconds[FASTEST_PEER] = min(seconds[FASTEST_PEER], run_peer(options.python, FASTEST_PEER, videos, 3)[1])
    for path in sorted(options.peer_scores.glob("*.json")):
        hotas[path.stem] = json.loads(path.read_text())[TIMED_ROW]["HOTA"]
        if path.stem not in seconds:
            seconds[path.stem] = run_peer(options.python, path.stem, videos)[1]
    frames = sum(len(clip.frames) for clip in clips)
    for name, taken in seconds.items():
        print(f"{name}: {1e6 * taken / frames:.0f} µs, {seconds[FASTEST_PEER] / taken:.3g}x {FASTEST_PEER}'s speed")
    if hotas.keys() - OURS:
        _plot({name: (frames / seconds[name], hota) for name, hota in hotas.items()}, options.peer_scores)


def _plot(points: dict[str, tuple[float, float]], folder: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure((7, 3.6), dpi=110, layout="constrained")
    axes = figure.subplots()
    for name, point in points.items():
        axes.scatter(*point, color="#2563eb" if name in OURS else "#6b7280")
        label = f"mots {name}" if name in OURS else name
        axes.annotate(label, point, (0, 6), textcoords="offset points", ha="center", size=8)
    axes.set(xscale="log", xlabel="frames/s in update, one core", ylabel="HOTA", title=TIMED_ROW)
    axes.margins(0.15)
    axes.grid(alpha=0.25)
    figure.savefig(folder / "accuracy-speed.png")


def crowd(count: int, length: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """Walkers at a constant density."""
    random = np.random.default_rng(0)
    places = random.uniform(0, 170 * count**0.5, (count, 2))
    speeds = random.normal(0, 1.5, (count, 2))
    corners = [places + frame * speeds + random.normal(0, 1, (count, 2)) for frame in range(length)]
    return [(np.hstack([top_left, top_left + [40, 100]]), random.uniform(0.7, 1, count)) for top_left in corners]


def scaling(options: Any) -> None:
    length = 20
    for count in (300, 1000, 3000):
        frames = crowd(count, length)
        video = (30, (1, 1), [(*frame, np.eye(2, 3)) for frame in frames])
        theirs = run_peer(options.python, FASTEST_PEER, [video])[1] / length
        print(f"{count} objects: {FASTEST_PEER} {1e3 * theirs:.1f} ms")
        for name in ("learned", "combined"):
            ours = fastest(partial(run_ours, name, 30, None, [(frame, None) for frame in frames]))[1] / length
            print(f"  {name} {1e3 * ours:.2f} ms, {theirs / ours:.0f}x")


def start(options: Any) -> None:
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an ordinary install has its bytecode
    times = []
    for _ in range(4):
        begun = time.perf_counter()
        run_python("-c", "import mots; mots.create_tracker().update(mots.Detections([[0, 0, 5, 9]]))")
        times.append(time.perf_counter() - begun)
    print(f"first result in a new process: {min(times):.2f} s")


def training(options: Any) -> None:
    import torch
    from hydra import compose, initialize_config_dir
    from omegaconf import OmegaConf

    import mots.cli.train  # noqa: F401 - registers a resolver
    from mots.cli.launch import CONFIGS
    from mots.training.batches import Step
    from mots.training.reid.module import ReidModule
    from mots.training.run import train

    with initialize_config_dir(str(CONFIGS), version_base="1.3"):
        overrides = ["logger=csv", "trainer.epochs=1", "trainer.precision=32-true", "data.identities_per_batch=8"]
        config = OmegaConf.to_container(compose("train", overrides), resolve=True)
    started = []
    modules = []

    def note_start(module: ReidModule, *_: Any) -> None:
        started.append(time.process_time())
        modules.append(module)

    ReidModule.on_train_batch_start = note_start
    with tempfile.TemporaryDirectory() as folder:
        train(config, Path(folder), "")
    ours = np.median(np.diff(started))
    module = modules[0].train()
    data = module.trainer.datamodule
    batches = [list(map(torch.as_tensor, data.training_batch(Step(0, 0, n)))) for n in range(len(started))]
    optimiser = module.optimisation.create_optimiser(module)
    started.clear()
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
    runs = [(name, 1_000_000, None) for name in ("learned", "combined", "mat", "sorts", "gmphd")]
    for name, frames, image in (*runs, ("sorts_rreid", 20_000, noise), ("samot", 3_000, noise)):
        tracker = create_tracker(name)
        length = round(frames * options.share)
        sizes = []
        for frame in range(length):  # someone new every second
            x = (frame + 30 * np.arange(4)) % 120 * 8.0
            tracker.update(Detections(np.column_stack([x, 0 * x, x + 40, 0 * x + 100])), image, None, np.eye(2, 3))
            if frame in (length // 10, length - 1):
                sizes.append(resident_megabytes())
        print(f"{name}: {sizes[0]:.0f} MB after {length // 10} frames, {sizes[1]:.0f} MB after {length}", flush=True)


if __name__ == "__main__":
    BENCHMARKS = {function.__name__: function for function in (update, scaling, start, memory, training)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=", ".join(BENCHMARKS))
    parser.add_argument("--python", default=".venv-peers/bin/python", help="of the environment that has the peers")
    parser.add_argument("--share", type=float, default=1.0, help="of the frames that `memory` runs")
    parser.add_argument(
        "--peer-scores",
        type=Path,
        default=Path("runs/peers"),
        help="`update` also times and plots the peers scored there",
    )
    arguments = parser.parse_args()
    for chosen in arguments.names or BENCHMARKS:
        BENCHMARKS[chosen](arguments)

"""Us and the peers on the same detections, in one run: python -m benchmarks.peers --python .venv-peers/bin/python"""

import argparse
import pickle
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import ROOT, ROWS, clips, markdown, run_python
from benchmarks.peer_worker import fastest
from mots import Detections, Tracks, create_tracker
from mots.evaluation import tally_sequence
from mots.ops.assignment import match
from mots.ops.overlap import box_iou
from mots.pipeline.scoring import combine
from mots.pipeline.tuning_data import Clip, table_of
from mots.structures.classes import class_name

OURS = ["combined", "mat", "sorts"]
PEERS = [
    "trackforge ByteTrack",
    "trackforge TrackTrack",
    "trackers BoT-SORT",
    "trackers C-BIoU",
    "boxmot ByteTrack",
    "boxmot BoT-SORT",
    "boxmot OccluBoost",
    "boxmot OcSort",
]
Video = tuple[float, tuple[int, int], list[tuple[np.ndarray, np.ndarray, np.ndarray]]]


def run_peer(python: str, peer: str, videos: list[Video]) -> tuple[list, float]:
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "in"), Path(folder, "out")
        source.write_bytes(pickle.dumps(videos))
        run_python(ROOT / "benchmarks/peer_worker.py", peer, source, target, python=python)
        return pickle.loads(target.read_bytes())


def run_ours(name: str, fps: float, size: Any, frames: list[tuple]) -> tuple[list[Tracks], float]:
    """Online. Unlike a peer's, our time includes building the input."""
    warm_up, tracker, results, seconds = create_tracker(name), create_tracker(name, fps, image_size=size), [], 0.0
    for detections, warp in frames[:3]:
        warm_up.update(Detections(*detections), camera_motion=warp)
    for detections, warp in frames:
        start = time.thread_time()
        results.append(tracker.update(Detections(*detections), camera_motion=warp))
        seconds += time.thread_time() - start
    return results, seconds


def our_tracks(name: str, row: list[Clip]) -> tuple[list[list[Tracks]], float]:
    runs = []
    for clip in row:
        frames = [(frame.detections, frame.camera_motion) for frame in clip.frames]
        given = [((own.boxes, own.scores, own.classes, own.masks), warp) for own, warp in frames]
        runs.append(run_ours(name, clip.sequence.fps, clip.sequence.numbering.image_size, given))
    return [tracks for tracks, _ in runs], sum(seconds for _, seconds in runs)


def peer_tracks(python: str, peer: str, row: list[Clip], class_: int) -> tuple[list[list[Tracks]], float]:
    """A peer tracks one class at a time. On masks it tracks their boxes, and each track takes its detection's mask."""
    found, videos = [[f.detections[f.detections.classes == class_] for f in clip.frames] for clip in row], []
    for clip, own in zip(row, found):
        warps = [np.eye(2, 3) if frame.camera_motion is None else frame.camera_motion for frame in clip.frames]
        size = clip.sequence.numbering.image_size or clip.truth.masks.size
        videos.append((clip.sequence.fps, size, [(d.boxes, d.scores, warp) for d, warp in zip(own, warps)]))
    results, seconds = run_peer(python, peer, videos)
    return [[_as_tracks(rows, d, class_) for rows, d in zip(*pair)] for pair in zip(results, found)], seconds


def _as_tracks(rows: list, detections: Detections, class_: int) -> Tracks:
    table = np.reshape(rows, (-1, 6))
    ids, boxes = table[:, 0].astype(int), table[:, 1:5].copy()
    if detections.masks is None:
        return Tracks(ids, boxes, table[:, 5], np.full(len(ids), class_), np.full(len(ids), -1))
    tracked, taken = match(box_iou(boxes, detections.boxes))
    return Tracks.from_detections(ids[tracked], detections, taken)


def hota(row: list[Clip], tracks: list[list[Tracks]], class_: int) -> float:
    tallies = [
        tally_sequence(clip.rules, clip.truth, table_of(list(zip(clip.frames, own)))) for clip, own in zip(row, tracks)
    ]
    return combine(tallies)[class_name(class_)].scores()["HOTA"]


def plot(points: dict[str, tuple[float, float]], title: str, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure((7, 3.6), dpi=110, layout="constrained")
    axes = figure.subplots()
    for name, (score, microseconds) in points.items():
        axes.scatter(1e6 / microseconds, score, color="#2563eb" if name in OURS else "#6b7280")
        axes.annotate(
            f"mots {name}" if name in OURS else name,
            (1e6 / microseconds, score),
            (0, 6),
            textcoords="offset points",
            ha="center",
            size=8,
        )
    axes.set(xscale="log", xlabel="frames/s in update, one core", ylabel="HOTA", title=title)
    axes.margins(0.15)
    axes.grid(alpha=0.25)
    figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--python", required=True, help="of the environment that has the peers")
    parser.add_argument("--rows", nargs="+", default=list(ROWS), choices=ROWS)
    parser.add_argument("--peers", nargs="+", default=PEERS, choices=PEERS)
    parser.add_argument("--output", type=Path, default=Path("runs/peers"))
    options, table = parser.parse_args(), {}
    for name in options.rows:
        row = clips(name)
        frames = sum(len(clip.frames) for clip in row)
        ours = {tracker: fastest(partial(our_tracks, tracker, row)) for tracker in OURS}
        for class_ in row[0].rules.classes:
            runs = ours | {peer: peer_tracks(options.python, peer, row, class_) for peer in options.peers}
            label = f"{name}, {class_name(class_)}" if len(row[0].rules.classes) > 1 else name
            table[label] = {
                who: (hota(row, tracks, class_), 1e6 * seconds / frames) for who, (tracks, seconds) in runs.items()
            }
    options.output.mkdir(parents=True, exist_ok=True)
    cells = [[name, *(f"{score:.1f} ({speed:.0f} µs)" for score, speed in own.values())] for name, own in table.items()]
    (options.output / "comparison.md").write_text(
        text := markdown(["HOTA (time per frame)", *OURS, *options.peers], cells)
    )
    plot(next(iter(table.values())), next(iter(table)), options.output / "accuracy-speed.png")
    print(text)


if __name__ == "__main__":
    main()

"""Us and the peers on the same detections: python -m benchmarks.peers --python .venv-peers/bin/python

The peers' scores are kept in the output folder and used again. For speeds, see `benchmarks.speed update`.
"""

import argparse
import json
import pickle
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import ROOT, markdown, run_python
from benchmarks.rows import SET_ASIDE, row_clips, row_scores, transformed
from mots import Detections, Tracks, create_tracker
from mots.ops.assignment import match
from mots.ops.overlap import box_iou
from mots.tuning.clips import Clip

PEERS = [
    "trackforge ByteTrack",
    "trackforge TrackTrack",
    "trackers BoT-SORT",
    "trackers C-BIoU",
    "trackers OC-SORT",
    "boxmot ByteTrack",
    "boxmot BoT-SORT",
    "boxmot OccluBoost",
]
LIFTED_SCORE = 0.8
UNKNOWN_SIZE = (1080, 1920)
TRANSFORMS = {"exchanged": {"exchange": True}, "a tenth": {"scale": 0.1}, "eightfold": {"scale": 8}}
Video = tuple[float, tuple[int, int], list[tuple[np.ndarray, np.ndarray, np.ndarray]]]
Scores = dict[str, float]


def run_peer(python: str, peer: str, videos: list[Video], repeats: int = 1) -> tuple[list, float]:
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "in")
        target = Path(folder, "out")
        source.write_bytes(pickle.dumps(videos))
        run_python(ROOT / "benchmarks/peer_worker.py", peer, source, target, repeats, python=python)
        return pickle.loads(target.read_bytes())


def run_ours(name: str, fps: float, size: Any, frames: list[tuple], **settings: Any) -> tuple[list[Tracks], float]:
    """Online. Unlike a peer's, our time includes building the input."""
    tracker = create_tracker(name, fps, image_size=size, **settings)
    results = []
    seconds = 0.0
    for detections, warp in frames:
        start = time.thread_time()
        results.append(tracker.update(Detections(*detections), camera_motion=warp))
        seconds += time.thread_time() - start
    return results, seconds


def our_tracks(name: str, clips: list[Clip], **settings: Any) -> tuple[list[list[Tracks]], float]:
    runs = []
    for clip in clips:
        frames = [(frame.detections, frame.camera_motion) for frame in clip.frames]
        given = [
            ((found.boxes, found.scores, found.classes, found.masks, found.embeddings), warp) for found, warp in frames
        ]
        runs.append(run_ours(name, clip.sequence.fps, clip.sequence.numbering.image_size, given, **settings))
    return [tracks for tracks, _ in runs], sum(seconds for _, seconds in runs)


def video_of(clip: Clip, class_: int) -> Video:
    frames = []
    for frame in clip.frames:
        found = frame.detections[frame.detections.classes == class_]
        warp = np.eye(2, 3) if frame.camera_motion is None else frame.camera_motion
        frames.append((found.boxes, found.scores, warp, *([] if found.embeddings is None else [found.embeddings])))
    size = clip.sequence.numbering.image_size or (UNKNOWN_SIZE if clip.truth.masks is None else clip.truth.masks.size)
    return clip.sequence.fps, size, frames


def _classes_of(clip: Clip) -> list[int]:
    return np.unique(np.concatenate([frame.detections.classes for frame in clip.frames])).tolist()


def peer_tracks(python: str, peer: str, clips: list[Clip]) -> list[list[Tracks]]:
    """A peer tracks one class at a time."""
    videos = [video_of(clip, class_) for clip in clips for class_ in _classes_of(clip)]
    results = iter(run_peer(python, peer, videos)[0])
    tracks = []
    for clip in clips:
        by_class = {class_: next(results) for class_ in _classes_of(clip)}
        tracks.append(
            [
                _as_tracks({class_: rows[place] for class_, rows in by_class.items()}, frame.detections)
                for place, frame in enumerate(clip.frames)
            ]
        )
    return tracks


def _as_tracks(by_class: dict[int, list], detections: Detections) -> Tracks:
    """On masks a peer tracks their boxes, and each track takes its detection's mask."""
    table = np.concatenate([np.reshape(rows, (-1, 6)) for rows in by_class.values()])
    classes = np.repeat(list(by_class), [len(rows) for rows in by_class.values()])
    ids = table[:, 0].astype(int) * (max(by_class) + 1) + classes
    boxes = table[:, 1:5].copy()
    if detections.masks is None:
        return Tracks(ids, boxes, table[:, 5], classes, np.full(len(ids), -1))
    tracked, taken = match(box_iou(boxes, detections.boxes) * (classes[:, None] == detections.classes))
    return Tracks.from_detections(ids[tracked], detections, taken)


def _lifted(clip: Clip) -> Clip:
    frames = []
    for frame in clip.frames:
        found = frame.detections
        frames.append(
            replace(frame, detections=Detections(found.boxes, found.scores.clip(LIFTED_SCORE), found.classes))
        )
    return clip._replace(frames=frames)


def _has_zero_scores(clips: list[Clip]) -> bool:
    scores = np.concatenate([frame.detections.scores for clip in clips for frame in clip.frames])
    return set(scores.tolist()) == {0, 1}


def peer_scores(python: str, peer: str, rows: dict[str, list[Clip]], kept: Path) -> dict[str, Scores]:
    """Where a detector scores only 0 and 1, the better of a run as given and one with the zeros lifted."""
    scores = json.loads(kept.read_text()) if kept.exists() else {}
    runs = [(name, clips) for name, clips in rows.items() if name not in scores]
    runs += [(name, [_lifted(clip) for clip in clips]) for name, clips in runs if _has_zero_scores(clips)]
    tracks = iter(peer_tracks(python, peer, [clip for _, clips in runs for clip in clips]) if runs else [])
    for name, clips in runs:
        found = row_scores(name, clips, [next(tracks) for _ in clips])
        scores[name] = max(scores.get(name, found), found, key=lambda some: some["HOTA"])
    kept.write_text(json.dumps(scores))
    return scores


def _our_scores(row: str, clips: list[Clip], tracker: str, **settings: Any) -> Scores:
    return row_scores(row, clips, our_tracks(tracker, clips, **settings)[0])


def cell(scores: Scores) -> str:
    return f"{scores['HOTA']:.1f} ({scores['IDSW']}, {scores['Handovers']})"


def _largest_change(row: str, clips: list[Clip], plain: Scores, weights: str) -> str:
    """In HOTA, over the transforms. Not on masks, nor where the rules count pixels."""
    if clips[0].rules.masks or clips[0].rules.min_height:
        return ""
    changes = [
        _our_scores(row, [transformed(clip, **transform) for clip in clips], "learned", weights=weights)["HOTA"]
        for transform in TRANSFORMS.values()
    ]
    return f"{max(abs(changed - plain['HOTA']) for changed in changes):.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--python", required=True, help="of the environment that has the peers")
    parser.add_argument("--rows", nargs="+", default=list(SET_ASIDE), choices=SET_ASIDE)
    parser.add_argument("--peers", nargs="+", default=PEERS, choices=PEERS)
    parser.add_argument("--weights", default="shipped", help="of tracker=learned")
    parser.add_argument("--left-out", type=Path, help="a folder with a training run for each domain, made without it")
    parser.add_argument("--transforms", action="store_true", help="also exchange x and y, and scale the boxes")
    parser.add_argument("--output", type=Path, default=Path("runs/peers"))
    options = parser.parse_args()
    options.output.mkdir(parents=True, exist_ok=True)
    rows = {name: row_clips(name) for name in options.rows}
    peers = {peer: peer_scores(options.python, peer, rows, options.output / f"{peer}.json") for peer in options.peers}
    lines = []
    hotas = []
    for name, clips in rows.items():
        best = max(peers, key=lambda peer: peers[peer][name]["HOTA"])
        scores = {"learned": _our_scores(name, clips, "learned", weights=options.weights)}
        if options.left_out:
            weights = options.left_out / SET_ASIDE[name].domain / "weights.safetensors"
            scores["left out"] = _our_scores(name, clips, "learned", weights=str(weights))
        scores |= {"combined": _our_scores(name, clips, "combined"), "best peer": peers[best][name]}
        change = [_largest_change(name, clips, scores["learned"], options.weights)] if options.transforms else []
        lines.append([name, *map(cell, scores.values()), best, *change])
        hotas.append([some["HOTA"] for some in scores.values()])
    lines.append(["mean", *(f"{mean:.1f}" for mean in np.mean(hotas, axis=0)), ""] + [""] * options.transforms)
    text = markdown(["HOTA (switches, handovers)", *scores, "which"] + ["largest change"] * options.transforms, lines)
    (options.output / "comparison.md").write_text(text)
    print(text)


if __name__ == "__main__":
    main()

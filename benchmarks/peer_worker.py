"""Runs one peer in the peers' own environment: python peer_worker.py NAME IN OUT REPEATS. It needs no mots."""

import logging
import pickle
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

Step = tuple[Callable[..., Any], Callable[[Any], Any], Callable[[Any], np.ndarray]]
"""Makes the peer's input from a frame, updates, and reads id, x1, y1, x2, y2, score. Only the update is timed."""


class StoredWarp:
    """Stands in for a peer's camera-motion estimator."""

    def __init__(self, original: Any) -> None:
        self.original = original
        self.warp = np.eye(2, 3)

    def apply(self, *args: Any, **kwargs: Any) -> np.ndarray:
        return self.warp

    estimate = apply

    def __getattr__(self, name: str) -> Any:
        return getattr(self.original, name)


def trackforge_step(name: str, fps: float, size: tuple[int, int]) -> Step:
    import trackforge

    tracker = getattr(trackforge, name.upper())()

    def prepare(boxes: np.ndarray, scores: np.ndarray, warp: np.ndarray) -> tuple:
        rows = [([x, y, r - x, b - y], score, 0) for (x, y, r, b), score in zip(boxes.tolist(), scores.tolist())]
        return (rows,) if name == "ByteTrack" else (rows, [], warp.ravel().tolist())

    def read(tracks: list) -> np.ndarray:
        return np.array([[id_, x, y, x + w, y + h, score] for id_, (x, y, w, h), score, *_ in tracks])

    return prepare, lambda given: tracker.update(*given), read


def roboflow_step(name: str, fps: float, size: tuple[int, int]) -> Step:
    import supervision
    import trackers

    tracker = getattr(trackers, name.replace("-", "") + "Tracker")(frame_rate=fps)
    image = np.zeros((*size, 3), np.uint8) if getattr(tracker, "cmc", None) else None
    camera = StoredWarp(getattr(tracker, "cmc", None))
    tracker.cmc = camera

    def prepare(boxes: np.ndarray, scores: np.ndarray, warp: np.ndarray) -> Any:
        camera.warp = warp
        return supervision.Detections(boxes, confidence=scores, class_id=np.zeros(len(boxes), int))

    def read(found: Any) -> np.ndarray:
        return (
            np.column_stack([found.tracker_id, found.xyxy, found.confidence])[found.tracker_id >= 0]
            if len(found)
            else []
        )

    return prepare, lambda given: tracker.update(given, image), read


def boxmot_step(name: str, fps: float, size: tuple[int, int], embedding_size: int = 0) -> Step:
    import boxmot
    import torch
    from boxmot.structures import Boxes, Detections
    from boxmot.trackers import TrackerSpec

    rate = ("frame_rate", round(fps))
    reid = ("use_embeddings", embedding_size > 0)
    options = {"ByteTrack": (rate,), "BoT-SORT": (rate, reid), "OccluBoost": (reid,)}.get(name, ())
    # The factory has boxmot's tuned defaults; the classes' own are up to five points weaker.
    tracker = boxmot.create_tracker(TrackerSpec(name.replace("-", "").lower(), options=options))
    camera = StoredWarp(getattr(tracker, "cmc", None))
    image = np.zeros((*size, 3), np.uint8)
    tracker.cmc = camera.original and camera

    def prepare(boxes: np.ndarray, scores: np.ndarray, warp: np.ndarray, embeddings: Any = ()) -> Any:
        camera.warp = warp
        if not embedding_size:
            return np.column_stack([boxes, scores, np.zeros(len(boxes))])
        vectors = torch.tensor(np.reshape(embeddings, (-1, embedding_size))).float()
        classes = torch.zeros(len(boxes), dtype=torch.int64)
        return Detections(
            Boxes(torch.tensor(boxes).float()), torch.tensor(scores).float(), classes, "frame", None, None, vectors
        )

    def read(tracks: Any) -> np.ndarray:
        if not embedding_size:
            return np.asarray(tracks)[:, [4, 0, 1, 2, 3, 5]]
        return np.column_stack([tracks.track_ids, tracks.geometry.values, tracks.scores])

    return prepare, lambda given: tracker.update(given, image), read


def fastest(run: Callable[[], tuple[Any, float]], repeats: int = 5) -> tuple[Any, float]:
    """The best of several runs: on a shared machine a single short one varies by half."""
    return min((run() for _ in range(repeats)), key=lambda result: result[1])


def track(peer: str, videos: list) -> tuple[list, float]:
    library, name = peer.split()
    create = {"trackforge": trackforge_step, "trackers": roboflow_step, "boxmot": boxmot_step}[library]
    results = []
    seconds = 0.0
    for fps, size, frames in videos:
        embedding_sizes = {frame[3].shape[1] for frame in frames if len(frame) > 3}
        prepare, update, read = create(name, fps, size, *embedding_sizes)
        results.append([])
        for frame in frames:
            given = prepare(*frame)
            start = time.thread_time()
            tracks = update(given)
            seconds += time.thread_time() - start
            results[-1].append(np.reshape(read(tracks), (-1, 6)).tolist())
    return results, seconds


def main(peer: str, source: str, target: str, repeats: str) -> None:
    logging.disable(logging.WARNING)
    videos = pickle.loads(Path(source).read_bytes())
    Path(target).write_bytes(pickle.dumps(fastest(lambda: track(peer, videos), int(repeats))))


if __name__ == "__main__":
    main(*sys.argv[1:])

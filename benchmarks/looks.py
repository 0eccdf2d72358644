"""What looks give `learned` on the rows that have frames: python -m benchmarks.looks [embedders] [thresholds]

`embedders` also gives the time in `update`. With --python, boxmot's trackers run on our ReID embeddings too.
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.common import markdown
from benchmarks.peers import cell, our_tracks, peer_tracks
from benchmarks.rows import ON_DETR, WITH_FRAMES, row_clips, row_scores
from mots import Detections, Tracks, create_tracker
from mots.tuning.clips import Clip

REID_PEERS = ["boxmot BoT-SORT", "boxmot OccluBoost"]
THRESHOLDS = (0.5, 0.7, 0.8, 0.9, 0.95)
Change = Callable[[Detections], Detections]


def with_frames(
    rows: dict[str, list[Clip]], changes: list[Change], weights: str
) -> dict[str, list[list[list[Tracks]]]]:
    """For each row and change, the clips' tracks. A video that several rows share is decoded once."""
    videos: dict[tuple[str, int], list[tuple[Clip, Any, Change, list[Tracks]]]] = {}
    tracks: dict[str, list[list[list[Tracks]]]] = {}
    for name, clips in rows.items():
        tracks[name] = [[[] for _ in clips] for _ in changes]
        for change, results in zip(changes, tracks[name]):
            for clip, shown in zip(clips, results):
                tracker = create_tracker("learned", clip.sequence.fps, weights=weights)
                video = clip.sequence.name.removesuffix("-SDP").removesuffix("-FRCNN"), clip.frames[0].index
                videos.setdefault(video, []).append((clip, tracker, change, shown))
    timings = []
    for runs in videos.values():
        frames = runs[0][0].frames
        for place, frame in enumerate(runs[0][0].sequence.read(range(frames[0].index, frames[-1].index + 1), True)):
            for clip, tracker, change, shown in runs:
                found = change(clip.frames[place].detections)
                start = time.thread_time()
                shown.append(tracker.update(found, frame.image, camera_motion=clip.frames[place].camera_motion))
                timings.append((len(found), time.thread_time() - start))
    counts, seconds = np.transpose(timings)
    if (is_usual := abs(counts - 35) <= 3).any():
        print(f"update with a frame and about 35 detections: {1e6 * np.median(seconds[is_usual]):.0f} µs")
    return tracks


def _with_random_embeddings(clip: Clip) -> Clip:
    random = np.random.default_rng(0)
    frames = []
    for frame in clip.frames:
        found = frame.detections
        vectors = random.normal(size=(len(found), 128))
        frames.append(
            replace(frame, detections=Detections(found.boxes, found.scores, found.classes, found.masks, vectors))
        )
    return clip._replace(frames=frames)


def embedders(options: Any) -> None:
    rows = {name: row_clips(name) for name in WITH_FRAMES}
    in_colour = with_frames(rows, [lambda found: found], options.weights)
    lines = []
    for name, clips in rows.items():
        results = [
            our_tracks("learned", clips, weights=options.weights)[0],
            our_tracks("learned", list(map(_with_random_embeddings, clips)), weights=options.weights)[0],
            in_colour[name][0],
        ]
        if WITH_FRAMES[name].domain != "animals" and options.reid:
            described = row_clips(name, reid=True)
            results.append(our_tracks("learned", described, weights=options.weights)[0])
            results += [peer_tracks(options.python, peer, described) for peer in REID_PEERS if options.python]
        scores = [row_scores(name, clips, tracks) for tracks in results]
        lines.append([name, *(f"{cell(one)}, IDF1 {one['IDF1']:.1f}" for one in scores)])
    print(markdown(["HOTA (switches, handovers)", "none", "random", "colour", "reid", *REID_PEERS], lines))


def thresholds(options: Any) -> None:
    rows = {name: row_clips(name) for name in ON_DETR}
    changes = [lambda found, least=least: found[found.scores >= least] for least in THRESHOLDS]
    lines = [
        [name, *(f"{row_scores(name, rows[name], tracks)['HOTA']:.1f}" for tracks in results)]
        for name, results in with_frames(rows, changes, options.weights).items()
    ]
    print(markdown(["HOTA, with DETR's scores from", *map(str, THRESHOLDS)], lines))


if __name__ == "__main__":
    BENCHMARKS = {function.__name__: function for function in (embedders, thresholds)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=", ".join(BENCHMARKS))
    parser.add_argument("--weights", default="shipped", help="of tracker=learned")
    parser.add_argument("--reid", action="store_true", help="also embed people with the shipped ReID network")
    parser.add_argument("--python", help="of the environment that has the peers")
    arguments = parser.parse_args()
    for chosen in arguments.names or BENCHMARKS:
        BENCHMARKS[chosen](arguments)

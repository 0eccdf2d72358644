"""What hindsight gains and costs on the set-aside rows: python -m benchmarks.hindsight [TRACKER [SECONDS...]]"""

import gc
import sys
import time
from functools import partial
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from benchmarks.common import best_of, markdown
from benchmarks.rows import SET_ASIDE, row_clips, row_scores
from mots import Tracks
from mots.pipeline.factory import build_tracker
from mots.revisers.hindsight import Hindsight
from mots.tuning.clips import Clip

WARM_UP_FRAMES = 200


class Run(NamedTuple):
    """What a tracker gave on each frame of a clip, and the processor time that took."""

    tracks: list[Tracks]
    motions: list[tuple[float, np.ndarray]]
    seconds: float = 0.0


def online_run(clip: Clip, name: str) -> Run:
    sequence = clip.sequence
    tracker = build_tracker({"name": name}, sequence.fps, sequence.numbering.image_size, "cpu", clip.class_names)
    tracks = []
    motions = []
    start = time.process_time()
    for frame in clip.frames:
        tracks.append(tracker.update(frame.detections, None, frame.timestamp, frame.camera_motion))
        motions.append(tracker.last_motion)
    return Run(tracks, motions, time.process_time() - start)


def revised(clip: Clip, run: Run, seconds: float | str, **settings: Any) -> list[Tracks]:
    """Replays the run, so that hindsight is timed alone."""
    replay: Any = SimpleNamespace(skipped_seconds=0.0)
    hindsight = Hindsight(replay, seconds, **settings)
    finals = []
    for frame, tracks, replay.last_motion in zip(clip.frames, run.tracks, run.motions):
        finals += hindsight.push(tracks, frame.detections)
    return finals + hindsight.finish()


def measure(row: str, tracker: str, delays: list[float | str]) -> list[tuple[float, int, float]]:
    """HOTA, switches and microseconds a frame: online, and then with each delay, the tracker's time included."""
    clips = row_clips(row)
    opening = clips[0]._replace(frames=clips[0].frames[:WARM_UP_FRAMES])
    revised(opening, online_run(opening, tracker), 1.0)
    gc.collect()
    runs = [online_run(clip, tracker) for clip in clips]
    tracking = sum(run.seconds for run in runs)
    frames = sum(len(clip.frames) for clip in clips)
    scores = row_scores(row, clips, [run.tracks for run in runs])
    results = [(scores["HOTA"], scores["IDSW"], 1e6 * tracking / frames)]
    for delay in delays:
        finals: list[list[Tracks]] = []
        revising = best_of(1, partial(finals.extend, map(partial(revised, seconds=delay), clips, runs)))
        scores = row_scores(row, clips, finals)
        results.append((scores["HOTA"], scores["IDSW"], 1e6 * (tracking + revising) / frames))
    return results


def cells(results: Any) -> list[str]:
    online_time = results[0][2]
    scores = [f"{hota:.1f} ({switches:.0f})" for hota, switches, _ in results]
    return [*scores, f"{online_time:.0f}", ", ".join(f"{spent / online_time:.1f}" for _, _, spent in results[1:])]


def main(tracker: str = "learned", *seconds: str) -> None:
    gc.disable()  # its passes over the kept results would be charged to whatever runs then
    delays = [delay if delay == "all" else float(delay) for delay in seconds or ("2", "all")]
    results = {row: measure(row, tracker, delays) for row in SET_ASIDE}
    results["mean"] = np.mean(list(results.values()), axis=0).tolist()
    offline = [f"offline, `hindsight={delay}`" for delay in seconds or ("2", "all")]
    header = ["HOTA (switches)", f"`{tracker}`, online", *offline, "online, us a frame", "offline, times that"]
    print(markdown(header, [[row, *cells(values)] for row, values in results.items()]))


if __name__ == "__main__":
    main(*sys.argv[1:])

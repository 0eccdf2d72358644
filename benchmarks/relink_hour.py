"""The time and the memory that relinking takes for an hour: python -m benchmarks.relink_hour [MINUTES]

Twenty objects are in view at 30 frames a second, and each gets a new id about every 14 s, which makes 5,000 tracks.
"""

import resource
import sys
import time
from collections.abc import Iterator
from math import inf
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from mots import Detections, Tracks, create_tracker
from mots.ops.colour import LENGTH
from mots.revisers import Context, Step
from mots.revisers.relink import DoubtQueue, RelinkReviser
from mots.structures import Frame, TrackTable

FPS = 30
OBJECTS = 20
TURN = 432  # frames from one id of an object to its next, of which it is away for the first AWAY
AWAY = 45


def tracked(frames: int, reviser: RelinkReviser) -> Iterator[Step]:
    random = np.random.default_rng(0)
    looks = random.normal(size=(OBJECTS, 16)) @ random.normal(size=(16, LENGTH)) / 4
    noise = random.normal(0, 2, (997, LENGTH))
    rates = random.uniform(0.002, 0.006, (OBJECTS, 2))
    offsets = random.integers(TURN, size=OBJECTS)
    for index in range(frames):
        turns, phases = np.divmod(index + offsets, TURN)
        seen = np.flatnonzero(phases >= AWAY)
        corners = [900, 500] * (1 + np.sin((index + 1000) * rates[seen]))
        boxes = np.hstack([corners, corners + [40, 90]])
        found = Detections(boxes)
        tracks = Tracks.from_detections(turns[seen] * OBJECTS + seen + 1, found, np.arange(len(seen)))
        tracks.velocities = np.zeros((len(seen), 2))
        if index % 5 == 0:
            described = Detections(boxes, embeddings=looks[seen] + noise[random.integers(len(noise), size=len(seen))])
            reviser.watch(Step(Frame(index, index / FPS, None, described), tracks, 1 / FPS, np.eye(2, 3)))
        yield Step(Frame(index, index / FPS, None, found), tracks, 1 / FPS, np.eye(2, 3))


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


def measure(frames: int, folder: Path) -> str:
    context = Context(create_tracker("sorts", FPS), inf, file=lambda name, suffix: folder / (name + suffix))
    reviser = RelinkReviser(context)
    at_first = peak_megabytes()
    times = []

    def given() -> Iterator[Step]:
        yield from tracked(frames, reviser)
        times.append(time.process_time())

    shown = [step.tracks.ids for step in reviser.revise(given())]
    times.append(time.process_time())
    peak = peak_megabytes()
    ids = np.concatenate(shown)
    frame_of_row = np.arange(frames).repeat([len(some) for some in shown])
    table = TrackTable(frame_of_row, ids, np.zeros((len(ids), 4)), np.zeros_like(ids))
    times.append(time.process_time())
    queue = DoubtQueue.open(table, folder / "doubts.npz")
    assert queue is not None
    queue.remaining()
    times.append(time.process_time())
    queue.remaining(np.where((table.ids == 1) & (table.frames > frames // 2), table.ids.max() + 1, table.ids))
    times.append(time.process_time())
    relinking, _, opening, answering = np.diff(times)
    return (
        f"About {frames * OBJECTS // TURN} tracks became {len(np.unique(ids))} in {relinking:.0f} s. "
        f"The process grew from {at_first:.0f} to {peak:.0f} MB. "
        f"The doubts open in {opening:.2f} s, and follow an answer in {answering:.2f} s."
    )


def main(minutes: str = "60") -> None:
    with TemporaryDirectory() as folder:
        measure(2 * TURN, Path(folder))  # loads the kernels
        print(measure(round(float(minutes) * 60 * FPS), Path(folder)))


if __name__ == "__main__":
    main(*sys.argv[1:])

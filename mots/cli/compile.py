"""`mots compile`: fills the kernel cache, by making the calls that a user would make."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from importlib.util import find_spec
from io import StringIO
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from mots.cli.main import run_command
from mots.datasets.demo.files import write_scene
from mots.datasets.demo.scene import FPS, Scene
from mots.errors import InputError, unknown_name
from mots.files import weights_path, write_json
from mots.jit import COMPILED, cache
from mots.ops.colour import ColourEmbedder
from mots.ops.suppression import merge_duplicates
from mots.pipeline.factory import create_tracker
from mots.revisers.hindsight import Hindsight
from mots.structures import Detections
from mots.targets import group_names
from mots.trackers import Tracker

USAGE = """\
usage: mots compile [tracker ...]

Compiles the kernels of the trackers, and those that read files, revise tracks and score them. With names, such as
`mots compile learned`, the other trackers are left out. NUMBA_CACHE_DIR chooses the folder."""
FRAMES = 12
UNDETECTED = range(4, 7)
"""Frames on which an object is missed, so that there is a gap to bridge."""
EVERY_OUTPUT = ("hindsight=all", "render=true", "export=[csv,coco,cvat,yolo]", "export_detections=true")
CUES = ("colour", "embeddings", "points")
BDD_LABELS = [
    {"id": str(place), "category": category, "box2d": {"x1": 1, "y1": 1, "x2": 5, "y2": 5}}
    for place, category in enumerate(["car", "trailer"], 1)
]
"""That format has a parser of its own, and a trailer is a region to ignore."""
Shots = list[tuple[np.ndarray, Detections]]


def run(arguments: list[str]) -> None:
    if {"-h", "--help"} & set(arguments):
        print(USAGE)
        return
    names = chosen_trackers(arguments)
    if not COMPILED:
        raise InputError("Nothing is compiled while NUMBA_DISABLE_JIT is set.")
    with TemporaryDirectory(prefix="mots-compile-") as folder:
        scene = Scene(0, FRAMES)
        shots = [
            (shot.image, scene.detections(index, shot)) for index, shot in enumerate(map(scene.shot, range(FRAMES)))
        ]
        for name in names:
            with _step(name):
                _call_tracker(name, shots, Path(folder))
        if "learned" in names:
            with _step("learned, on what takes seconds to learn"):
                _follow_crossings()
        with _step("colour"):
            image, found = shots[0]
            for detections in (found, Detections(found.boxes)):
                ColourEmbedder().describe(image, detections)
        with _step("files, hindsight and scores"):
            _run_commands(names, scene, Path(folder))
            merge_duplicates(np.ones((1, 4)), np.ones(1), np.zeros(1, np.int64), 0.5)  # for detector=light
    if cache.unsaved:
        raise InputError(f"The kernels could not be stored: {cache.unsaved[0].strerror}. Set NUMBA_CACHE_DIR.")
    print(f"The kernels are in {' and '.join(str(folder) for folder in cache.kernel_folders() if folder.is_dir())}")


def chosen_trackers(names: list[str]) -> list[str]:
    for name in set(names) - set(group_names("tracker")):
        raise unknown_name("tracker", name, group_names("tracker"))
    return names or [name for name in group_names("tracker") if name != "samot" or find_spec("torch")]


@contextmanager
def _step(title: str) -> Iterator[None]:
    """What the trial runs have to say is of no interest."""
    start = time.perf_counter()
    logging.disable(logging.WARNING)
    try:
        with redirect_stdout(StringIO()):
            yield
    finally:
        logging.disable(logging.NOTSET)
    print(f"{title}: {time.perf_counter() - start:.0f} s", flush=True)


def _call_tracker(name: str, shots: Shots, folder: Path) -> None:
    for has_frames, has_masks, has_embeddings in product((False, True), repeat=3):
        tracker = create_tracker(name, FPS)
        if name == "samot" and (has_embeddings or not has_frames):
            continue
        if name == "sorts_rreid" and not has_embeddings:  # its network has no kernels
            continue
        hindsight = Hindsight(tracker, seconds=0.2)
        for index, (image, found) in enumerate(shots):
            found = found[int(index in UNDETECTED) :]
            embeddings = np.eye(len(found), 32) if has_embeddings else None
            detections = Detections(found.boxes, found.scores, None, found.masks if has_masks else None, embeddings)
            hindsight.push(tracker.update(detections, image if has_frames else None), detections)
        hindsight.finish()
        _call_the_rest(tracker, detections, image if has_frames else None, folder / "state.npz")


def _follow_crossings() -> None:
    """Looks count only once they have told objects apart for a while. Weights that know no looks take other paths."""
    for weights, cue in product(("shipped", weights_path("shipped", "association-boxes")), CUES):
        tracker = create_tracker("learned", 10, weights=str(weights), camera_motion=False)
        for frame in range(80):
            shown = np.flatnonzero([True, True, not 60 <= frame < 70])
            lefts = np.array([10 + 2 * frame, 170 - 2 * frame, 90])[shown]
            image = np.full((80, 200, 3), 100, np.uint8)
            for left, colour in zip(lefts, np.eye(3)[shown] * 220):
                image[20:60, left : left + 20] = colour
            boxes = [[left, 20, left + 20, 60] if cue != "points" else [left, 20, left, 20] for left in lefts]
            detections = Detections(boxes, embeddings=np.eye(3, 32)[shown] if cue == "embeddings" else None)
            tracker.update(detections, image if cue == "colour" else None)
        tracker.predict()


def _call_the_rest(tracker: Tracker, detections: Detections, frame: np.ndarray | None, state: Path) -> None:
    tracker.predict(frame)
    tracker.predict(camera_motion=np.eye(2, 3))
    tracker.save_state(state)
    tracker.load_state(state)
    tracker.update(detections, frame, camera_motion=np.eye(2, 3))
    if frame is not None:  # Numba compiles anew for an image that is read-only, or a view such as bgr[..., ::-1]
        tracker.update(detections, np.frombuffer(frame.tobytes(), np.uint8).reshape(frame.shape))
        tracker.update(detections, frame[..., ::-1])
    tracker.update([], frame)
    if detections.masks is None and detections.embeddings is None and frame is None:
        corners = np.stack(np.meshgrid(np.arange(25), np.arange(25)), axis=-1).reshape(-1, 2) * 20
        for _ in range(3):  # a crowd takes other paths
            tracker.update(np.column_stack([corners, corners + 25, np.ones(len(corners))]))
    tracker.finish()


def _run_commands(names: list[str], scene: Scene, folder: Path) -> None:
    name = "learned" if "learned" in names or not set(names) - {"samot", "sorts_rreid"} else names[0]
    for kind in ("boxes", "masks"):
        source = folder / kind / "demo"
        output = folder / "runs" / kind
        write_scene(scene, source, masks=kind == "masks")
        keys = [f"source={source}", f"tracker={name}", "cache=false", *EVERY_OUTPUT]
        run_command("infer", [*keys, f"output={output}"])
        run_command("infer", [*keys, "detect_every=2", f"output={output}-sparse"])
        run_command("evaluate", [f"source={source}", f"results={output}", f"output={output}-scores"])
    table = folder / "runs" / "boxes" / "csv" / "demo.csv"  # its columns have words too
    run_command("evaluate", [f"source={folder / 'boxes' / 'demo'}", f"results={table}", f"output={folder / 'table'}"])
    labels = folder / "drive.json"
    write_json(labels, [{"frameIndex": 0, "labels": BDD_LABELS}])
    run_command("evaluate", [f"source={labels}", f"results={labels}", f"output={folder / 'drive'}"])

"""The people of YouTube-BoundingBoxes (Real et al. 2017): its CSV files, and frames as <video>/<milliseconds>.jpg."""

import csv
from collections import defaultdict
from pathlib import Path

import numpy as np

from mots.datasets import Dataset
from mots.errors import file_error
from mots.io.images import list_images, read_image
from mots.structures import TrackTable
from mots.training.sequences import Annotated, Root, only_folder

FPS = 1.0  # YouTube-BB labels one frame in each second


def annotation_files(root: Root) -> list[Path]:
    folder = only_folder(root)
    return sorted(folder.glob("y*_detection_*.csv")) if folder else []


def read_youtube_bb(files: list[Path]) -> list[Annotated]:
    rows = defaultdict(list)
    for path in files:
        with path.open(newline="", encoding="utf-8-sig") as file:
            for line, cells in enumerate(csv.reader(file), 1):
                try:
                    if cells and cells[3] == "person" and cells[5] == "present":
                        left, right, top, bottom = map(float, cells[6:10])
                        rows[cells[0]].append((int(cells[1]), int(cells[4]), left, top, right, bottom))
                except (IndexError, ValueError):
                    raise file_error(path, "the row is not YouTube-BB's ten fields", line) from None
    root = files[0].parent
    present = [name for name in sorted(rows) if (root / name).is_dir()]
    videos = [video for name in present if (video := _video(root / name, rows[name]))]
    if not videos:
        raise file_error(root, "has YouTube-BB annotations, but no <video id>/<milliseconds>.jpg of people")
    return videos


def _video(folder: Path, rows: list[tuple]) -> Annotated | None:
    images = {path.stem.rpartition("_")[2]: path for path in list_images(folder)}
    if not (rows := sorted(row for row in rows if str(row[0]) in images and row[4] > row[2] and row[5] > row[3])):
        return None
    times, ids, *corners = np.array(rows).T
    kept_times, frames = np.unique(times.astype(int), return_inverse=True)
    paths = [images[str(time)] for time in kept_times]
    height, width = read_image(paths[0]).shape[:2]
    boxes = np.column_stack(corners) * [width, height, width, height]
    truth = TrackTable(frames, ids.astype(int), boxes, np.zeros(len(ids), int))
    return Annotated([Dataset().sequence(folder.name, fps=FPS)], paths, range(len(paths)), truth)

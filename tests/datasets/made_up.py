"""Small data sets, written as their authors' tools write them."""

import json

import cv2
import numpy as np

from mots import Masks

FRAMES = range(1, 7)


def write(path, lines):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(f"{line}\n" for line in lines))
    return path


def rows(*ends, frames=FRAMES):
    """One object walking for each of `ends`, which are the fields from 7 on."""
    return [f"{frame},{n + 1},{frame + 40 * n},10,20,40,{end}" for frame in frames for n, end in enumerate(ends)]


def mask_rows(*classes, frames=FRAMES, size=(6, 8)):
    lines = []
    for frame in frames:
        for place, class_ in enumerate(classes):
            dense = np.zeros(size, bool)
            dense[1:5, 2 * place : 2 * place + 2] = True
            rle = Masks.from_dense([dense]).to_rle()[0]
            lines.append(f"{frame} {class_ * 1000 + place + 1} {class_} {size[0]} {size[1]} {rle}")
    return lines


def kitti_rows(*types, frames=range(6), score=""):
    return [
        f"{frame} {n} {type_} 0 0 -10 {frame + 60 * n} 10 {frame + 60 * n + 40} 60 1 1 1 0 0 0 0{score}"
        for frame in frames
        for n, type_ in enumerate(types)
    ]


def bdd_file(path, labels_by_frame):
    frames = [
        {"name": f"{path.stem}-{index + 1:07d}.jpg", "video_name": path.stem, "index": index, "labels": labels}
        for index, labels in enumerate(labels_by_frame)
    ]
    return write(path, [json.dumps(frames)])


def bdd_label(track, category, box, **more):
    return {"id": str(track), "category": category, "box2d": dict(zip(("x1", "y1", "x2", "y2"), box)), **more}


def images(folder, numbers, name="{:06d}.png", size=(6, 8)):
    folder.mkdir(parents=True, exist_ok=True)
    for number in numbers:
        cv2.imwrite(str(folder / name.format(number)), np.full((*size, 3), number, np.uint8))


def metrics(run):
    return json.loads((run / "metrics.json").read_text())


def hota(metrics):
    return {name: round(scores["HOTA"], 6) for name, scores in metrics["combined"].items()}

"""Box and mask AP, by pycocotools."""

import io
from contextlib import redirect_stdout
from typing import Any

import numpy as np
from pycocotools.coco import COCO
from pycocotools.cocoeval import COCOeval

from mots.structures import Detections, Masks
from mots.structures.classes import IGNORED
from mots.structures.limits import MAX_DETECTIONS_PER_FRAME

Pair = tuple[Detections, Detections]
"""An image's truth, and what was found in it."""


def average_precisions(truths: list[Detections], found: list[Detections], class_count: int) -> dict[str, float]:
    """In percent. An ignore region is a crowd of every class. Mask AP is over the images that have true masks."""
    pairs = list(zip(truths, found))
    scores = _scores(pairs, class_count, "box")
    with_masks = [pair for pair in pairs if pair[0].masks is not None and pair[1].masks is not None]
    with_masks = [(_with_unknown_masks_ignored(truth), detections) for truth, detections in with_masks]
    return scores | (_scores(with_masks, class_count, "mask") if with_masks else {})


def _with_unknown_masks_ignored(truth: Detections) -> Detections:
    """The box of an object whose mask is empty becomes an ignore region."""
    assert truth.masks is not None
    is_unknown = truth.masks.areas == 0
    both = Masks.concatenate([truth.masks, Masks.from_boxes(truth.boxes, truth.masks.size)])
    masks = both[np.arange(len(truth)) + len(truth) * is_unknown]
    return Detections(truth.boxes, None, np.where(is_unknown, IGNORED, truth.classes), masks)


def _scores(pairs: list[Pair], class_count: int, kind: str) -> dict[str, float]:
    true = []
    predicted = []
    for image, (truth, found) in enumerate(pairs):
        for entry, label in zip(_entries(image, truth, kind), truth.classes.tolist()):
            labels = range(class_count) if label == IGNORED else [label]
            true += [entry | {"category_id": class_, "iscrowd": int(label == IGNORED)} for class_ in labels]
        for entry, label, score in zip(_entries(image, found, kind), found.classes.tolist(), found.scores.tolist()):
            predicted.append(entry | {"category_id": label, "score": score})
    with redirect_stdout(io.StringIO()):
        sides = [_data_set(entries, pairs, class_count) for entries in (true, predicted)]
        evaluation = COCOeval(*sides, "bbox" if kind == "box" else "segm")
        evaluation.params.maxDets = [MAX_DETECTIONS_PER_FRAME]  # COCO's own 100 would not do for a crowd
        evaluation.params.areaRng = evaluation.params.areaRng[:1]
        evaluation.evaluate()
        evaluation.accumulate()
    by_iou = evaluation.eval["precision"]
    curves = {f"{kind}_AP": by_iou, f"{kind}_AP50": by_iou[0]}
    # A class without a true object has the precision -1.
    return {name: 100 * float(curve[curve >= 0].mean()) if curve.max() >= 0 else 0.0 for name, curve in curves.items()}


def _entries(image: int, rows: Detections, kind: str) -> list[dict[str, Any]]:
    """The area only sorts objects by size, and all sizes are scored together."""
    entries = [
        {"image_id": image, "bbox": [x, y, right - x, bottom - y], "area": 1}
        for x, y, right, bottom in rows.boxes.tolist()
    ]
    if kind == "mask" and rows.masks is not None:
        for entry, rle in zip(entries, rows.masks.to_rle()):
            entry["segmentation"] = {"size": list(rows.masks.size), "counts": rle}
    return entries


def _data_set(entries: list[dict[str, Any]], pairs: list[Pair], class_count: int) -> COCO:
    sizes = [(0, 0) if truth.masks is None else truth.masks.size for truth, _ in pairs]
    data_set = COCO()
    data_set.dataset = {
        "images": [{"id": image, "height": height, "width": width} for image, (height, width) in enumerate(sizes)],
        "categories": [{"id": label} for label in range(class_count)],
        "annotations": [entry | {"id": number} for number, entry in enumerate(entries, 1)],
    }
    data_set.createIndex()
    return data_set

"""Box and mask AP, by pycocotools."""

import io
from contextlib import redirect_stdout
from typing import Any

import numpy as np
from pycocotools.coco import COCO
from pycocotools.cocoeval import COCOeval

from mots.structures import Detections, Masks
from mots.structures.classes import IGNORED
from mots.training.maskrcnn.datasets import Example


def average_precisions(examples: list[Example], found: list[Detections], class_count: int) -> dict[str, float]:
    """In percent. An ignore region is a crowd of every class."""
    true = []
    predicted = []
    for image, (example, detections) in enumerate(zip(examples, found)):
        for entry, label in zip(_entries(image, example.boxes, example.masks), example.labels.tolist()):
            labels = range(class_count) if label == IGNORED else [label]
            true += [entry | {"category_id": class_, "iscrowd": int(label == IGNORED)} for class_ in labels]
        masks = Masks.from_boxes(detections.boxes, example.masks.size) if detections.masks is None else detections.masks
        entries = _entries(image, detections.boxes, masks)
        for entry, label, score in zip(entries, detections.classes.tolist(), detections.scores.tolist()):
            predicted.append(entry | {"category_id": label, "score": score})
    has_masks = all(detections.masks is not None for detections in found)
    kinds = {"box": "bbox", "mask": "segm"} if has_masks else {"box": "bbox"}
    scores: dict[str, float] = {}
    with redirect_stdout(io.StringIO()):
        sides = [_data_set(entries, examples, class_count) for entries in (true, predicted)]
        for name, kind in kinds.items():
            evaluation = COCOeval(*sides, kind)
            evaluation.evaluate()
            evaluation.accumulate()
            evaluation.summarize()
            scores |= {f"{name}_AP": 100 * float(evaluation.stats[0]), f"{name}_AP50": 100 * float(evaluation.stats[1])}
    return scores


def _entries(image: int, boxes: np.ndarray, masks: Masks) -> list[dict[str, Any]]:
    return [
        {
            "image_id": image,
            "bbox": [x, y, right - x, bottom - y],
            "area": area,
            "segmentation": {"size": list(masks.size), "counts": rle},
        }
        for (x, y, right, bottom), area, rle in zip(boxes.tolist(), masks.areas.tolist(), masks.to_rle())
    ]


def _data_set(entries: list[dict[str, Any]], examples: list[Example], class_count: int) -> COCO:
    data_set = COCO()
    data_set.dataset = {
        "images": [
            {"id": image, "height": example.masks.size[0], "width": example.masks.size[1]}
            for image, example in enumerate(examples)
        ],
        "categories": [{"id": label} for label in range(class_count)],
        "annotations": [entry | {"id": number} for number, entry in enumerate(entries, 1)],
    }
    data_set.createIndex()
    return data_set

"""To and from other libraries' containers. None of those libraries is imported until its function is called.

`names` lists the other side's class names by label, and maps them to ours; without it labels pass through.
"""

from collections.abc import Sequence
from importlib import import_module
from typing import Any

import numpy as np

from mots.errors import InputError
from mots.structures import Detections, Masks, Tracks
from mots.structures.classes import class_id

__all__ = [
    "from_detectron2",
    "from_supervision",
    "from_torchvision",
    "to_detectron2",
    "to_supervision",
    "to_torchvision",
]
Names = Sequence[str] | None


def _array(tensor: Any) -> np.ndarray:
    return tensor.detach().cpu().float().numpy()


def _detections(boxes: Any, scores: Any, labels: Any, masks: Any, names: Names) -> Detections:
    detections = Detections(boxes, scores, labels, masks)
    if names is None:
        return detections
    ours = np.array([-1 if (class_ := class_id(name)) is None else class_ for name in names])
    if (unknown := detections.classes[ours[detections.classes] < 0]).size:
        raise InputError(f"We have no class '{names[unknown[0]]}'. Leave out `names` to keep the labels as they are.")
    detections.classes = ours[detections.classes]
    return detections


def _labels(rows: Detections | Tracks, names: Names) -> np.ndarray:
    theirs = {class_id(name): label for label, name in enumerate(names or ())}
    return rows.classes.copy() if names is None else np.array([theirs[class_] for class_ in rows.classes], np.int64)


def _tensors(rows: Detections | Tracks, names: Names) -> dict[str, Any]:
    arrays = {
        "boxes": rows.boxes.astype(np.float32),
        "scores": rows.scores.astype(np.float32),
        "labels": _labels(rows, names),
    }
    arrays |= {"ids": rows.ids} if isinstance(rows, Tracks) else {}
    arrays |= {} if rows.masks is None else {"masks": rows.masks.to_dense()}
    return {name: import_module("torch").tensor(array) for name, array in arrays.items()}


def from_torchvision(output: dict[str, Any], names: Names = None) -> Detections:
    """From one image's entry in the output of a torchvision detection model."""
    masks = Masks.from_dense((output["masks"][:, 0] > 0.5).cpu().numpy()) if "masks" in output else None
    return _detections(_array(output["boxes"]), _array(output["scores"]), _array(output["labels"]), masks, names)


def to_torchvision(rows: Detections | Tracks, names: Names = None) -> dict[str, Any]:
    tensors = _tensors(rows, names)
    return tensors | ({"masks": tensors["masks"][:, None].float()} if "masks" in tensors else {})


def from_detectron2(instances: Any, names: Names = None) -> Detections:
    masks = Masks.from_dense(instances.pred_masks.cpu().numpy()) if instances.has("pred_masks") else None
    return _detections(
        _array(instances.pred_boxes.tensor), _array(instances.scores), _array(instances.pred_classes), masks, names
    )


def to_detectron2(rows: Detections | Tracks, image_size: tuple[int, int], names: Names = None) -> Any:
    structures, tensors = import_module("detectron2.structures"), _tensors(rows, names)
    tensors["boxes"] = structures.Boxes(tensors["boxes"])
    fields = {"boxes": "pred_boxes", "labels": "pred_classes", "masks": "pred_masks", "ids": "ID", "scores": "scores"}
    return structures.Instances(image_size, **{fields[name]: tensor for name, tensor in tensors.items()})


def from_supervision(detections: Any, names: Names = None) -> Detections:
    masks = None if detections.mask is None else np.asarray(detections.mask)
    return _detections(detections.xyxy, detections.confidence, detections.class_id, masks, names)


def to_supervision(rows: Detections | Tracks, names: Names = None) -> Any:
    return import_module("supervision").Detections(
        xyxy=rows.boxes.copy(),
        mask=None if rows.masks is None else rows.masks.to_dense(),
        confidence=rows.scores.copy(),
        class_id=_labels(rows, names),
        tracker_id=rows.ids.copy() if isinstance(rows, Tracks) else None,
    )

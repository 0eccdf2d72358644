"""To and from other libraries' containers. None of those libraries is imported until its function is called.

`names` has the other side's class names, as a list or as {label: name}, and maps its labels to COCO's ids. Without it
labels pass through; then give the names to the tracker, as `class_names=`.
"""

from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any

import numpy as np

from mots.errors import InputError
from mots.structures import Detections, Masks, Tracks
from mots.structures.classes import COCO
from mots.trackers.class_groups import class_list

__all__ = [
    "from_detectron2",
    "from_supervision",
    "from_torchvision",
    "from_ultralytics",
    "to_detectron2",
    "to_supervision",
    "to_torchvision",
]
Names = Sequence[str] | Mapping[int, str] | None
DETECTRON2_FIELDS = {"boxes": "pred_boxes", "labels": "pred_classes", "masks": "pred_masks", "ids": "ID"}


def from_torchvision(output: dict[str, Any], names: Names = None) -> Detections:
    """From one image's entry in the output of a torchvision detection model. Keypoints go to the extras."""
    extras = {"keypoints": output["keypoints"]} if "keypoints" in output else None
    detections = Detections(output["boxes"], output["scores"], output["labels"], output.get("masks"), extras=extras)
    return _with_coco_ids(detections, names)


def to_torchvision(rows: Detections | Tracks, names: Names = None) -> dict[str, Any]:
    """Tensors under the keys of a torchvision detection model's output. Tracks add "ids"."""
    tensors = _tensors(rows, names)
    return tensors | ({"masks": tensors["masks"][:, None].float()} if "masks" in tensors else {})


def from_detectron2(instances: Any, names: Names = None) -> Detections:
    """From one image's `Instances`. Keypoints go to the extras."""
    masks = instances.pred_masks if instances.has("pred_masks") else None
    extras = {"keypoints": instances.pred_keypoints} if instances.has("pred_keypoints") else None
    detections = Detections(instances.pred_boxes.tensor, instances.scores, instances.pred_classes, masks, extras=extras)
    return _with_coco_ids(detections, names)


def to_detectron2(rows: Detections | Tracks, image_size: tuple[int, int], names: Names = None) -> Any:
    """As `Instances`, in which tracks have the field `ID`. `image_size` is (height, width)."""
    structures = import_module("detectron2.structures")
    tensors = _tensors(rows, names)
    tensors["boxes"] = structures.Boxes(tensors["boxes"])
    fields = {DETECTRON2_FIELDS.get(name, name): tensor for name, tensor in tensors.items()}
    return structures.Instances(image_size, **fields)


def from_supervision(detections: Any, names: Names = None) -> Detections:
    """From supervision's `Detections`, whose `data` becomes the extras."""
    masks = None if detections.mask is None else np.asarray(detections.mask)
    extras = getattr(detections, "data", None)
    converted = Detections(detections.xyxy, detections.confidence, detections.class_id, masks, extras=extras)
    return _with_coco_ids(converted, names)


def to_supervision(rows: Detections | Tracks, names: Names = None) -> Any:
    """As supervision's `Detections`. The extras become its `data`, and the ids of tracks its `tracker_id`."""
    return import_module("supervision").Detections(
        xyxy=rows.boxes.copy(),
        mask=None if rows.masks is None else rows.masks.to_dense(),
        confidence=rows.scores.copy(),
        class_id=_their_labels(rows, names),
        tracker_id=rows.ids.copy() if isinstance(rows, Tracks) else None,
        data={key: column.copy() for key, column in rows.extras.items()},
    )


def from_ultralytics(result: Any, names: Names = None) -> Detections:
    """From one image's `Results`, or the list of one that `model(frame)` returns.

    The extras get "class_name", and from the models that give them "keypoints" (N x K x 3, or x 2) and
    "oriented_boxes" (N x 4 x 2 corners, tracked by their upright boxes). Masks are scaled to the image.
    """
    if isinstance(result, list | tuple):
        if len(result) != 1:
            raise InputError(f"from_ultralytics takes the result of one image, not a list of {len(result)}.")
        result = result[0]
    oriented = getattr(result, "obb", None)
    found = getattr(result, "boxes", None) if oriented is None else oriented
    if found is None:
        raise InputError("from_ultralytics takes the result of a model that finds boxes; this one has none.")
    extras = {} if oriented is None else {"oriented_boxes": oriented.xyxyxyxy}
    if getattr(result, "keypoints", None) is not None and len(found.xyxy):
        extras["keypoints"] = result.keypoints.data
    detections = Detections(found.xyxy, found.conf, found.cls, _ultralytics_masks(result), extras=extras)
    if getattr(result, "names", None):
        detections.extras["class_name"] = np.array([result.names[label] for label in detections.classes.tolist()], str)
    return _with_coco_ids(detections, names)


def _ultralytics_masks(result: Any) -> Masks | None:
    """Unless the model ran with `retina_masks`, its masks have the size of its input, padding included."""
    if getattr(result, "masks", None) is None:
        return None
    size = tuple(result.orig_shape)
    if tuple(result.masks.data.shape[1:]) == size:
        return Masks.from_dense(result.masks.data)
    scale_masks = import_module("ultralytics.utils.ops").scale_masks
    small_masks = import_module("torch").as_tensor(result.masks.data)
    scaled = [Masks.from_dense(scale_masks(mask[None, None], size)) for mask in small_masks]  # one by one, for memory
    return Masks.concatenate([Masks.empty(0, size), *scaled])


def _with_coco_ids(detections: Detections, names: Names) -> Detections:
    if names is None:
        return detections
    their_names = class_list(names)
    coco_ids = COCO.ids_of(their_names)
    for label in np.unique(detections.classes).tolist():
        if not 0 <= label < len(their_names):
            raise InputError(f"A detection has the label {label}, and `names` has {len(their_names)} classes.")
        if coco_ids[label] < 0:
            raise InputError(
                f"We have no class '{their_names[label]}'. Leave out `names` to keep the labels as they are, and give "
                "the names to create_tracker as class_names=."
            )
    detections.classes = coco_ids[detections.classes]
    return detections


def _their_labels(rows: Detections | Tracks, names: Names) -> np.ndarray:
    if names is None:
        return rows.classes.copy()
    label_of = {class_: label for label, class_ in enumerate(COCO.ids_of(class_list(names)).tolist())}
    for class_ in set(rows.classes.tolist()) - label_of.keys():
        raise InputError(f"`names` lacks the class '{COCO.name_of(class_)}'.")
    return np.array([label_of[class_] for class_ in rows.classes.tolist()], np.int64)


def _tensors(rows: Detections | Tracks, names: Names) -> dict[str, Any]:
    arrays = {
        "boxes": rows.boxes.astype(np.float32),
        "scores": rows.scores.astype(np.float32),
        "labels": _their_labels(rows, names),
    }
    if isinstance(rows, Tracks):
        arrays["ids"] = rows.ids
    if rows.masks is not None:
        arrays["masks"] = rows.masks.to_dense()
    return {name: import_module("torch").tensor(array) for name, array in arrays.items()}

import json
from pathlib import Path

import cv2
import numpy as np
from wandb.proto.wandb_internal_pb2 import Record

from mots.structures import Masks

TRAIN_SCRIPT = str(Path(__file__).parents[2] / "train.py")
TINY = ["model.backbone=test_resnet", "model.pretrained=false", "model.height=48", "model.width=24", "logger=csv"]
BLOCK = 32768
FILE_HEADER = 7
RECORD_HEADER = 7
ENDS_RECORD = (1, 4)


def validation(output):
    return json.loads((output / "metrics.json").read_text())["validation"]


def coco_folder(root):
    """Bright blocks on a dark ground, as polygons and as RLE, and a crowd."""
    random = np.random.default_rng(0)
    images = []
    annotations = []
    root.mkdir()
    for number in range(4):
        image = random.integers(0, 40, (96, 128, 3), np.uint8)
        x, y = random.integers(4, 40, 2).tolist()
        image[y : y + 50, x : x + 24] = 220
        cv2.imwrite(str(root / f"{number}.png"), image)
        images.append({"id": number, "file_name": f"{number}.png", "height": 96, "width": 128})
        polygon = [[x, y, x + 24, y, x + 24, y + 50, x, y + 50]]
        rle = {"size": [96, 128], "counts": Masks.from_boxes([x, y, x + 24, y + 50], (96, 128)).to_rle()[0]}
        crowd = {"size": [96, 128], "counts": [96 * 110, 96 * 18]}
        annotations.append({"image_id": number, "category_id": 5, "segmentation": rle if number % 2 else polygon})
        annotations.append({"image_id": number, "category_id": 5, "iscrowd": 1, "segmentation": crowd})
    content = {"images": images, "annotations": annotations, "categories": [{"id": 5, "name": "person"}]}
    for name in ("train", "val"):
        (root / f"{name}.json").write_text(json.dumps(content))
    return root


def wandb_records(output):
    """An offline run is a LevelDB log of protocol buffers."""
    (path,) = output.glob("wandb/offline-run-*/*.wandb")
    content = path.read_bytes()
    at = FILE_HEADER
    pending = b""
    while at + RECORD_HEADER <= len(content):
        if BLOCK - at % BLOCK < RECORD_HEADER:
            at += BLOCK - at % BLOCK
            continue
        length = int.from_bytes(content[at + 4 : at + 6], "little")
        kind = content[at + 6]
        pending += content[at + RECORD_HEADER : at + RECORD_HEADER + length]
        at += RECORD_HEADER + length
        if kind in ENDS_RECORD:
            yield Record.FromString(pending)
            pending = b""


def wandb_history(output):
    """The last value logged under each key."""
    items = [item for record in wandb_records(output) for item in record.history.item]
    return {item.key or ".".join(item.nested_key): json.loads(item.value_json) for item in items}

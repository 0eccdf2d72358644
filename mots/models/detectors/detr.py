"""DETR (Carion et al. 2020), from Hugging Face. Frames are never enlarged, and the body may run in bf16."""

import numpy as np
from transformers import DetrForObjectDetection

from mots.models.backbone import normalise
from mots.models.detectors.common import MORE_QUERIES, Capacity, Detector, shrink
from mots.models.hugging_face import load_network
from mots.models.inference import Runtime
from mots.models.labels import UNWANTED, map_labels, names_by_label
from mots.ops.overlap import boxes_around
from mots.structures import Detections
from mots.structures.classes import COCO


class Detr(Detector):
    def __init__(
        self, weights: str, classes: list[str] | None, min_score: float, short_side: int, device: str, precision: str
    ) -> None:
        self.min_score = min_score
        self.short_side = short_side
        self.runtime = Runtime(device, precision)
        self.network = load_network(DetrForObjectDetection, weights, "detector")
        self.class_names, self.classes = map_labels(names_by_label(self.network.config.id2label), classes, COCO)
        self.capacity = Capacity(MORE_QUERIES)
        self.runtime.prepare(self.network)

    def detect(self, images: list[np.ndarray]) -> list[Detections]:
        with self.runtime.running():
            pixels = normalise(self.runtime.tensor(np.stack([shrink(image, self.short_side) for image in images])))
            queries = self.network.model(pixel_values=pixels).last_hidden_state
        with Runtime(str(self.runtime.device)).running():  # boxes need all the digits of fp32
            best = self.network.class_labels_classifier(queries.float()).softmax(dim=2)[..., :-1].max(dim=2)
            shapes = self.network.bbox_predictor(queries.float()).sigmoid().cpu().numpy()
        boxes = boxes_around(shapes[..., :2], shapes[..., 2:]) * np.tile(images[0].shape[1::-1], 2)
        scores = best.values.cpu().numpy()
        classes = self.classes[best.indices.cpu().numpy()]
        self.capacity.check((scores >= self.min_score).sum(axis=1).max(), scores.shape[1])
        is_kept = (scores >= self.min_score) & (classes != UNWANTED)
        return [
            Detections(boxes[image, rows], scores[image, rows], classes[image, rows])
            for image, rows in enumerate(is_kept)
        ]

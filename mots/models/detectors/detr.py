"""DETR (Carion et al. 2020), from Hugging Face."""

import numpy as np
from transformers import DetrForObjectDetection
from transformers.utils import logging as transformers_logging

from mots.errors import file_error
from mots.models.backbone import normalise
from mots.models.detectors.common import UNWANTED, Detector, class_table, download_error, shrink
from mots.models.inference import Runtime
from mots.ops.overlap import boxes_around
from mots.structures import Detections


class Detr(Detector):
    def __init__(
        self, weights: str, classes: list[str] | None, min_score: float, short_side: int, device: str, precision: str
    ) -> None:
        self.runtime, self.min_score, self.short_side = Runtime(device, precision), min_score, short_side
        transformers_logging.set_verbosity_error()
        transformers_logging.disable_progress_bar()
        try:
            self.network, report = DetrForObjectDetection.from_pretrained(
                weights, use_safetensors=True, output_loading_info=True
            )
        except Exception as error:  # the hub and its HTTP client have many error types
            raise download_error(
                f"The model {weights}, a folder with config.json and model.safetensors,", error
            ) from None
        if report["missing_keys"]:
            raise file_error(weights, f"lacks weights that DETR needs, such as {min(report['missing_keys'])}")
        labels = self.network.config.id2label
        self.classes = class_table([labels.get(label, "") for label in range(max(labels) + 1)], classes)
        self.runtime.prepare(self.network)

    def detect(self, images: list[np.ndarray]) -> list[Detections]:
        with self.runtime.running():
            pixels = normalise(self.runtime.tensor(np.stack([shrink(image, self.short_side) for image in images])))
            queries = self.network.model(pixel_values=pixels).last_hidden_state
        with Runtime(str(self.runtime.device)).running():  # boxes need all the digits of fp32
            best = self.network.class_labels_classifier(queries.float()).softmax(dim=2)[..., :-1].max(dim=2)
            shapes = self.network.bbox_predictor(queries.float()).sigmoid().cpu().numpy()
        boxes = boxes_around(shapes[..., :2], shapes[..., 2:]) * np.tile(images[0].shape[1::-1], 2)
        scores, classes = best.values.cpu().numpy(), self.classes[best.indices.cpu().numpy()]
        kept = (scores >= self.min_score) & (classes != UNWANTED)
        return [Detections(boxes[i, own], scores[i, own], classes[i, own]) for i, own in enumerate(kept)]

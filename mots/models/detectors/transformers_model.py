"""Any object detection model of Hugging Face's transformers, with its own pre- and post-processing."""

from collections.abc import Mapping

import numpy as np
import torch
from transformers import AutoImageProcessor, AutoModelForObjectDetection

from mots.errors import InputError, first_line
from mots.models.detectors.common import Detector
from mots.models.hugging_face import load_network, load_processor
from mots.models.inference import Runtime
from mots.models.labels import UNWANTED, map_labels, names_by_label
from mots.structures import Detections


class TransformersDetector(Detector):
    """`size` replaces that of the model's image processor, and has its form."""

    def __init__(
        self,
        weights: str | None,
        classes: list[str] | None,
        min_score: float,
        size: Mapping[str, int] | None = None,
        device: str = "auto",
        precision: str = "fp32",
    ) -> None:
        self.min_score = min_score
        self.runtime = Runtime(device, precision)
        self.network = load_network(AutoModelForObjectDetection, weights, "detector")
        self.processor = load_processor(AutoImageProcessor, weights, "detector")
        self.class_names, self.classes = map_labels(names_by_label(self.network.config.id2label), classes)
        self.resizing = {} if size is None else {"size": size}
        self.runtime.prepare(self.network)

    def detect(self, images: list[np.ndarray]) -> list[Detections]:
        try:
            inputs = self.processor(images, input_data_format="channels_last", return_tensors="pt", **self.resizing)
        except (ValueError, TypeError) as error:
            raise InputError(
                f"The detector cannot resize frames with this detector.size: {first_line(error)}"
            ) from None
        with self.runtime.running():
            outputs = self.network(**inputs.to(self.runtime.device))
        outputs.logits = outputs.logits.float()
        outputs.pred_boxes = outputs.pred_boxes.float()
        sizes = [image.shape[:2] for image in images]
        results = self.processor.post_process_object_detection(outputs, threshold=self.min_score, target_sizes=sizes)
        return [self._as_detections(result) for result in results]

    def _as_detections(self, result: dict[str, torch.Tensor]) -> Detections:
        classes = self.classes[result["labels"].cpu().numpy()]
        is_kept = classes != UNWANTED
        boxes = result["boxes"].cpu().numpy()[is_kept]
        boxes[:, 2:] = np.maximum(boxes[:, 2:], boxes[:, :2])  # D-FINE predicts each edge apart, so two can cross
        return Detections(boxes, result["scores"].cpu().numpy()[is_kept], classes[is_kept])

"""Any object detection model of Hugging Face's transformers, with its own pre- and post-processing."""

import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from transformers import AutoImageProcessor, AutoModelForObjectDetection

from mots.errors import InputError, first_line
from mots.models.detectors.common import MORE_QUERIES, Capacity, Detector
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
        self.capacity = Capacity(MORE_QUERIES)
        self._unpadded_sizes: dict[tuple[int, ...], tuple[int, int]] = {}
        self.runtime.prepare(self.network)

    def detect(self, images: list[np.ndarray]) -> list[Detections]:
        inputs = self._prepared(images)
        with self.runtime.running():
            outputs = self.network(**inputs.to(self.runtime.device))
        outputs.logits = outputs.logits.float()
        outputs.pred_boxes = outputs.pred_boxes.float()
        sizes = [self._size_with_padding(images[0], inputs["pixel_values"].shape[2:])] * len(images)
        post_process = self.processor.post_process_object_detection
        queries = outputs.logits.shape[1]
        every_query = {"top_k": queries} if "top_k" in inspect.signature(post_process).parameters else {}
        results = post_process(outputs, threshold=self.min_score, target_sizes=sizes, **every_query)
        self.capacity.check(max(len(result["scores"]) for result in results), queries)
        return [self._as_detections(result) for result in results]

    def _prepared(self, images: list[np.ndarray], **options: Any) -> Any:
        options |= self.resizing
        try:
            return self.processor(images, input_data_format="channels_last", return_tensors="pt", **options)
        except (ValueError, TypeError) as error:
            raise InputError(
                f"The detector cannot resize frames with this detector.size: {first_line(error)}"
            ) from None

    def _size_with_padding(self, image: np.ndarray, padded: tuple[int, int]) -> tuple[float, float]:
        """In the frame's pixels. The processor pads a training image's boxes with it, so they are shares of this."""
        if image.shape not in self._unpadded_sizes:
            pads = getattr(self.processor, "do_pad", False)
            unpadded = self._prepared([image], do_pad=False)["pixel_values"].shape[2:] if pads else padded
            self._unpadded_sizes[image.shape] = unpadded
        height, width = self._unpadded_sizes[image.shape]
        return image.shape[0] * padded[0] / height, image.shape[1] * padded[1] / width

    def _as_detections(self, result: dict[str, torch.Tensor]) -> Detections:
        classes = self.classes[result["labels"].cpu().numpy()]
        is_kept = classes != UNWANTED
        boxes = result["boxes"].cpu().numpy()[is_kept]
        boxes[:, 2:] = np.maximum(boxes[:, 2:], boxes[:, :2])  # D-FINE predicts each edge apart, so two can cross
        return Detections(boxes, result["scores"].cpu().numpy()[is_kept], classes[is_kept])

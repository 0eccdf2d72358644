"""Segment Anything (Kirillov et al. 2023) and its successors, from Hugging Face, prompted with boxes."""

from typing import Any

import numpy as np
import torch
from transformers import AutoModelForMaskGeneration, AutoProcessor

from mots.models.hugging_face import load_network, load_processor
from mots.models.inference import Runtime
from mots.models.segmenter.base import BoxSegmenter
from mots.structures import Detections, Masks

PROMPTS_AT_ONCE = 16  # the decoder holds a copy of the image's embedding for each
PADDING_MODELS = ("sam", "sam_hq")


class Sam(BoxSegmenter):
    def __init__(
        self,
        weights: str,
        min_score: float | None = None,
        min_quality: float = 0.0,
        device: str = "auto",
        precision: str = "fp32",
        draw_from: float = 0.0,
    ) -> None:
        super().__init__(min_score, min_quality, draw_from)
        self.runtime = Runtime(device, precision)
        self.network = load_network(AutoModelForMaskGeneration, weights, "segmenter")
        self.processor = load_processor(AutoProcessor, weights, "segmenter")
        self.runtime.prepare(self.network)

    def draw(self, image: np.ndarray, detections: Detections) -> tuple[Masks, np.ndarray]:
        inputs = self.processor(
            images=image,
            input_boxes=[detections.boxes.tolist()],
            input_data_format="channels_last",
            return_tensors="pt",
        )
        # SAM pads the image, and needs the size without the padding. SAM 2 stretches it.
        sizes = [inputs["original_sizes"]]
        if self.network.config.model_type in PADDING_MODELS:
            sizes.append(inputs["reshaped_input_sizes"])
        masks = []
        qualities = []
        with self.runtime.running():
            embeddings = self._embed(inputs["pixel_values"])
            for boxes in self.runtime.tensor(inputs["input_boxes"].float()).split(PROMPTS_AT_ONCE, dim=1):
                outputs = self.network(**embeddings, input_boxes=boxes, multimask_output=False)
                qualities.append(outputs.iou_scores.flatten().float().cpu())
                masks += [self._enlarge(logits, sizes) for logits in outputs.pred_masks.float().split(1, dim=1)]
        return Masks.concatenate(masks), torch.cat(qualities).clamp(0, 1).numpy()

    def _embed(self, pixels: torch.Tensor) -> dict[str, Any]:
        embeddings = self.network.get_image_embeddings(self.runtime.tensor(pixels))
        if self.network.config.model_type == "sam_hq":
            return dict(zip(("image_embeddings", "intermediate_embeddings"), embeddings))
        return {"image_embeddings": embeddings}

    def _enlarge(self, logits: torch.Tensor, sizes: list[torch.Tensor]) -> Masks:
        """One mask at a time, since each passes through an array of the frame's size."""
        (dense,) = self.processor.post_process_masks(logits, *sizes)
        return Masks.from_dense(dense[:, 0].cpu().numpy())

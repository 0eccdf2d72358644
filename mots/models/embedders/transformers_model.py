"""An image encoder of transformers, such as DINOv2, as an embedder."""

import inspect
from typing import Any

from torch import Tensor
from transformers import MODEL_MAPPING, AutoConfig, AutoImageProcessor

from mots.models.embedders.crops import PretrainedEmbedder
from mots.models.hugging_face import load_network, load_processor


class TransformersEmbedder(PretrainedEmbedder):
    def __init__(self, weights: str, size: Any = None, device: str = "auto") -> None:
        network = load_network(_Encoder, weights, "embedder")
        processor = load_processor(AutoImageProcessor, weights, "embedder")
        mean, deviation = (processor.image_mean, processor.image_std) if processor.do_normalize else ([0.0], [1.0])
        image_half = getattr(network, "vision_model", network)  # of a model that also reads text
        super().__init__(image_half, size or _input_size(processor), mean, deviation, device)

    def _features(self, pixels: Tensor) -> Tensor:
        output = self.network(pixel_values=pixels)
        if getattr(output, "pooler_output", None) is not None:
            return output.pooler_output
        states = output.last_hidden_state
        return states.mean(dim=1) if states.ndim == 3 else states.mean(dim=(2, 3))


class _Encoder:
    """As AutoModel, but without an optional pooling layer, for which a classifier's checkpoint has no weights."""

    @staticmethod
    def from_pretrained(name: str, **options: Any) -> Any:
        kind = MODEL_MAPPING[type(AutoConfig.from_pretrained(name, trust_remote_code=False))]
        if "add_pooling_layer" in inspect.signature(kind.__init__).parameters:
            options["add_pooling_layer"] = False
        return kind.from_pretrained(name, **options)


def _input_size(processor: Any) -> tuple[int, int]:
    size = processor.crop_size if getattr(processor, "do_center_crop", False) else processor.size
    side = size.get("shortest_edge")
    return size.get("height") or side, size.get("width") or side

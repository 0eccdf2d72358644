"""Any of timm's image models as an embedder: its pooled features, without the classifier."""

from pathlib import Path
from typing import Any

import timm
from timm.models import load_state_dict

from mots.errors import InputError, file_error, first_line
from mots.models.embedders.crops import PretrainedEmbedder


class TimmEmbedder(PretrainedEmbedder):
    def __init__(self, model: str, weights: str | None = None, size: Any = None, device: str = "auto") -> None:
        try:
            network = timm.create_model(model, pretrained=not weights, num_classes=0)
        except Exception as error:  # the hub and its HTTP client have many error types
            raise InputError(
                f"timm's model {model} could not be loaded ({first_line(error)}). If the name is right, download its "
                "model.safetensors by other means, and give embedder.weights=<that file>."
            ) from None
        if weights:
            _load(network, model, Path(weights).expanduser())
        trained_on = network.pretrained_cfg
        super().__init__(network, size or trained_on["input_size"][1:], trained_on["mean"], trained_on["std"], device)


def _load(network: Any, model: str, path: Path) -> None:
    """The file may hold a classifier besides. timm's own loading would also let it lack any other layer."""
    if not path.is_file():
        raise file_error(path, "no such weight file")
    try:
        missing = network.load_state_dict(load_state_dict(str(path), weights_only=True), strict=False).missing_keys
    except Exception as error:  # each file format has its own
        raise file_error(path, f"cannot be loaded into timm's {model} ({first_line(error)})") from None
    if missing:
        raise file_error(path, f"cannot be loaded into timm's {model} (it lacks {missing[0]})")

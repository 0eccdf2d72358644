"""Loads Hugging Face models by name or from a folder: from safetensors only, and without running their code."""

from pathlib import Path
from typing import Any

import torch
from transformers.utils import logging as transformers_logging

from mots.errors import InputError, file_error, first_line


def load_network(kind: Any, weights: str | None, group: str) -> Any:
    """`kind` is a model class of transformers. `group` is the config group whose `weights` this is."""
    network, report = _load(
        kind, weights, group, "model.safetensors", use_safetensors=True, output_loading_info=True, dtype=torch.float32
    )
    if report["missing_keys"]:
        missing = min(report["missing_keys"])
        raise file_error(str(weights), f"lacks weights that {type(network).__name__} needs, such as {missing}")
    return network


def load_processor(kind: Any, weights: str | None, group: str) -> Any:
    return _load(kind, weights, group, "preprocessor_config.json")


def _load(kind: Any, weights: str | None, group: str, needed_file: str, **options: Any) -> Any:
    if not weights:
        raise InputError(f"Give {group}.weights=<a name on Hugging Face, or a folder>.")
    folder = Path(weights).expanduser()
    if folder.is_file():
        raise file_error(folder, f"is a file, and {group}.weights takes the folder with config.json and {needed_file}")
    transformers_logging.set_verbosity_error()
    transformers_logging.disable_progress_bar()
    try:
        return kind.from_pretrained(str(folder) if folder.is_dir() else weights, trust_remote_code=False, **options)
    except Exception as error:  # the hub and its HTTP client have many error types
        if folder.is_dir():
            raise file_error(folder, f"holds no {group} that can be loaded: {first_line(error)}") from None
        raise InputError(
            f"The model {weights} is no folder, and could not be loaded from Hugging Face ({first_line(error)}). "
            f"Download it by other means and give {group}.weights=<the folder with config.json and {needed_file}>."
        ) from None

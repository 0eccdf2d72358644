"""Keeps a teacher's answer for each frame in the cache, so that a second or resumed run does not wait for it."""

import hashlib
import logging
from collections.abc import Callable
from contextlib import closing
from functools import cached_property
from typing import Any

import numpy as np

from mots.files import cache_folder
from mots.pipeline import cache
from mots.pipeline.digests import part_digests
from mots.pipeline.stages import PIPELINE_KEYS
from mots.structures import Masks
from mots.structures.masks import Size
from mots.targets import build, portable

log = logging.getLogger(__name__)


class Remembered:
    """A detector or segmenter that is loaded only when it is asked something new."""

    def __init__(self, group: str, config: dict[str, Any], **offered: Any) -> None:
        self._group = group
        self._config = {key: value for key, value in config.items() if key not in PIPELINE_KEYS}
        self._offered = offered
        self._identity = portable(group, self._config), part_digests(self._config, group), offered

    @cached_property
    def model(self) -> Any:
        return build(self._group, self._config, device="auto", **self._offered)

    def answer(self, question: list[np.ndarray], compute: Callable[[Any], cache.Arrays]) -> cache.Arrays:
        """`compute` gets the model, and must depend on nothing but it and the arrays in `question`."""
        digests = [(array.shape, hashlib.sha256(array.tobytes()).hexdigest()) for array in question]
        path = cache_folder() / "model-labelled-v1" / f"{self._group}-{cache.key_of(self._identity, digests)}.cache"
        if cache.is_whole(path):
            with closing(cache.read_entry(path)) as records:
                return next(records)
        arrays = compute(self.model)
        with cache.write_entry(path) as store:
            store(arrays)
        return arrays


def name_of(config: dict[str, Any]) -> str:
    return str(config.get("name") or config.get("_target_"))


def packed(masks: Masks | None) -> cache.Arrays:
    return {} if masks is None else {"rle": np.array(masks.to_rle(), bytes)}


def unpacked(arrays: cache.Arrays, size: Size) -> Masks | None:
    return Masks.from_rle(arrays["rle"].tolist(), size) if "rle" in arrays else None

"""Moved to mots.tuning.clips."""

from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    return getattr(import_module("mots.tuning.clips"), name)

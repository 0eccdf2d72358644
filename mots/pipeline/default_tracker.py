"""Which tracker runs when none is named."""

import json
import logging
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any

from mots.targets import target_of

log = logging.getLogger(__name__)
DEFAULT = "learned"
FORMER_DEFAULT = "combined"
"""Programs that set its keys without naming it keep getting it."""
DEFAULT_WEIGHTS_KIND = "association"


def tracker_for(settings: dict[str, Any], other_keys: Iterable[str] = ()) -> str:
    """`other_keys` are settings that are mentioned without a value, as those to be tuned are."""
    keys = {*settings, *other_keys}
    if not keys:
        return DEFAULT
    former_keys = _keys_of(FORMER_DEFAULT)
    if keys & (_keys_of(DEFAULT) - former_keys) or _weights_kind(settings.get("weights")) == DEFAULT_WEIGHTS_KIND:
        return DEFAULT
    if not keys & former_keys:
        return DEFAULT
    log.warning(
        "No tracker is named, and %s has the setting %s, so %s runs. The default is %s; name either one to choose.",
        FORMER_DEFAULT,
        min(keys & former_keys),
        FORMER_DEFAULT,
        DEFAULT,
    )
    return FORMER_DEFAULT


def _keys_of(name: str) -> set[str]:
    return {setting.name for setting in fields(target_of("tracker", {"name": name}).settings_type)}


def _weights_kind(weights: Any) -> str | None:
    """None if it is no weight file of ours; the tracker that reads it will say what is wrong."""
    from safetensors import SafetensorError, safe_open

    try:
        with safe_open(Path(str(weights)).expanduser(), "numpy") as file:
            return json.loads((file.metadata() or {}).get("mots", "{}")).get("kind")
    except (OSError, SafetensorError, ValueError):
        return None

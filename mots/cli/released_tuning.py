"""Lets a search that an earlier release began go on under the same command, though defaults have changed since."""

from pathlib import Path
from typing import Any

from mots.cli.launch import read_config, typed_keys
from mots.cli.trackers import names_tracker

PARTS = ("tracker", "detector", "segmenter")
ADDED_SINCE = "detect_every"  # a key that every later config.yaml has
ADDED_TO_LEARNED = "return_threshold"  # after release 0.2.0


def with_released_defaults(config: dict[str, Any], output: Path) -> dict[str, Any] | None:
    """The config with the folder's values wherever the command gives none. None unless such a release wrote it."""
    stored = read_config(output)
    is_earlier_learned = stored["tracker"].get("name") == "learned" and ADDED_TO_LEARNED not in stored["tracker"]
    if ADDED_SINCE in stored and not is_earlier_learned:
        return None
    config = dict(config)
    for part in PARTS:
        typed = {key: config[part][key] for key in typed_keys(part) if key in config[part]}
        if part == "tracker" and not names_tracker():
            config[part] = stored[part] | typed
        elif config[part].get("name") == stored[part].get("name"):
            config[part] = config[part] | stored[part] | typed
    return config

"""Lets a search that release 0.1.0 began go on under the command that began it, though defaults have changed since."""

from pathlib import Path
from typing import Any

from mots.cli.launch import read_config, typed_keys
from mots.cli.trackers import names_tracker

PARTS = ("tracker", "detector", "segmenter")
ADDED_SINCE = "detect_every"  # a key that every later config.yaml has


def with_released_defaults(config: dict[str, Any], output: Path) -> dict[str, Any] | None:
    """The config with the folder's values wherever the command gives none. None unless the release wrote the folder."""
    stored = read_config(output)
    if ADDED_SINCE in stored:
        return None
    config = dict(config)
    for part in PARTS:
        typed = {key: config[part][key] for key in typed_keys(part) if key in config[part]}
        if part == "tracker" and not names_tracker():
            config[part] = stored[part] | typed
        elif config[part].get("name") == stored[part].get("name"):
            config[part] = config[part] | stored[part] | typed
    return config

"""Digests of the files that a result depends on."""

import sys
from importlib.machinery import PathFinder
from pathlib import Path

from mots.files import digest, weights_path
from mots.targets import Config


def digests_in(path: Path) -> list[str]:
    """Of a file, or of the files in a folder."""
    files = sorted(path.iterdir()) if path.is_dir() else [path]
    return [digest(file) for file in files if file.is_file()]


def part_digests(config: Config, shipped_kind: str) -> list[str]:
    """Of the weight and config files that a part's config names, and of its source file if it is a user's."""
    paths = [weights_path(str(config[key]), shipped_kind) for key in ("weights", "config") if config.get(key)]
    source = _users_source(config)
    return [file for path in [*paths, *([source] if source else [])] for file in digests_in(path)]


def _users_source(config: Config) -> Path | None:
    """Found without importing it, as a result from the cache should not wait for torch."""
    name = str(config.get("name"))
    target = name if ":" in name else str(config.get("_target_", "mots"))
    parts = target.partition(":")[0].split(".")
    if parts[0] == "mots":
        return None
    source = None
    folders = sys.path
    for part in parts:
        spec = PathFinder.find_spec(part, folders)
        if spec is None:
            break
        source = Path(spec.origin) if spec.origin else source
        folders = list(spec.submodule_search_locations or [])
    return source

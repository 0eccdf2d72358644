"""Digests of the files that a result depends on."""

import sys
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path

import mots
from mots.files import digest, weights_path
from mots.pipeline.cache import key_of
from mots.targets import CONFIGS, Config


def digests_in(path: Path) -> list[str]:
    """Of a file, or of the files in a folder."""
    files = sorted(path.iterdir()) if path.is_dir() else [path]
    return [digest(file) for file in files if file.is_file()]


def named_digests(path: Path) -> list[tuple[str, str]]:
    """As `digests_in`, with the names of a folder's files, since those say which frame a label file is of."""
    if not path.is_dir():
        return [("", digest(path))]
    return [(file.relative_to(path).as_posix(), digest(file)) for file in sorted(path.rglob("*")) if file.is_file()]


@cache
def package_digest() -> str:
    """Of our own source, configs and shipped weights."""
    package = Path(mots.__file__).parent
    files = [*sorted(package.rglob("*.py")), *sorted(package.glob("weights/*")), *sorted(CONFIGS.rglob("*.yaml"))]
    return key_of([(file.name, digest(file)) for file in files if file.is_file()])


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

"""Builds a tracker by name and hands it the networks it may call."""

from dataclasses import asdict
from functools import cached_property
from importlib import import_module
from typing import Any

from mots.errors import InputError, first_line, unknown_name
from mots.structures.masks import Size
from mots.trackers import Tracker

TRACKERS = {
    "samot": "mots.trackers.samot:Samot",
    "sorts": "mots.trackers.sorts:Sorts",
    "sorts_rreid": "mots.trackers.sorts_rreid:SortsRreid",
    "mat": "mots.trackers.mat:Mat",
    "combined": "mots.trackers.combined:Combined",
    "gmphd": "mots.trackers.gmphd:Gmphd",
}


def create_tracker(
    name: str = "combined", fps: float = 30.0, *, image_size: Size | None = None, device: str = "auto", **settings: Any
) -> Tracker:
    """Keyword arguments override the tracker's defaults.

    `name` may also be "module:Class" for a tracker of your own. `image_size` is (height, width), for when neither
    frames nor masks tell it. Networks go to `device`, and are loaded only when first needed.
    """
    kind = tracker_type(name)
    chosen = default_settings(name) | settings
    networks = {role: Deferred(path, chosen["weights"], device) for role, path in _networks(name, chosen)}
    return kind(fps, image_size, **(networks | settings))


def _networks(name: str, settings: dict[str, Any]) -> list[tuple[str, str]]:
    if name == "samot":
        return [("network", "mots.models.samot.adapter:SamotAdapter")]
    if name == "gmphd" and settings["appearance"] in ("siamrpn", "dasiamrpn"):
        return [("matcher", f"mots.models.siamese:load_{settings['appearance']}")]
    if name in ("sorts_rreid", "mat", "gmphd", "combined"):
        return [("embedder", "mots.models.embedder:ReidEmbedder")]
    return []


def tracker_type(name: str) -> type[Tracker]:
    if name in TRACKERS:
        return locate(TRACKERS[name])
    if ":" not in str(name):
        raise unknown_name("tracker", name, TRACKERS)
    try:
        return locate(name)
    except (ImportError, AttributeError) as error:
        raise InputError(f"The tracker {name} cannot be imported: {first_line(error)}.") from None


def default_settings(name: str) -> dict[str, Any]:
    return asdict(tracker_type(name).settings_type())


def locate(path: str) -> Any:
    module, _, attribute = path.partition(":")
    return getattr(import_module(module), attribute)


class Deferred:
    """Stands in for an object until one of its attributes is used, so that torch is imported only if needed."""

    def __init__(self, path: str, *arguments: Any) -> None:
        self._path, self._arguments = path, arguments

    @cached_property
    def _target(self) -> Any:
        return locate(self._path)(*self._arguments)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._target, name)

"""Builds a tracker from its config, and hands it the networks that it declares."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, fields
from functools import cached_property, partial
from typing import Any

from mots.devices import turn_on
from mots.errors import InputError
from mots.pipeline.default_tracker import tracker_for
from mots.pipeline.wiring import EMBEDDER_ON, embedder_config, wired
from mots.structures.masks import Size
from mots.targets import (
    IDENTIFYING_KEYS,
    Config,
    arguments_of,
    build,
    group_config,
    group_names,
    target_of,
    target_path,
)
from mots.trackers import Tracker
from mots.trackers.settings import Settings

ClassNames = Sequence[str] | Mapping[int, str] | None
RUNS_DETECTOR = "detector"
"""The name under which a tracker asks for the run's detector as one of its networks."""


def create_tracker(
    name: str | None = None,
    fps: float = 30.0,
    *,
    image_size: Size | None = None,
    device: str = "auto",
    class_names: ClassNames = None,
    **settings: Any,
) -> Tracker:
    """Keyword arguments override the tracker's defaults.

    `name` may also be "module:Class" for a tracker of your own. Without it you get `learned`, unless you give a setting
    that only `combined` has. `image_size` is (height, width), for when neither frames nor masks tell it. Networks go to
    `device`, and are loaded only when first needed. `class_names` names the detections' class ids. The keyword
    `embedder` says what describes looks: a name such as "reid", a config, or an object with `describe`.
    """
    if name is None and "_target_" not in settings:
        name = tracker_for(settings)
    preset = group_config("tracker", name) if name in group_names("tracker") else {"name": name}
    config = wired(tracker_type(preset | settings), preset | settings, settings)
    tracker = build_tracker(config, fps, image_size, device, class_names)
    if "embedder" in config and _leaves_embedding_to_the_run(type(tracker), config) and tracker.needs.embeddings:
        raise InputError(f"{tracker.name} takes no embedder. Put the embeddings into its Detections.")
    return tracker


def build_tracker(
    config: Config,
    fps: float,
    image_size: Size | None,
    device: str,
    class_names: ClassNames = None,
    detector: Callable[[], Any] | None = None,
) -> Tracker:
    """`detector` loads the run's detector, for a tracker that asks for it."""
    arguments = arguments_of(config)
    for argument, network in networks_of(config).items():
        if network.get("name") != RUNS_DETECTOR:
            arguments[argument] = Deferred(partial(build, "network", network, device=device), device)
        elif detector is not None:
            arguments[argument] = Deferred(detector, device)
    kind = tracker_type(config)
    if class_names is not None and _takes(kind, "class_names"):
        arguments["class_names"] = class_names
    if "embedder" in arguments and _leaves_embedding_to_the_run(kind, config):
        tracker = kind(fps, image_size, **{key: value for key, value in arguments.items() if key != "embedder"})
        if tracker.needs.embeddings:
            return tracker
    return kind(fps, image_size, **arguments)


def _leaves_embedding_to_the_run(kind: type[Tracker], config: Config) -> bool:
    """A user's tracker may ask for embeddings in its `needs`, and have no argument for an embedder."""
    constructors = [vars(base)["__init__"] for base in kind.__mro__[:-1] if "__init__" in vars(base)]
    names = {name for constructor in constructors for name in inspect.signature(constructor).parameters}
    settings = settings_of(config)
    return "embedder" not in {*names, *kind.networks(settings), *vars(settings)}


def _takes(kind: type, keyword: str) -> bool:
    """A user's subclass may have a constructor that is older than the keyword."""
    parameters = inspect.signature(kind).parameters
    return keyword in parameters or any(one.kind is one.VAR_KEYWORD for one in parameters.values())


def tracker_type(config: Config) -> type[Tracker]:
    target = target_of("tracker", config)
    if not (isinstance(target, type) and issubclass(target, Tracker)):
        raise InputError(f"{target_path('tracker', config)} is no subclass of mots.Tracker.")
    return target


def default_settings(config: Config) -> dict[str, Any]:
    return asdict(tracker_type(config).settings_type())


def with_all_settings(config: Config) -> dict[str, Any]:
    """The config, with the defaults of the settings that it leaves out."""
    identity = {key: config[key] for key in IDENTIFYING_KEYS if key in config}
    return {"name": getattr(tracker_type(config), "name", None)} | identity | default_settings(config) | dict(config)


def settings_of(config: Config) -> Settings:
    settings_type = tracker_type(config).settings_type
    names = {setting.name for setting in fields(settings_type)}
    return settings_type(**{key: value for key, value in config.items() if key in names})


def networks_of(config: Config) -> dict[str, dict[str, Any]]:
    """The config of each network to build, by the argument of the tracker that takes it.

    The tracker declares them. Its config may put another network's config in the place of one, or a ready object.
    """
    kind = tracker_type(config)
    names = {setting.name for setting in fields(kind.settings_type)}
    settings = settings_of(config)
    networks = {argument: network for argument, network in kind.networks(settings).items() if argument not in config}
    for argument, value in arguments_of(config).items():
        if argument not in names and isinstance(value, Mapping) and value.keys() & IDENTIFYING_KEYS:
            networks[argument] = dict(value)
    return {argument: _with_preset(argument, network) for argument, network in networks.items()}


def uses_a_network(config: Config) -> bool:
    """Our trackers declare an embedder also while it is turned off."""
    networks = networks_of(config)
    turned_on = EMBEDDER_ON.get(getattr(tracker_type(config), "name", ""), {})
    settings = vars(settings_of(config))
    is_on = settings.get("reid_gate") is not None or turned_on.items() <= settings.items()
    if not is_on or networks.get("embedder", {}).get("name") == "colour":
        networks.pop("embedder", None)
    return bool(networks)


def _with_preset(argument: str, network: dict[str, Any]) -> dict[str, Any]:
    name = str(network.get("name"))
    if argument == "embedder" and name in group_names("embedder"):
        return embedder_config(network)
    if "_target_" in network or ":" in name or name == RUNS_DETECTOR:
        return network
    return group_config("network", name) | network


class Deferred:
    """Stands in for an object until it is first used, so that torch is imported only if needed."""

    def __init__(self, load: Callable[[], Any], device: str = "cpu") -> None:
        self._load = load
        self._device = device

    @cached_property
    def _loaded(self) -> Any:
        with turn_on(self._device):
            return self._load()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._loaded, name)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._loaded(*arguments, **keywords)

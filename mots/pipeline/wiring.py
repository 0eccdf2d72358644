"""Sends a weight file or an embedder to the part of the tracker that takes it, and turns that part on.

What no part would use is refused, so that nothing that the user gives is silently ignored.
"""

from collections.abc import Collection, Mapping
from dataclasses import fields
from typing import Any

from mots.errors import InputError, file_error
from mots.io.weights import read_header
from mots.targets import IDENTIFYING_KEYS, Config, group_config, group_names
from mots.trackers import Tracker

SHIPPED = "shipped"
CALLS = ("describe", "embed")
MAT_GATE = 0.3  # that of the paper's table 2
EMBEDDER_ON: dict[str, dict[str, Any]] = {
    "learned": {"reid": True},
    "combined": {"reid": True},
    "mat": {"reid_gate": MAT_GATE},
    "gmphd": {"appearance": "reid"},
    "sorts_rreid": {},
}
"""For each tracker of ours that takes an embedder, the settings with which it uses it."""
EMBEDDER_OFF: dict[str, dict[str, Any]] = {
    "learned": {"reid": False, "looks": False},
    "combined": {"reid": False},
    "mat": {"reid_gate": None},
    "gmphd": {"appearance": "none"},
    "sorts": {},
}
WEIGHT_KINDS = {
    "learned": ("association", "reid"),
    "combined": ("reid",),
    "mat": ("reid",),
    "gmphd": ("reid", "siamese"),
    "sorts_rreid": ("reid",),
    "samot": ("samot", "association"),
}
REFUSALS = {
    "sorts": "sorts uses no embedder. tracker=sorts_rreid does.",
    "sorts_rreid": "sorts_rreid needs an embedder. tracker=sorts does not.",
    "samot": "samot compares looks with its own network, so it takes no choice of embedder. tracker=learned does.",
}


def wired(kind: type[Tracker], config: Config, chosen: Collection[str]) -> dict[str, Any]:
    """A tracker's config with its `weights` and `embedder` in use. Settings in `chosen` are the user's, and stay."""
    wiring = _Wiring(kind, config, chosen)
    wiring.place_weights()
    wiring.place_embedder()
    return wiring.config


def embedder_config(embedder: Any) -> Any:
    """A name or a partial config as a whole config, and `auto` as None. An object stays as it is."""
    config = {"name": embedder} if isinstance(embedder, str) else embedder
    if not isinstance(config, Mapping):
        return config
    config = {key: value for key, value in config.items() if (key, value) != ("name", "auto")}
    if not config.keys() & IDENTIFYING_KEYS:
        return group_config("embedder", "reid") | config if config else None
    name = str(config.get("name"))
    if "_target_" in config or ":" in name or name in set(group_names("network")) - set(group_names("embedder")):
        return config
    return group_config("embedder", name) | config


class _Wiring:
    def __init__(self, kind: type[Tracker], config: Config, chosen: Collection[str]) -> None:
        self.config = dict(config)
        self.chosen = chosen
        self.name = kind.name if kind.__module__.startswith("mots.") else ""
        """Empty for a user's tracker, even a subclass of ours: its settings may mean anything."""
        self.settings = {setting.name for setting in fields(kind.settings_type)}
        has_embedder = self.config.get("embedder") is not None and "embedder" not in self.settings
        self.embedder = embedder_config(self.config.pop("embedder")) if has_embedder else None

    def place_weights(self) -> None:
        weights = self.config.get("weights", SHIPPED)
        if self.name == "samot" and "association_weights" in self.config:
            read_header(self.config["association_weights"], "association")  # the tracker would read it too late
        if self.name not in WEIGHT_KINDS or weights in (SHIPPED, None):
            return
        kinds = WEIGHT_KINDS[self.name]
        header = read_header(str(weights))
        if header.kind not in kinds:
            taken = " or ".join(kinds)
            raise file_error(header.path, f"holds {header.kind} weights, and {self.name} takes {taken} weights")
        if header.kind == "reid":
            self._place_reid(str(weights))
        elif header.kind == "siamese":
            self._place_siamese(str(weights))
        elif header.kind == "samot" and "network" in self.config:
            raise _outranked(weights, "network")
        elif self.name == "samot" and header.kind == "association":
            self.config["weights"] = SHIPPED
            self._set({"association_weights": str(weights)}, str(weights))

    def _place_reid(self, weights: str) -> None:
        if self.embedder is None and self.name != "learned":
            self._turn_on(weights)
            return
        embedder = embedder_config("reid") if self.embedder is None else self.embedder
        if _name_of(embedder) != "reid" or embedder.get("weights", SHIPPED) not in (SHIPPED, weights):
            raise _outranked(weights, "embedder")
        self.embedder = embedder | {"weights": weights}
        self.config["weights"] = SHIPPED

    def _place_siamese(self, weights: str) -> None:
        if self.embedder is not None or "matcher" in self.config:
            raise _outranked(weights, "network")
        if self.config.get("appearance") != "dasiamrpn":
            self._set({"appearance": "siamrpn"}, weights)

    def place_embedder(self) -> None:
        name = _name_of(self.embedder)
        if self.embedder is None:
            return
        is_usable = isinstance(self.embedder, Mapping) or any(hasattr(self.embedder, call) for call in CALLS)
        if self.name and not is_usable:
            raise InputError(f"The embedder {self.embedder!r} has neither describe(frame, detections) nor embed.")
        if name == "none" and not self.name:
            raise InputError("embedder=none is for our trackers. One of your own decides by its settings.")
        if self.name and self.name not in (EMBEDDER_OFF if name == "none" else EMBEDDER_ON):
            raise InputError(REFUSALS[self.name])
        if name == "none":
            self._set(EMBEDDER_OFF[self.name], "embedder=none")
        elif self.name == "learned" and self.embedder == embedder_config("colour"):  # it has that one built in
            self._set({"reid": False, "looks": True}, "embedder=colour")
        else:
            self.config["embedder"] = self.embedder
            self._turn_on("The embedder")

    def _turn_on(self, given: str) -> None:
        if "matcher" in self.config and self.name == "gmphd":
            raise _outranked(given, "matcher")
        if self.name and self.config.get("reid_gate") is None:  # any gate of MAT's is on
            self._set(EMBEDDER_ON[self.name], given)

    def _set(self, settings: dict[str, Any], given: str) -> None:
        for key, value in settings.items():
            if key in self.chosen and self.config.get(key) != value:
                raise InputError(f"{given} would have no effect under {key}={self.config[key]}. Leave out one.")
            if key in self.settings:
                self.config[key] = value


def _outranked(given: str, part: str) -> InputError:
    return InputError(f"{given} would not be used, as another {part} is given. Leave out one of the two.")


def _name_of(embedder: Any) -> str | None:
    return embedder.get("name") if isinstance(embedder, Mapping) else None

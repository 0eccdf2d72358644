"""The config group `tracker`. Its defaults come from the trackers' settings classes, so that none is written twice."""

from collections.abc import Iterable
from typing import Any

from hydra.core.config_store import ConfigStore
from hydra.core.hydra_config import HydraConfig
from omegaconf import OmegaConf

from mots.cli.launch import typed_keys
from mots.pipeline.default_tracker import DEFAULT, tracker_for
from mots.pipeline.factory import default_settings, tracker_type, with_all_settings
from mots.pipeline.wiring import embedder_config, wired
from mots.targets import group_config, group_names

UNNAMED = "default"


def register_trackers() -> None:
    store = ConfigStore.instance()
    for name in group_names("tracker"):
        store.store(f"{name}_settings", default_settings({"name": name}), package="tracker")
    store.store(UNNAMED, {"defaults": [DEFAULT]}, group="tracker")


def names_tracker() -> bool:
    return HydraConfig.get().runtime.choices.get("tracker") != UNNAMED


def chosen_tracker(
    composed: dict[str, Any], other_keys: Iterable[str] = (), embedder: Any = None, unnamed: str | None = None
) -> dict[str, Any]:
    """The whole config of the tracker that the command means, with the choice of the group `embedder` in it.

    If the command names none, that is `unnamed`, or else what its settings and the `other_keys` imply.
    """
    config = with_all_settings(composed if names_tracker() else _as_implied(composed, other_keys, unnamed))
    if embedder := embedder_config(embedder):
        config["embedder"] = embedder
    chosen = typed_keys("tracker") | ({"appearance"} if HydraConfig.get().runtime.choices.get("appearance") else set())
    return wired(tracker_type(config), config, chosen)


def _as_implied(composed: dict[str, Any], other_keys: Iterable[str], name: str | None) -> dict[str, Any]:
    untouched: Any = OmegaConf.to_container(OmegaConf.create(with_all_settings(group_config("tracker", DEFAULT))))
    typed = typed_keys("tracker")
    given = {key: value for key, value in composed.items() if key in typed or untouched.get(key, ...) != value}
    if "name" in given or "_target_" in given:
        return given
    return group_config("tracker", name or tracker_for([*given, *other_keys])) | given

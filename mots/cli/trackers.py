"""The config group `tracker`. Its defaults come from the trackers' settings classes, so that none is written twice."""

from collections.abc import Iterable
from typing import Any

from hydra.core.config_store import ConfigStore
from hydra.core.hydra_config import HydraConfig
from omegaconf import OmegaConf

from mots.cli.launch import typed_keys
from mots.pipeline.default_tracker import DEFAULT, tracker_for
from mots.pipeline.factory import default_settings, with_all_settings
from mots.targets import arguments_of, group_config, group_names

UNNAMED = "default"


def register_trackers() -> None:
    store = ConfigStore.instance()
    for name in group_names("tracker"):
        store.store(f"{name}_settings", default_settings({"name": name}), package="tracker")
    store.store(UNNAMED, {"defaults": [DEFAULT]}, group="tracker")


def names_tracker() -> bool:
    return HydraConfig.get().runtime.choices.get("tracker") != UNNAMED


def chosen_tracker(composed: dict[str, Any], other_keys: Iterable[str] = ()) -> dict[str, Any]:
    """The whole config of the tracker that the command means."""
    if names_tracker():
        return with_all_settings(composed)
    untouched: Any = OmegaConf.to_container(OmegaConf.create(with_all_settings(group_config("tracker", DEFAULT))))
    typed = typed_keys("tracker")
    given = {key: value for key, value in composed.items() if key in typed or untouched.get(key, ...) != value}
    if "name" in given or "_target_" in given:
        return with_all_settings(given)
    name = tracker_for(arguments_of(given), other_keys)
    return with_all_settings(group_config("tracker", name) | given)

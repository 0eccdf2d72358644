"""From the keys `revisers` and `reviser` to the revisers' configs, and from those to the revisers."""

from collections.abc import Mapping, Sequence
from typing import Any

from mots.errors import InputError, unknown_name
from mots.revisers.base import Context, Reviser
from mots.revisers.near_online import NearOnlineReviser
from mots.targets import Config, build, group_config, group_names, target_path
from mots.trackers import Needs

GROUP = "reviser"
DEFAULT_REVISERS = ("hindsight", "relink")


def reviser_configs(listed: Any = DEFAULT_REVISERS, settings: Any = None) -> list[dict[str, Any]]:
    """An entry of `listed` is a name in configs/reviser, a name in `settings`, "module:Class", or a whole config."""
    listed = [listed] if isinstance(listed, str) else listed or []
    settings = settings or {}
    if not isinstance(listed, list | tuple):
        raise InputError("revisers takes a list, as in revisers=[hindsight,mine:Smoother].")
    if not isinstance(settings, Mapping) or not all(isinstance(keys, Mapping) for keys in settings.values()):
        raise InputError("reviser takes each reviser's settings by its name, as in reviser.hindsight.longest_join=5.")
    configs = [dict(entry) if isinstance(entry, Mapping) else {"name": str(entry)} for entry in listed]
    names = [str(config.get("name", config.get("_target_"))).rpartition(":")[2] for config in configs]
    for name in settings.keys() - {*names, *group_names(GROUP)}:
        raise InputError(f"reviser.{name} has settings, and the list revisers has no {name}.")
    return [_with_preset(config | dict(settings.get(name, {}))) for name, config in zip(names, configs)]


def _with_preset(config: dict[str, Any]) -> dict[str, Any]:
    name = str(config.get("name"))
    if name in group_names(GROUP):
        return group_config(GROUP, name) | config
    if "_target_" not in config and ":" not in name:
        raise InputError(f"{unknown_name(GROUP, name, group_names(GROUP))} Name one of your own as module:Class.")
    return config


def build_revisers(configs: Sequence[Config], context: Context) -> list[Reviser]:
    """Those that have something to do in this run, in order."""
    revisers = [NearOnlineReviser(context), *(_build(config, context) for config in configs)]
    revisers = [reviser for reviser in revisers if reviser.is_active]
    for place, reviser in enumerate(revisers):
        reviser.is_last = place == len(revisers) - 1
        reviser.later_needs = joined_needs([later.needs for later in revisers[place + 1 :]])
    return revisers


def _build(config: Config, context: Context) -> Reviser:
    reviser = build(GROUP, config, context=context)
    if not isinstance(reviser, Reviser):
        raise InputError(f"{target_path(GROUP, config)} is no subclass of mots.Reviser.")
    return reviser


def joined_needs(parts: Sequence[Needs]) -> Needs:
    wanted = {name: any(getattr(part, name) for part in parts) for name in Needs._fields}
    return Needs(**wanted | {"works_without_frames": all(part.works_without_frames for part in parts)})

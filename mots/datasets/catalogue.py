"""The data sets in configs/dataset, and the user's own."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from mots import targets
from mots.datasets.base import Dataset
from mots.errors import InputError, unknown_name
from mots.evaluation import Rules

GROUP = "dataset"
AUTOMATIC = "auto"

Choice = str | Mapping[str, Any] | Dataset | None


@cache
def built_in() -> dict[str, type[Dataset]]:
    """The package's data sets, in the order in which they are tried on a source."""
    names = [name for name in targets.group_names(GROUP) if name != AUTOMATIC]
    kinds = {name: targets.target_of(GROUP, targets.group_config(GROUP, name)) for name in names}
    return dict(sorted(kinds.items(), key=lambda item: item[1].is_fallback))


def chosen(choice: Choice) -> Dataset | None:
    """From the key `dataset`: a name, a class's dotted path or a config. None if it is left to recognition."""
    if choice is None or isinstance(choice, Dataset):
        return choice
    config = dict(choice) if isinstance(choice, Mapping) else {"_target_" if "." in choice else "name": choice}
    if config.get("_target_") is None and config.get("name", AUTOMATIC) == AUTOMATIC:
        if arguments := targets.arguments_of(config):
            raise InputError(f"dataset.{next(iter(arguments))} needs a data set: add dataset=<name>.")
        return None
    if config.get("name") == AUTOMATIC:
        del config["name"]
    dataset = targets.build(GROUP, config)
    if not isinstance(dataset, Dataset):
        raise InputError(f"The data set {targets.target_path(GROUP, config)} is no subclass of mots.Dataset.")
    return dataset


def recognised(root: Path) -> Dataset | None:
    return next((kind() for kind in built_in().values() if kind.recognises(root)), None)


def claimant(name: str) -> Dataset | None:
    """The data set that a sequence's name alone points to."""
    return next((kind() for kind in built_in().values() if kind.claims(name)), None)


def rules_named(name: str) -> Rules:
    known = {kind.rules.name: kind.rules for kind in built_in().values()}
    if name not in known:
        raise unknown_name("set of rules", name, known)
    return known[name]

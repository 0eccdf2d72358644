"""What a release offers to programs: its public names with their arguments, and its config keys.

`python -m tests.releases.surface > tests/releases/COMMIT/surface.json` records a release.
"""

import inspect
import json
from importlib import import_module

from hydra import compose, initialize_config_dir
from omegaconf import OmegaConf

from mots.targets import CONFIGS, group_names

GROUPS = {
    "infer": ("ablation", "appearance", "detector", "executor", "segmenter", "dataset", "paper", "embedder"),
    "train": ("stage", "experiment"),
    "tune": ("suite",),
    "evaluate": (),
    "compare": (),
    "submit": (),
}


def arguments_of(function):
    parameters = inspect.signature(function).parameters.values()
    return [[one.name, one.kind.name, one.default is not one.empty] for one in parameters]


def public_names():
    """For each name its arguments, or None where it cannot be called."""
    names = {}
    for module in map(import_module, ("mots", "mots.adapters")):
        for name in module.__all__:
            thing = getattr(module, name)
            is_error = inspect.isclass(thing) and issubclass(thing, Exception)
            names[f"{module.__name__}.{name}"] = None if is_error else arguments_of(thing)
            if inspect.isclass(thing) and not is_error:
                for member, value in inspect.getmembers(thing):
                    if not member.startswith("_"):
                        is_method = inspect.isfunction(value) or inspect.ismethod(value)
                        names[f"{module.__name__}.{name}.{member}"] = arguments_of(value) if is_method else None
    return names


def keys_of(config, prefix=""):
    keys = []
    for name, value in config.items():
        keys.append(prefix + name)
        if isinstance(value, dict):
            keys += keys_of(value, f"{prefix}{name}.")
    return keys


def config_keys(command_line):
    command, *overrides = command_line.split()
    import_module(f"mots.cli.{command}")  # registers its groups and resolvers
    with initialize_config_dir(str(CONFIGS), version_base="1.3"):
        return keys_of(OmegaConf.to_container(compose(command, overrides)))


def command_lines():
    lines = [
        *GROUPS,
        *(f"reproduce table={name}" for name in group_names("table")),
        *(f"infer tracker={name}" for name in group_names("tracker")),
    ]
    for command, groups in GROUPS.items():
        for group in groups:
            lines += [f"{command} {group}={path.stem}" for path in sorted((CONFIGS / group).glob("*.yaml"))]
    return lines


if __name__ == "__main__":
    keys = {line: " ".join(config_keys(line)) for line in command_lines()}
    names = {name: json.dumps(arguments) for name, arguments in public_names().items()}
    print(json.dumps({"names": names, "keys": keys}, indent=0))

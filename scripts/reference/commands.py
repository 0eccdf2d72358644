"""The pages of the commands' keys, and of the config groups."""

import re

from mots.cli.main import COMMANDS
from mots.targets import group_names
from scripts.reference.config_files import ConfigFile, Key, config_file
from scripts.reference.docstrings import module_summary
from scripts.reference.markup import UNEXPLAINED, code, page, prose, table

COMMANDS_INTRODUCTION = """\
A command takes `key=value`, and `group=choice` for a [set of keys](config-groups.md). In a checkout, `python infer.py`
is `mots infer` and `python train.py` is `mots train`. [Paths](architecture.md#paths-on-the-command-line) need only the
shell's quoting.

| flag | |
|---|---|
| `--help` | prints the config that the other arguments make |
| `--multirun` | runs a job for each value in `key=a,b`, into numbered folders of `output` |
| `--config-dir FOLDER` | finds more choices there, as `FOLDER/<group>/<choice>.yaml` |"""
GROUPS_INTRODUCTION = """\
`group=choice` brings a set of keys to a [command](commands.md), and each can then be changed:
`detector=detr detector.min_score=0.3`. The choices of `tracker` have [their own page](settings.md)."""
GROUPS_WITH_KEYS = (
    *("dataset", "detector", "segmenter", "embedder", "executor", "logger"),
    *("stage", "trainer", "optimiser", "scheduler", "callbacks"),
)
PRESET_GROUPS = ("appearance", "paper", "ablation", "table", "suite", "experiment")
"""Their choices only set keys that are explained elsewhere."""


def commands_page() -> str:
    blocks = [COMMANDS_INTRODUCTION]
    for command, purpose in COMMANDS.items():
        config = config_file(command)
        keys = {name: key for name, key in config.keys.items() if name not in config.groups and name != "loss"}
        groups = [_group_link(group, choice) for group, choice in config.groups.items()]
        blocks += [f"## mots {command}", f"{purpose[0].upper()}{purpose[1:]}."]
        blocks += [f"Groups: {', '.join(groups)}." if groups else "", _keys_table(keys)]
    return page("Commands", blocks)


def groups_page() -> str:
    blocks = [GROUPS_INTRODUCTION]
    for group in (*GROUPS_WITH_KEYS, *PRESET_GROUPS):
        choices = [config_file(f"{group}/{choice}") for choice in group_names(group)]
        blocks += [f"## {group}", table([code(f"{group}="), "what it is"], map(_choice_row, choices))]
        if group in GROUPS_WITH_KEYS:
            blocks += _keys_by_choice(group, choices)
    return page("Config groups", blocks)


def _group_link(group: str, choice: object) -> str:
    target = "settings.md" if group == "tracker" else f"config-groups.md#{group}"
    has_default = choice not in (None, [], "???") and group != "tracker"
    return f"[{code(f'{group}={choice}' if has_default else group)}]({target})"


def _choice_row(choice: ConfigFile) -> tuple[str, str]:
    description = choice.description or module_summary(choice.target) or UNEXPLAINED
    return code(choice.name.removeprefix(f"{choice.group}/")), prose(description)


def _keys_by_choice(group: str, choices: list[ConfigFile]) -> list[str]:
    """A choice that builds on another shows only what it changes."""
    blocks = []
    for choice in choices:
        keys = {name: key for name, key in choice.keys.items() if name != group}
        base = choice.base
        if base:
            keys = {name: key for name, key in keys.items() if key != base.keys.get(name)}
        if keys:
            blocks.append(f"### {choice.name.replace('/', '=')}")
            blocks.append(f"As {code(base.name.replace('/', '='))}, but for:" if base else "")
            blocks.append(_keys_table(keys))
    return blocks


def _keys_table(keys: dict[str, Key]) -> str:
    """A stage gives new defaults to keys of the training command and the trainer, which explain them."""
    overridden = config_file("train").keys | config_file("trainer/default").keys
    rows = []
    for name, key in keys.items():
        comment = key.comment or overridden.get(name, key).comment or UNEXPLAINED
        rows.append((code(name), _default_cell(key.default), prose(comment)))
    return table(["key", "default", "meaning"], rows)


def _default_cell(default: str) -> str:
    if default == "???":
        return "required"
    if both := re.fullmatch(r"\$\{generated_or_real:(.+),(.+)\}", default):
        return f"{code(both[2])}; {code(both[1])} on generated data"
    return code(re.sub(r"\$\{now:[^}]*\}", "<time>", default))

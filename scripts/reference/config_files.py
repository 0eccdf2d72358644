"""Reads a config file with its comments, which YAML's loaders drop."""

import re
from collections.abc import Iterator
from functools import cache
from itertools import takewhile
from pathlib import PurePosixPath
from typing import NamedTuple

import yaml

from mots.targets import CONFIGS, IDENTIFYING_KEYS

PACKAGE_LINE = "# @package "


class Key(NamedTuple):
    default: str
    """As the file spells it."""
    comment: str
    """At the end of its line, or else on the lines above it."""


class ConfigFile:
    """`name` is a path in configs/ without the suffix."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.group = name.rpartition("/")[0]
        self._text = (CONFIGS / f"{name}.yaml").read_text(encoding="utf-8")
        self._lines = self._text.splitlines()
        self._content = yaml.safe_load(self._text)
        self._header = list(takewhile(lambda line: line.startswith("#"), self._lines)) if self.group else []

    @property
    def description(self) -> str:
        """The comment that a group's file starts with."""
        return _joined([line for line in self._header if not line.startswith(PACKAGE_LINE)])

    @property
    def target(self) -> str:
        return self._content.get("_target_") or ""

    @property
    def base(self) -> "ConfigFile | None":
        """The other choice of its group that it builds on."""
        entries = filter(_is_file, self._content.get("defaults", []))
        return next((self._included(entry) for entry in entries if not entry.startswith("/")), None)

    @property
    def groups(self) -> dict[str, object]:
        """The choice that this file, or one that it includes, makes in each group."""
        choices = {}
        for entry in self._content.get("defaults", []):
            if isinstance(entry, dict):
                choices |= {group.split()[-1]: choice for group, choice in entry.items() if "hydra/" not in group}
            elif entry != "_self_":
                choices |= self._included(entry).groups
        return choices

    @property
    def keys(self) -> dict[str, Key]:
        """By their names on the command line, with those of the files that it includes."""
        layers = [self._included(entry).keys for entry in self._content.get("defaults", []) if _is_file(entry)]
        layers += [config_file(f"{group[1:]}/{choice}").keys for group, choice in self._stage_parts()]
        keys: dict[str, Key] = {}
        for layer in [*layers, dict(self._written_keys(yaml.compose(self._text), self._prefix))]:
            for name, key in layer.items():
                keys[name] = keys[name]._replace(default=key.default) if name in keys and not key.comment else key
        return keys

    @property
    def _prefix(self) -> str:
        first = self._lines[0]
        package = first.removeprefix(PACKAGE_LINE) if first.startswith(PACKAGE_LINE) else self.group
        return "" if package in ("", "_global_") else f"{package}."

    def _included(self, entry: str) -> "ConfigFile":
        return config_file(str(PurePosixPath(self.group, entry)).lstrip("/"))

    def _stage_parts(self) -> list[tuple[str, object]]:
        return [(group, choice) for group, choice in self.groups.items() if group.startswith("/")]

    def _written_keys(self, mapping: yaml.MappingNode, prefix: str, fallback: str = "") -> Iterator[tuple[str, Key]]:
        """A comment above a block explains those of its keys that have none. Blocks inside it stay one row each."""
        for name, value in mapping.value:
            if name.value in ("defaults", "hydra", *IDENTIFYING_KEYS):
                continue
            if not isinstance(value, yaml.MappingNode) or value.flow_style:
                comment = self._comment_after(value) or self._comment_above(name) or fallback
                yield prefix + name.value, Key(self._spelling(value), comment)
            elif fallback:
                entries = ", ".join(f"{key.value}: {self._spelling(entry)}" for key, entry in value.value)
                yield prefix + name.value, Key("{" + entries + "}", fallback)
            else:
                yield from self._written_keys(value, f"{prefix}{name.value}.", self._comment_above(name))

    def _spelling(self, value: yaml.Node) -> str:
        return self._text[value.start_mark.index : value.end_mark.index]

    def _comment_after(self, value: yaml.Node) -> str:
        return _joined([self._lines[value.end_mark.line][value.end_mark.column :]])

    def _comment_above(self, name: yaml.Node) -> str:
        above = reversed(self._lines[len(self._header) : name.start_mark.line])
        comments = takewhile(lambda line: re.match(r"\s*# (?!@package)", line), above)
        return _joined(list(comments)[::-1])


@cache
def config_file(name: str) -> ConfigFile:
    return ConfigFile(name)


def _is_file(entry: object) -> bool:
    return isinstance(entry, str) and entry != "_self_"


def _joined(comment_lines: list[str]) -> str:
    return " ".join(line.strip().removeprefix("#").strip() for line in comment_lines)

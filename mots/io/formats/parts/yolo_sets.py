"""How YOLO's tools lay out a set: data.yaml or obj.names, and folders of images and of labels."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from mots.errors import file_error, first_line
from mots.files import visible_entries
from mots.io.formats.parts.fields import set_class_names
from mots.io.formats.parts.frame_files import NAME_FILES
from mots.io.rows import NO_CLASS, FileRows
from mots.io.text.files import decode, open_text, read_lines
from mots.io.text.words import Words
from mots.structures.limits import MAX_CLASS

LARGEST_YAML = 1 << 22
YAML_SUFFIXES = (".yaml", ".yml")
_NAMES_KEY = re.compile(rb"""(^|[\r\n{,])\s*["']?names["']?\s*:""")


@dataclass(frozen=True)
class DataYaml:
    path: Path
    content: dict[str, Any]
    """Every value in it is text, so that a class called no or 007 keeps its name."""

    @property
    def names(self) -> list[str]:
        """By number. A number that is passed over is called after itself."""
        names = self.content["names"]
        listed = names.values() if isinstance(names, dict) else names
        if (
            not isinstance(names, list | dict)
            or not names
            or not all(isinstance(name, str) and name for name in listed)
        ):
            raise file_error(self.path, "names must list the classes, as in names: [player, ball]")
        if isinstance(names, list):
            return names
        if not all(re.fullmatch(r"[0-9]{1,6}", key) and int(key) <= MAX_CLASS for key in names):
            raise file_error(self.path, f"the keys under names must be class numbers from 0 to {MAX_CLASS}")
        by_number = {int(key): name for key, name in names.items()}
        return [by_number.get(number, f"class {number}") for number in range(max(by_number) + 1)]

    def entries(self, key: str) -> list[str]:
        """The paths under a key such as train."""
        value = self.content.get(key) or []
        values = value if isinstance(value, list) else [value]
        if not all(isinstance(entry, str) for entry in values):
            raise file_error(self.path, f"{key} must be a path or a list of paths")
        return [entry for entry in values if entry not in ("null", "~", "")]

    @property
    def own(self) -> dict[str, Any]:
        """What our export says about its video."""
        own = self.content.get("mots")
        return own if isinstance(own, dict) else {}


def is_data_yaml(path: Path) -> bool:
    if path.suffix.lower() not in YAML_SUFFIXES or not path.is_file():
        return False
    with open_text(path) as file:
        return _NAMES_KEY.search(file.read(LARGEST_YAML)) is not None


def read_data_yaml(path: Path) -> DataYaml:
    if path.stat().st_size > LARGEST_YAML:
        raise file_error(path, f"is larger than {LARGEST_YAML >> 20} MB")
    with open_text(path) as file:
        text = decode(file.read()).rstrip("\x1a")
    try:
        content = yaml.load(text, yaml.BaseLoader)  # it builds only text, lists and dictionaries
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        cause = getattr(error, "problem", None) or first_line(error)
        raise file_error(path, f"the YAML is broken: {cause}", mark.line + 1 if mark else None) from None
    except RecursionError:
        raise file_error(path, "the YAML is nested too deeply") from None
    if not isinstance(content, dict) or "names" not in content:
        raise file_error(path, "has no names, which list the classes")
    return DataYaml(path, content)


def data_yaml_in(folder: Path) -> Path | None:
    found = [entry for entry in visible_entries(folder) if is_data_yaml(entry)]
    return next((path for path in found if path.stem in ("data", "dataset")), found[0] if found else None)


def names_file_for(labels: Path) -> Path | None:
    """In the folder of labels, or at the top of the set that holds it."""
    folders = [labels]
    if labels.parent.name == "labels" or labels.name == "labels":
        folders += list(labels.parents[:2])
    elif labels.name.startswith("obj_"):
        folders.append(labels.parent)
    for folder in folders:
        names = NAME_FILES if folder == labels else ("classes.txt", "obj.names")
        if found := next((folder / name for name in names if (folder / name).is_file()), None) or data_yaml_in(folder):
            return found
    return None


def read_names(path: Path) -> list[str]:
    return (
        read_data_yaml(path).names if path.suffix.lower() in YAML_SUFFIXES else [line for _, line in read_lines(path)]
    )


def name_classes(rows: FileRows, labels: Path) -> None:
    """By the list of names that goes with this folder of labels, if there is one."""
    path = names_file_for(labels)
    if path is not None and (rows.classes != NO_CLASS).all():
        names = tuple(read_names(path))
        rows.refuse(rows.classes >= len(names), f"the class is {{}}, and {path.name} lists {len(names)}", rows.classes)
        set_class_names(rows, Words(rows.classes, names))

"""`same_class`: groups of classes that a tracker takes for one."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from mots.errors import InputError, unknown_name
from mots.structures.classes import COCO, Classes


def class_list(names: Sequence[str] | Mapping[int, str]) -> Classes:
    """From a list of names, or from {id: name} as YOLO models hold them."""
    if isinstance(names, Mapping):
        by_id = {int(class_): name for class_, name in names.items()}
        names = [by_id.get(class_, f"class {class_}") for class_ in range(max(by_id, default=-1) + 1)]
    return names if isinstance(names, Classes) else Classes(names)


@dataclass
class ClassGroups:
    first_of: dict[int, int]
    """For each class in a group, the group's first."""

    @classmethod
    def of(cls, groups: Any, names: Classes | None) -> "ClassGroups | None":
        """From lists of names or ids. None if there are none."""
        if groups is None:
            return None
        if not _is_list(groups) or not all(_is_list(group) for group in groups):
            raise InputError(f"same_class is a list of lists, such as [[car, truck]], not {groups!r}.")
        first_of: dict[int, int] = {}
        for group in groups:
            members = [_class_id(member, COCO if names is None else names) for member in group]
            if first_of.keys() & members:
                raise InputError(f"same_class has a class in two groups: {groups!r}. Make them one.")
            first_of |= dict.fromkeys(members, members[0])
        return cls(first_of) if first_of else None

    def joined(self, classes: np.ndarray) -> np.ndarray:
        return np.array([self.first_of.get(class_, class_) for class_ in classes.tolist()], np.int64)


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | Mapping)


def _class_id(member: Any, names: Classes) -> int:
    if isinstance(member, Integral):
        return int(member)
    if (class_ := names.id_of(str(member))) is None:
        raise unknown_name("class", member, names)
    return class_

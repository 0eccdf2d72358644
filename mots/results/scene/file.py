"""Reads a scene file. It works on YAML's nodes, so that a message can name the line."""

import logging
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from mots.errors import InputError, file_error, unknown_name
from mots.results.scene.ground import Ground, fit_ground
from mots.structures.limits import MAX_COORDINATE

log = logging.getLogger(__name__)
LARGEST_FILE = 1 << 20
MOST_POINTS = 1000
KEYS = ("lines", "zones", "ground", "anchor", "margin", "frame", "camera")
ANCHORS = ("bottom", "centre", "center")
CAMERAS = ("auto", "still")
WORST_FIT = 0.02  # of the ground points' extent
_UTF16_MARKS = (b"\xff\xfe", b"\xfe\xff")


@dataclass(frozen=True, eq=False)
class Line:
    name: str
    points: np.ndarray
    """Its two ends."""
    names: dict[str, str] = field(default_factory=dict)
    """The user's words for the picture's directions."""

    @property
    def normal(self) -> np.ndarray:
        """Of length 1. It points down in the picture, or to the right if the line is more upright than level."""
        along = self.points[1] - self.points[0]
        normal = np.array([-along[1], along[0]]) / np.hypot(*along)
        return normal if normal[int(self.is_level)] > 0 else -normal

    @property
    def is_level(self) -> bool:
        width, height = abs(self.points[1] - self.points[0])
        return bool(width >= height)

    @property
    def directions(self) -> list[str]:
        """Along the normal, and against it."""
        return [self.names.get(word, word) for word in (("down", "up") if self.is_level else ("right", "left"))]


@dataclass(frozen=True, eq=False)
class Scene:
    text: str
    """The file, for the copy that a run keeps."""
    lines: list[Line]
    zones: dict[str, np.ndarray]
    ground: Ground | None
    anchor: str = "bottom"
    margin: float = 0.25
    frame: int | None = None
    """The number of the frame on which the points were taken. None: the first that was tracked."""
    camera: str = "auto"

    @property
    def pixels(self) -> np.ndarray:
        """Every point that it names in the picture."""
        ground = [] if self.ground is None else [self.ground.pixels]
        return np.concatenate([*(line.points for line in self.lines), *self.zones.values(), *ground])


def scene_for(path: Path, name: str) -> Scene:
    """`path` is a scene file, or a folder with one for each sequence."""
    if not path.is_dir():
        return read_scene(path)
    for suffix in (".yaml", ".yml"):
        if (path / f"{name}{suffix}").is_file():
            return read_scene(path / f"{name}{suffix}")
    raise file_error(path, f"has no {name}.yaml")


def read_scene(path: Path) -> Scene:
    if not path.is_file():
        raise file_error(path, "no such file")
    if path.stat().st_size > LARGEST_FILE:
        raise file_error(path, "is too large for a scene, which is a short YAML file")
    content = path.read_bytes()
    try:
        text = content.decode("utf-16" if content.startswith(_UTF16_MARKS) else "utf-8-sig")
        root = yaml.compose(text, yaml.SafeLoader)
    except UnicodeDecodeError as error:
        raise file_error(path, "is not UTF-8; save it so", content.count(b"\n", 0, error.start) + 1) from None
    except yaml.MarkedYAMLError as error:
        line = None if error.problem_mark is None else error.problem_mark.line + 1
        raise file_error(path, f"is no valid YAML: {error.problem}", line) from None
    except (yaml.YAMLError, RecursionError):
        raise file_error(path, "is no valid YAML") from None
    if root is None:
        raise file_error(path, "is empty; a scene has lines, zones or ground")
    return _Reader(path).scene(root, text)


class _Reader:
    def __init__(self, path: Path) -> None:
        self.path = path

    def error(self, node: yaml.Node, cause: object) -> InputError:
        return file_error(self.path, str(cause), node.start_mark.line + 1)

    def scene(self, root: yaml.Node, text: str) -> Scene:
        keys = self.mapping(root, "a scene", KEYS)
        lines = [self.line(name, node) for name, node in self.mapping(keys.get("lines"), "lines").items()]
        zones = {name: self.zone(name, node) for name, node in self.mapping(keys.get("zones"), "zones").items()}
        ground = None if _is_blank(keys.get("ground")) else self.ground(keys["ground"])
        if not (lines or zones or ground):
            raise self.error(root, "has no lines, zones or ground")
        options: dict[str, Any] = {}
        for key, choices in (("anchor", ANCHORS), ("camera", CAMERAS)):
            if key in keys:
                options[key] = self.choice(keys[key], key, choices)
        for key, kind in (("margin", float), ("frame", int)):
            if key in keys:
                number = self.number(keys[key])
                if number < 0 or kind(number) != number:
                    raise self.error(keys[key], f"{key} must be a {'whole ' * (kind is int)}number from 0")
                options[key] = kind(number)
        return Scene(text, lines, zones, ground, **options)

    def line(self, name: str, node: yaml.Node) -> Line:
        keys = {"points": node}
        if isinstance(node, yaml.MappingNode):
            keys = self.mapping(node, "a line", ("points", "up", "down", "left", "right"))
        points = self.points(keys.pop("points", node))
        if len(points) != 2 or (points[0] == points[1]).all():
            raise self.error(node, f"the line {name} needs two different points, as in [[100, 400], [500, 400]]")
        crossed = Line(name, points).directions
        for word in sorted(keys.keys() - set(crossed)):
            raise self.error(keys[word], f"the line {name} is crossed {' and '.join(crossed)}, not {word}")
        line = Line(name, points, {word: self.text(value) for word, value in keys.items()})
        if len(set(line.directions)) == 1:
            raise self.error(node, f"both directions of the line {name} have one name")
        return line

    def zone(self, name: str, node: yaml.Node) -> np.ndarray:
        import shapely

        if isinstance(node, yaml.MappingNode):
            node = self.mapping(node, "a zone", ("points",)).get("points", node)
        points = self.points(node)
        if len(points) < 3:
            raise self.error(node, f"the zone {name} needs three corners or more")
        if not shapely.Polygon(points).is_valid:
            raise self.error(node, f"the outline of the zone {name} crosses itself; list its corners in order")
        return points

    def ground(self, node: yaml.Node) -> Ground:
        example = "as in {pixel: [100, 400], position: [0, 2.5]}"
        if not isinstance(node, yaml.SequenceNode) or not 4 <= len(node.value) <= MOST_POINTS:
            raise self.error(node, f"ground is a list of four points or more, each {example}")
        pairs = []
        for entry in node.value:
            keys = self.mapping(entry, "a ground point", ("pixel", "position"))
            if len(keys) < 2:
                raise self.error(entry, f"a ground point has a pixel and a position, {example}")
            pairs.append([self.point(keys["pixel"]), self.point(keys["position"])])
        pixels, positions = np.array(pairs).swapaxes(0, 1)
        try:
            ground = fit_ground(pixels, positions)
        except InputError as error:
            raise self.error(node, error) from None
        misses = np.nan_to_num(np.hypot(*(ground.positions_of(pixels) - positions).T), nan=math.inf)
        if misses.max() > WORST_FIT * np.hypot(*np.ptp(positions, axis=0)):
            cause = f"the ground points do not fit one plane; this one is off by {misses.max():.2f}"
            log.warning("%s.", self.error(node.value[misses.argmax()], cause))
        return ground

    def mapping(self, node: yaml.Node | None, what: str, known: tuple[str, ...] = ()) -> dict[str, yaml.Node]:
        if node is None or _is_blank(node):
            return {}
        if not isinstance(node, yaml.MappingNode):
            form = (
                f"has the keys {', '.join(known)}" if known else "gives points by name, as in `door: [[0, 9], [5, 9]]`"
            )
            raise self.error(node, f"{what} {form}")
        entries: dict[str, yaml.Node] = {}
        for key, value in node.value:
            name = self.text(key)
            if known and name not in known:
                raise self.error(key, unknown_name("key", name, known))
            if name in entries:
                raise self.error(key, f"{name} stands here twice")
            entries[name] = value
        return entries

    def points(self, node: yaml.Node) -> np.ndarray:
        if not isinstance(node, yaml.SequenceNode) or len(node.value) > MOST_POINTS:
            raise self.error(node, f"points are a list of at most {MOST_POINTS}, as in [[100, 400], [500, 400]]")
        return np.array([self.point(entry) for entry in node.value])

    def point(self, node: yaml.Node) -> list[float]:
        if not isinstance(node, yaml.SequenceNode) or len(node.value) != 2:
            raise self.error(node, "a point is two numbers in square brackets, as in [100, 400.5]")
        return [self.number(entry) for entry in node.value]

    def number(self, node: yaml.Node) -> float:
        try:
            number = float(self.text(node))
        except ValueError:
            number = math.nan
        if not abs(number) <= MAX_COORDINATE:
            raise self.error(node, f"'{node.value}' is no number within {MAX_COORDINATE:g} of 0")
        return number

    def choice(self, node: yaml.Node, key: str, choices: tuple[str, ...]) -> str:
        if self.text(node) not in choices:
            raise self.error(node, unknown_name(key, node.value, choices))
        return self.text(node)

    def text(self, node: yaml.Node) -> str:
        if not isinstance(node, yaml.ScalarNode) or not node.value:
            raise self.error(node, "a word or a number is expected here")
        return str(node.value)


def _is_blank(node: yaml.Node | None) -> bool:
    return node is None or node.tag.endswith(":null") or node.value == []

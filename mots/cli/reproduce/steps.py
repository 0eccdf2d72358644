"""The commands behind a table's config; docs/guides/reproduce-a-paper.md has its form."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mots.errors import file_error, unknown_name

RESIZE = "resize"
Keys = dict[str, Any]


@dataclass(frozen=True)
class Step:
    command: str
    keys: Keys

    @property
    def arguments(self) -> list[str]:
        return [f"{key}={_as_text(value)}" for key, value in self.keys.items()]


@dataclass(frozen=True)
class Row:
    name: str
    folder: Path
    steps: list[Step]
    published: dict[str, list[Any]]
    """For each class, the paper's figures in the order of the table's columns."""


def rows_of(config: Keys, folder: Path) -> list[Row]:
    table = config["table"]
    chosen = config["rows"] or list(table["rows"])
    rows = []
    for name in map(str, chosen if isinstance(chosen, list) else [chosen]):
        if name not in table["rows"]:
            raise unknown_name("row", name, table["rows"])
        entries = table["common"] | table["rows"][name]
        published = entries.pop("published", [])
        by_class = published if isinstance(published, dict) else {"pedestrian": published}
        rows.append(Row(name, folder / name, _steps_of_row(entries, config, folder / name), by_class))
    return rows


def _steps_of_row(entries: Keys, config: Keys, folder: Path) -> list[Step]:
    command = entries.pop("command", "infer")
    size = entries.pop("size", None)
    submitted = entries.pop("submit", None)

    def step(keys: Keys, output: Path) -> Step:
        return Step(command, _dotted(entries) | _dotted(keys) | _dotted(config[command]) | {"output": str(output)})

    if submitted:
        runs = [step(keys, folder / name) for name, keys in submitted.items()]
        first, *others = (run.keys["output"] for run in runs)
        return [*runs, Step("submit", {"run": first, "also": others, "output": str(folder)})]
    if size:
        copy = str(folder / "resized")
        keys = {"source": entries["source"], "sequences": entries.get("sequences"), "size": size, "output": copy}
        return [Step(RESIZE, keys), step({"source": copy}, folder)]
    return [step({}, folder)]


def trainings_for(steps: list[Step], config: Keys) -> list[Step]:
    """Those of the recipes whose weights the steps use, each after the one that it starts from."""
    used = [value for step in steps for value in step.keys.values()]
    trainings: list[Step] = []
    for recipe in config["recipes"].values():
        if f"{recipe['output']}/weights.safetensors" in used:
            training = Step("train", _dotted(recipe) | _dotted(config["train"]))
            trainings += [*trainings_for([training], config), training]
    return trainings


def refuse_missing_data(steps: list[Step], data: Keys) -> None:
    """Before anything runs, since the last step may come after a day of training."""
    paths = [step.keys[key] for step in steps for key in ("data.root", "source", "detections") if step.keys.get(key)]
    for name, folder in data.items():
        for path in (Path(path) for path in paths if name != "root" and isinstance(path, str)):
            if path.is_relative_to(str(folder)) and not path.expanduser().exists():
                remedy = f"Give data.{name}=<folder> or data.root=; docs/guides/reproduce-a-paper.md says what it holds"
                raise file_error(path, f"no such folder, and this table needs it. {remedy}")


def _dotted(keys: Keys) -> Keys:
    flat: Keys = {}
    for key, value in keys.items():
        if isinstance(value, dict):
            flat |= {f"{key}.{inner}": item for inner, item in _dotted(value).items()}
        else:
            flat[key] = value
    return flat


def _as_text(value: Any) -> str:
    if isinstance(value, list):
        items = (f"'{item}'" if isinstance(item, str) and "," in item else _as_text(item) for item in value)
        return f"[{','.join(items)}]"
    if isinstance(value, bool):
        return str(value).lower()
    return "null" if value is None else str(value)

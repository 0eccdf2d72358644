"""A table's finished rows as Markdown, with the paper's figures in brackets."""

import json
from collections import Counter
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from typing import Any

from mots.cli.reproduce.steps import Row

SPEEDS = {"frames/s": "tracking", "detector frames/s": "detector"}
"""For each column of speed, the stage that it times."""


def results_page(table: dict[str, Any], rows: list[Row]) -> str:
    columns = table["columns"]
    header = ["row", "class", *columns]
    lines = [header, ["---"] * len(header), *(line for row in rows for line in _lines(row, columns))]
    body = "\n".join(f"| {' | '.join(line)} |" for line in lines)
    parts = [f"# {table['title']}", body, "The paper's figures are in brackets.", table["note"], *_archives(rows)]
    return "\n\n".join(parts) + "\n"


def _lines(row: Row, columns: list[str]) -> Iterator[list[str]]:
    for class_, ours in _measured(row).items():
        published = row.published.get(class_, [])
        yield [row.name, class_, *(_cell(ours.get(name), theirs) for name, theirs in zip_longest(columns, published))]


def _measured(row: Row) -> dict[str, dict[str, Any]]:
    """By class. Only its server can score a test set."""
    command = row.steps[-1].command
    if command == "submit":
        return {class_: {} for class_ in row.published}
    path = row.folder / "metrics.json"
    if not path.exists():
        return {"not scored": {}}
    metrics = json.loads(path.read_text())
    if command == "tune":
        return {"pedestrian": metrics["settings"]}
    speeds = _speeds([row.folder / "sequences" / f"{name}.json" for name in metrics["sequences"]])
    return {class_: _rounded(scores | speeds) for class_, scores in metrics["combined"].items()}


def _rounded(scores: dict[str, float]) -> dict[str, float]:
    return {name: round(value, 1) for name, value in scores.items()}


def _speeds(receipts: list[Path]) -> dict[str, float]:
    frames = 0
    seconds: Counter[str] = Counter()
    for receipt in receipts:
        tracked = json.loads(receipt.read_text())["tracked"]
        frames += len(range(*tracked["frames"]))
        seconds.update(tracked["seconds"])
    return {column: frames / seconds[stage] for column, stage in SPEEDS.items() if seconds[stage]}


def _cell(ours: Any, theirs: Any) -> str:
    parts = ([] if ours is None else [str(ours)]) + ([] if theirs is None else [f"({theirs})"])
    return " ".join(parts)


def _archives(rows: list[Row]) -> list[str]:
    submitted = [row for row in rows if row.steps[-1].command == "submit"]
    return [f"For the scores of {row.name}, upload {row.folder / 'submission.zip'}." for row in submitted]

"""The table of scores, for the terminal and for the report."""

from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

COLUMNS = ("HOTA", "DetA", "AssA", "sMOTSA", "MOTA", "MOTP", "IDF1", "SAIDF", "IDSW")


def score_rows(metrics: dict[str, Any]) -> tuple[list[str], list[list[str]]]:
    """The header and the rows: each sequence that has anything of a class, then the classes' totals."""
    columns = [name for name in COLUMNS if any(name in scores for scores in metrics["combined"].values())]
    groups = [*metrics["sequences"].items(), ("combined", metrics["combined"])]
    rows = [
        [sequence, class_, *(_cell(scores.get(name)) for name in columns)]
        for sequence, by_class in groups
        for class_, scores in by_class.items()
        if by_class is metrics["combined"] or scores["TP"] + scores["FP"] + scores["FN"]
    ]
    return ["sequence", "class", *columns], rows


def caption(metrics: dict[str, Any]) -> str:
    return f"Rules: {', '.join(metrics['rules'])}" + (f"; tracked {metrics['mode']}" if metrics["mode"] else "")


def _cell(value: float | None) -> str:
    return "" if value is None else str(value) if isinstance(value, int) else f"{value:.1f}"


def print_scores(metrics: dict[str, Any]) -> None:
    header, rows = score_rows(metrics)
    table = Table(title=caption(metrics), title_justify="left", box=None, pad_edge=False)
    for index, name in enumerate(header):
        table.add_column(name, justify="left" if index < 2 else "right", no_wrap=True)
    for row in rows:
        table.add_row(*map(Text, row), style="bold" if row[0] == "combined" else None)
    Console(width=200).print(table)

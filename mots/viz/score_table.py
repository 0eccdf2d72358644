"""The table of scores, for the terminal and for the report."""

from collections import Counter, defaultdict
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

COLUMNS = ("HOTA", "DetA", "AssA", "sMOTSA", "MOTA", "MOTP", "IDF1", "SAIDF", "IDSW", "Handovers")
NAME_COLUMNS = ("sequence", "class")


def score_rows(metrics: dict[str, Any]) -> tuple[list[str], list[list[str]]]:
    """The header and the rows: each sequence that has anything of a class, the classes' totals, and their averages."""
    columns = [name for name in COLUMNS if any(name in scores for scores in metrics["combined"].values())]
    entries = [
        (sequence, class_, scores)
        for sequence, by_class in metrics["sequences"].items()
        for class_, scores in by_class.items()
        if scores["TP"] + scores["FP"] + scores["FN"]
    ]
    entries += [("combined", class_, scores) for class_, scores in metrics["combined"].items()]
    entries += [("combined", name.replace("_", "-"), scores) for name, scores in metrics.get("averages", {}).items()]
    rows = [[sequence, class_, *(_cell(scores.get(name)) for name in columns)] for sequence, class_, scores in entries]
    return [*NAME_COLUMNS, *columns], rows


def caption(metrics: dict[str, Any]) -> str:
    mode = f"; tracked {metrics['mode']}" if metrics["mode"] else ""
    return f"Rules: {', '.join(metrics['rules'])}{mode}" + "; with a person's corrections" * ("corrected" in metrics)


def ignored_lines(metrics: dict[str, Any]) -> list[str]:
    """A line for each reason why rows were not scored. A reason may end in a colon and a class."""
    by_reason: dict[str, Counter[str]] = defaultdict(Counter)
    for ignored in metrics.get("ignored", {}).values():
        for full_reason, count in ignored.items():
            reason, _, class_ = full_reason.partition(": ")
            by_reason[reason][class_] += count
    lines = []
    for reason, counts in by_reason.items():
        classes = ", ".join(f"{class_} {count}" for class_, count in counts.most_common() if class_)
        lines.append(f"{counts.total()} {reason}" + (f" ({classes})" if classes else ""))
    return lines


def _cell(value: float | None) -> str:
    if value is None:
        return ""
    return str(value) if isinstance(value, int) else f"{value:.1f}"


def print_scores(metrics: dict[str, Any]) -> None:
    header, rows = score_rows(metrics)
    table = Table(title=caption(metrics), title_justify="left", box=None, pad_edge=False)
    for name in header:
        table.add_column(name, justify="left" if name in NAME_COLUMNS else "right", no_wrap=True)
    for row in rows:
        table.add_row(*map(Text, row), style="bold" if row[0] == "combined" else None)
    console = Console(width=200)
    console.print(table)
    for line in ignored_lines(metrics):
        console.print(Text(f"Not scored: {line}"))

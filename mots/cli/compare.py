"""`mots compare`."""

from pathlib import Path
from typing import Any

from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from mots.errors import InputError, file_error
from mots.results import open_run
from mots.results.folder import sequence_names
from mots.results.run import read_config
from mots.viz.differences import caveats, count_differences, score_differences, setting_differences
from mots.viz.overview import overview_of
from mots.viz.report import Report, blank_entry, read_report, report_of_scores, write_report


def run(config: dict[str, Any], output: Path) -> None:
    if not isinstance(config["runs"], list) or len(config["runs"]) < 2:
        raise InputError("Give two run folders or more: 'runs=[runs/a,runs/b]'.")
    reports = [_report_of(Path(str(folder)).expanduser()) for folder in config["runs"]]
    write_report(output / "comparison.html", reports)
    _print_differences(reports)
    print(f"Open {output / 'comparison.html'}")


def _report_of(folder: Path) -> Report:
    report = read_report(folder) if (folder / "report.json").is_file() else _without_report(folder)
    return report | {"config": read_config(folder), "folder": str(folder)}


def _without_report(folder: Path) -> Report:
    """A run with report=false still has its scores, or its tracks."""
    report = report_of_scores(folder, str(folder))
    if report["metrics"]:
        return report
    if not sequence_names(folder):
        raise file_error(folder, "holds no run; give the output folder of mots infer or mots evaluate")
    for recording in open_run(folder):
        report["sequences"][recording.name] = blank_entry() | {"overview": overview_of(recording)}
        report["mode"] = recording.mode
    return report


def _print_differences(reports: list[Report]) -> None:
    console = Console(width=200)
    table = Table("", *(Column(Text(report["folder"])) for report in reports), box=None, pad_edge=False)
    for row in [*setting_differences(reports), *score_differences(reports), *count_differences(reports)]:
        cells = [cell.value + (f" ({cell.change})" if cell.change else "") for cell in row.cells]
        table.add_row(*map(Text, [" ".join(row.names).strip(), *cells]))
    console.print(table)
    for caveat in caveats(reports):
        console.print(caveat)

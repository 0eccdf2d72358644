"""report.html: one page with no scripts and no outside files. Several runs stand side by side."""

import json
from collections import Counter
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from mots.errors import file_error
from mots.files import write_text
from mots.viz.axes import clock_time, levels_up_to, share_of, time_ticks
from mots.viz.differences import caveats, count_differences, score_differences, setting_differences
from mots.viz.overlay import colour_of
from mots.viz.score_table import caption, ignored_lines, score_rows

REPORT_VERSION = 1
Report = dict[str, Any]


def report_of_scores(folder: Path, title: str) -> Report:
    """For a run that wrote no report. It has the scores of metrics.json, if that is there."""
    report: Report = {"version": REPORT_VERSION, "title": title, "mode": None, "metrics": None}
    report |= {"failed": {}, "curves": {}, "sequences": {}}
    path = folder / "metrics.json"
    if not path.is_file():
        return report
    try:
        metrics = json.loads(path.read_text(encoding="utf-8-sig"))
        report["sequences"] = {name: blank_entry() for name in metrics["sequences"]}
        return report | {"metrics": metrics, "mode": metrics["mode"], "failed": metrics.get("failed", {})}
    except (ValueError, KeyError, TypeError):
        raise file_error(path, "is damaged") from None


def blank_entry() -> dict[str, Any]:
    return {"first_frame": 1, "seconds": {}, "events": {}, "timelines": [], "switches": []}


def read_report(folder: Path) -> Report:
    path = folder / "report.json"
    try:
        run = json.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError):
        run = None
    if isinstance(run, dict) and run.get("version") != REPORT_VERSION:
        raise file_error(path, f"has version {run.get('version')}, and we read {REPORT_VERSION}")
    if not isinstance(run, dict) or not {"title", "metrics", "failed", "curves", "sequences"} <= run.keys():
        raise file_error(path, "is missing or damaged; give the output folder of mots infer or mots evaluate")
    return run


def write_report(path: Path, runs: list[Report]) -> None:
    sequences = list(dict.fromkeys(name for run in runs for name in run["sequences"]))
    write_text(path, _template().render(runs=runs, sequences=sequences))


@cache
def _template() -> Template:
    loader = PackageLoader("mots.viz")
    jinja = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    helpers = (caption, ignored_lines, score_rows, colour_of, mode_of, seconds_per_stage, causes_of, extent_of)
    axes = (clock_time, levels_up_to, share_of, time_ticks)
    differences = (caveats, count_differences, score_differences, setting_differences)
    jinja.globals |= {helper.__name__: helper for helper in (*helpers, *axes, *differences)}
    return jinja.get_template("report.html")


def mode_of(run: Report) -> str | None:
    """Online, near-online or offline. Reports of release 0.1.0 state that only among their scores."""
    return run.get("mode") or (run["metrics"] or {}).get("mode")


def seconds_per_stage(run: Report) -> Counter[str]:
    seconds: Counter[str] = Counter()
    for entry in run["sequences"].values():
        seconds.update(entry["seconds"])
    return seconds


def causes_of(switches: list[dict[str, Any]]) -> str:
    counts = Counter(switch["cause"] for switch in switches)
    return ", ".join(f"{cause} {count}" for cause, count in counts.most_common())


def extent_of(timelines: list[dict[str, Any]]) -> range:
    """The frame indices that the timelines cover."""
    spans = [span for timeline in timelines for span in timeline["spans"]]
    return range(min(start for start, _, _ in spans), max(stop for _, stop, _ in spans))

"""report.html: one page with no scripts and no outside files. Several runs stand side by side."""

import json
from collections import Counter
from html import escape
from pathlib import Path
from typing import Any

from mots.errors import file_error
from mots.files import write_text
from mots.viz.overlay import colour_of
from mots.viz.score_table import caption, score_rows

REPORT_VERSION = 1
CURVE_COLOURS = {"HOTA": "#1f2937", "DetA": "#2563eb", "AssA": "#d97706", "LocA": "#16a34a"}
STYLE = """
body { font: 14px/1.45 system-ui, sans-serif; color: #1f2937; margin: 2em auto; padding: 0 1.5em }
body { max-width: var(--width) }
h1 { font-size: 1.4em; overflow-wrap: anywhere } h2 { border-bottom: 1px solid #d1d5db; margin-top: 1.6em }
.runs { display: grid; grid-auto-flow: column; grid-auto-columns: 1fr; gap: 2.5em }
.runs > div { min-width: 0; overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .15em .55em; text-align: right }
:is(th, td):nth-child(-n+2) { text-align: left } tr:nth-child(even) { background: #f3f4f6 }
svg { max-width: 100% } svg text { font-size: 10px; fill: #4b5563 } summary { cursor: pointer; margin: .5em 0 }
.switches { display: flex; flex-wrap: wrap; gap: 1em } figure { margin: 0; width: 228px; font-size: 12px }
figure img { margin-right: 2px } .failed { color: #b91c1c }
"""
Run = dict[str, Any]


def read_report(folder: Path) -> Run:
    path = folder / "report.json"
    try:
        run = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        raise file_error(path, "is missing or damaged; give the output folder of mots infer or mots evaluate") from None
    if run.get("version") != REPORT_VERSION:
        raise file_error(path, f"has version {run.get('version')}, and we read {REPORT_VERSION}")
    return run


def write_report(path: Path, runs: list[Run]) -> None:
    def section(heading: str, cells: list[str]) -> str:
        columns = "".join(f"<div>{cell}</div>" for cell in cells)
        return f"{heading}<div class=runs>{columns}</div>" if any(cells) else ""

    body = section("", [f"<h1>{_text(run['title'])}</h1>{_failures(run)}" for run in runs])
    for heading, part in (("Scores", _scores), ("HOTA by IoU threshold", _curves), ("Time per stage", _times)):
        body += section(f"<h2>{heading}</h2>", [part(run) for run in runs])
    for name in dict.fromkeys(name for run in runs for name in run["sequences"]):
        entries = [run["sequences"].get(name) for run in runs]
        body += section(f"<h2>{_text(name)}</h2>", [_sequence(entry) if entry else "" for entry in entries])
    head = f"<meta charset=utf-8><title>{_text(runs[0]['title'])}</title><style>{STYLE}</style>"
    write_text(path, f"<!doctype html><html lang=en>{head}<body style='--width: {980 * len(runs)}px'>{body}</html>")


def _text(value: object) -> str:
    return escape(str(value))


def _table(header: list[str], rows: list[list[str]]) -> str:
    lines = [[f"<th>{_text(cell)}" for cell in header], *([f"<td>{_text(cell)}" for cell in row] for row in rows)]
    return f"<table>{''.join('<tr>' + ''.join(line) for line in lines)}</table>"


def _failures(run: Run) -> str:
    return "".join(f"<p class=failed>{_text(name)} failed: {_text(why)}</p>" for name, why in run["failed"].items())


def _scores(run: Run) -> str:
    return f"<p>{_text(caption(run['metrics']))}</p>{_table(*score_rows(run['metrics']))}" if run["metrics"] else ""


def _curves(run: Run) -> str:
    charts = ""
    for class_, curves in run["curves"].items():
        marks = f"<text x=30 y=10>{_text(class_)}</text>"
        for step in range(5):
            marks += f"<path d='M30 {180 - 40 * step}h280' stroke='#e5e7eb'/>"
            marks += f"<text x=4 y={183 - 40 * step}>{25 * step}</text>"
            marks += f"<text x={22 + 70 * step} y=195>{step / 4:g}</text>"
        for place, (name, colour) in enumerate(CURVE_COLOURS.items()):
            points = " ".join(f"{44 + 14 * step},{180 - 160 * value:.1f}" for step, value in enumerate(curves[name]))
            marks += f"<polyline points='{points}' fill=none stroke='{colour}' stroke-width=2 />"
            marks += f"<text x={150 + 42 * place} y=10 style='fill: {colour}'>{name}</text>"
        charts += f"<svg viewBox='0 0 330 200' width=430>{marks}</svg>"
    return charts


def _times(run: Run) -> str:
    seconds: Counter[str] = Counter()
    for entry in run["sequences"].values():
        seconds.update(entry["seconds"])
    longest = max(seconds.values(), default=0) or 1
    rows = [[stage, "█" * round(20 * spent / longest), f"{spent:.2f}"] for stage, spent in seconds.items()]
    return _table(["stage (they overlap)", "", "seconds"], rows) if rows else ""


def _sequence(entry: dict[str, Any]) -> str:
    content = "".join(f"<p>{_text(event)}: {_text(count)}</p>" for event, count in entry["events"].items())
    if entry["timelines"]:
        about = "True tracks over time, coloured by the id that held them; grey is missed"
        content += f"<details open><summary>{about}</summary>{_timeline(entry)}</details>"
    if switches := entry["switches"]:
        causes = ", ".join(f"{cause} {count}" for cause, count in Counter(s["cause"] for s in switches).most_common())
        cards = "".join(_switch(switch, entry["first_frame"]) for switch in switches)
        content += (
            f"<details{' open' * (len(switches) <= 24)}><summary>{len(switches)} identity switches: {_text(causes)}"
        )
        content += f"</summary><div class=switches>{cards}</div></details>"
    return content


def _timeline(entry: dict[str, Any]) -> str:
    timelines, first_frame, marks = entry["timelines"], entry["first_frame"], []
    first, last = min(line["spans"][0][0] for line in timelines), max(line["spans"][-1][1] for line in timelines)
    scale = 800 / (last - first)
    for row, line in enumerate(timelines):
        marks.append(f"<text y={12 * row + 9}>{_text(line['class'])} {int(line['id'])}</text>")
        for start, stop, holder in line["spans"]:
            fill, who = ("#d1d5db", "missed") if holder < 0 else (f"rgb{colour_of(holder)}", f"id {int(holder)}")
            marks.append(
                f"<rect x={100 + (start - first) * scale:.1f} y={12 * row} width={(stop - start) * scale:.2f} "
                f"height=10 fill='{fill}'>"
                f"<title>{who}, frames {start + first_frame} to {stop + first_frame - 1}</title></rect>"
            )
    bottom = 12 * len(timelines) + 12
    marks.append(f"<text x=100 y={bottom}>frame {first + first_frame}</text>")
    marks.append(f"<text x=900 y={bottom} text-anchor=end>{last + first_frame - 1}</text>")
    return f"<svg viewBox='0 0 900 {bottom + 4}'>{''.join(marks)}</svg>"


def _switch(switch: dict[str, Any], first_frame: int) -> str:
    before, after = switch["before"], switch["after"]
    pictures = "".join(
        f"<img alt={name} src='data:image/jpeg;base64,{_text(switch[name]['jpeg'])}'>"
        for name in ("before", "after")
        if "jpeg" in switch[name]
    )
    switcher = f" with {switch['switcher']}" if switch["cause"] == "crossing" else ""
    story = (
        f"true track {switch['true_id']}: id {before['id']} at frame {before['frame'] + first_frame}, "
        f"id {after['id']} at {after['frame'] + first_frame}"
    )
    cause = _text(switch["cause"] + switcher)
    return f"<figure>{pictures}<figcaption><b>{cause}</b><br>{_text(story)}</figcaption></figure>"

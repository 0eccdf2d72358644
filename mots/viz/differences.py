"""What differs between runs: their settings, their scores and their counts. The first run is the baseline."""

from collections import Counter
from typing import Any, NamedTuple

from mots.viz.score_table import COLUMNS

Report = dict[str, Any]
LOWER_IS_BETTER = ("IDSW", "Handovers")
NO_SETTINGS = ("output", "report", "render", "export", "cache", "logger", "executor", "id_maps", "export_detections")
"""They change no track."""
NAMED_PARTS = ("tracker", "detector", "segmenter", "embedder", "dataset")


class Cell(NamedTuple):
    value: str
    change: str = ""
    verdict: str = ""
    """better, worse, or empty."""


class Row(NamedTuple):
    names: tuple[str, ...]
    cells: list[Cell]


def setting_differences(reports: list[Report]) -> list[Row]:
    """Of two different trackers or detectors, only the settings that both have are compared."""
    configs = [_flattened(report.get("config") or {}) for report in reports]
    known = [config for config in configs if config]
    others = [part for part in NAMED_PARTS if len({config.get(f"{part}.name") for config in known}) > 1]
    rows = []
    for key in dict.fromkeys(key for config in known for key in config):
        part = key.partition(".")[0]
        if part in NO_SETTINGS or (key.endswith("._target_") and part in others):
            continue
        has_it = [config for config in known if key in config]
        is_new_key = "." not in key or part in others  # or one of a later release
        if len({config.get(key) for config in (has_it if is_new_key else known)}) > 1:
            rows.append(Row((key,), [Cell(config.get(key, "")) for config in configs]))
    return rows


def _flattened(config: dict[str, Any], prefix: str = "") -> dict[str, str]:
    flat: dict[str, str] = {}
    for key, value in config.items():
        if isinstance(value, dict):
            flat |= _flattened(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = str(value).lower().replace("none", "null") if _is_word(value) else str(value)
    return flat


def _is_word(value: Any) -> bool:
    return value is None or isinstance(value, bool)


def score_differences(reports: list[Report]) -> list[Row]:
    """Every score of each class, and where there are several sequences, the HOTA of each."""
    figures = []
    for metrics in (report["metrics"] or {"combined": {}, "sequences": {}} for report in reports):
        combined = metrics["combined"]
        its = {(name, score): row[score] for name, row in combined.items() for score in COLUMNS if score in row}
        for sequence, by_class in metrics["sequences"].items() if len(metrics["sequences"]) > 1 else ():
            its |= {(name, f"HOTA on {sequence}"): row["HOTA"] for name, row in by_class.items()}
        figures.append(its)
    return _rows(figures, are_scores=True)


def count_differences(reports: list[Report]) -> list[Row]:
    figures = []
    for report in reports:
        counts: Counter[tuple[str, str]] = Counter()
        for overview in filter(None, (entry.get("overview") for entry in report["sequences"].values())):
            for row in overview["classes"]:
                counts.update({(row["class"], "tracks"): row["tracks"], (row["class"], "rows"): row["rows"]})
            for row in overview.get("crossings", ()):
                counts[row["class"], f"{row['line']}: {row['direction']}"] += row["count"]
            for row in overview.get("visits", ()):
                counts[row["class"], f"visits to {row['zone']}"] += row["count"]
        figures.append(dict(counts))
    return _rows(figures, are_scores=False)


def caveats(reports: list[Report]) -> list[str]:
    """Why the figures may not compare."""
    scored = [report["metrics"] for report in reports if report["metrics"]]
    configs = [report["config"] for report in reports if report.get("config")]
    sets: dict[str, set[Any]] = {
        "The runs are of different sequences": {frozenset(report["sequences"]) for report in reports},
        "The runs are of different splits": {config.get("split") for config in configs},
        "The runs were scored by different rules": {tuple(metrics["rules"]) for metrics in scored},
        "Only some of the runs look ahead": {metrics["mode"] == "offline" for metrics in scored if metrics["mode"]},
    }
    return [f"{cause}, so their figures do not compare." for cause, values in sets.items() if len(values) > 1]


def _rows(figures: list[dict[tuple[str, str], Any]], are_scores: bool) -> list[Row]:
    if sum(map(bool, figures)) < 2:
        return []
    keys = sorted(dict.fromkeys(key for its in figures for key in its), key=lambda key: key[0])
    rows = []
    for key in keys:
        first, *others = (its.get(key) for its in figures)
        sign = (-1 if key[1] in LOWER_IS_BETTER else 1) * are_scores
        rows.append(Row(key, [_cell(first, None, sign), *(_cell(value, first, sign) for value in others)]))
    return rows


def _cell(value: float | None, baseline: float | None, sign: int) -> Cell:
    if value is None:
        return Cell("")
    digits = 0 if isinstance(value, int) else 1
    change = 0 if baseline is None else round(value - baseline, digits)
    verdict = "" if not change * sign else "better" if change * sign > 0 else "worse"
    return Cell(f"{value:.{digits}f}", f"{change:+.{digits}f}" if change else "", verdict)

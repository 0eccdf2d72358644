"""Sums up a run's sequences in metrics.json and the report."""

from pathlib import Path
from typing import Any

from mots.evaluation import Tally
from mots.files import write_json
from mots.pipeline.plan import Tracked
from mots.pipeline.scoring import combine, metrics_of
from mots.pipeline.task import Outcome
from mots.results.exports import rows_of_others, write_csv
from mots.results.folder import remove_summaries
from mots.results.tables import joined
from mots.viz.report import REPORT_VERSION, blank_entry, read_report, report_of_scores, write_report


def summarise(outcomes: list[Outcome], output: Path, title: str, report: bool) -> dict[str, Any] | None:
    """Writes metrics.json and the report. Returns the metrics, if anything was scored."""
    scores = {outcome.name: outcome.score for outcome in outcomes if outcome.score}
    tracked = [outcome.tracked for outcome in outcomes if outcome.tracked]
    mode = _mode(tracked)
    failed = {outcome.name: outcome.error for outcome in outcomes if outcome.error}
    corrected = [outcome.name for outcome in outcomes if outcome.is_corrected]
    metrics = None
    if scores:
        metrics = metrics_of(scores, mode) | ({"failed": failed} if failed else {})
        metrics |= {"corrected": corrected} if corrected else {}
        write_json(output / "metrics.json", metrics)
    elif tracked or not (failed or any(outcome.interrupted for outcome in outcomes)):
        remove_summaries(output, ["metrics.json"])
    if not report and (scores or tracked):
        remove_summaries(output, ["report.json", "report.html"])
    if report and (scores or tracked):
        combined = combine([score.tallies for score in scores.values()])
        content = {
            "version": REPORT_VERSION,
            "title": title,
            "mode": mode,
            "metrics": metrics,
            "failed": failed,
            "corrected": corrected,
            "curves": {name: _curves(tally) for name, tally in combined.items()},
            "sequences": {outcome.name: _report_entry(outcome) for outcome in outcomes},
        }
        write_json(output / "report.json", content)
        write_report(output / "report.html", [content])
    return metrics


def _mode(tracked: list[Tracked]) -> str | None:
    if any(run.offline for run in tracked):
        return "offline"
    if any(run.near_online for run in tracked):
        return "near-online"
    return "online" if tracked else None


def _curves(tally: Tally) -> dict[str, list[float]]:
    return {metric: values.tolist() for metric, values in tally.curves().items()}


def _report_entry(outcome: Outcome) -> dict[str, Any]:
    tracked = outcome.tracked
    score = outcome.score
    return {
        "first_frame": outcome.first_frame,
        "seconds": tracked.seconds if tracked else {},
        "events": tracked.events if tracked else {},
        "timelines": score.timelines if score else [],
        "switches": score.switches if score else [],
        "overview": outcome.answers.overview if outcome.answers else None,
    }


def add_to_report(outcomes: list[Outcome], output: Path, title: str) -> None:
    """Puts new overviews into a run's report, whose scores and times stay."""
    overviews = {outcome.name: outcome.answers.overview for outcome in outcomes if outcome.answers}
    if not overviews:
        return
    content = read_report(output) if (output / "report.json").is_file() else report_of_scores(output, title)
    for name, overview in overviews.items():
        content["sequences"].setdefault(name, blank_entry())["overview"] = overview
    others = [name for name in content.get("corrected", []) if name not in overviews]
    content["corrected"] = others + [outcome.name for outcome in outcomes if outcome.is_corrected]
    write_json(output / "report.json", content)
    write_report(output / "report.html", [content])


def write_counts(outcomes: list[Outcome], output: Path, keeps_others: bool = False) -> None:
    """Writes crossings.csv and visits.csv. With `keeps_others`, the rows of the other sequences stay in them."""
    answered = {outcome.name: outcome.answers for outcome in outcomes if outcome.answers}
    for kind in ("crossings", "visits"):
        path = output / f"{kind}.csv"
        found = [table for answers in answered.values() if (table := getattr(answers, kind)) is not None]
        if keeps_others and path.is_file():
            found = rows_of_others(path, list(answered)) + found
        if found:
            write_csv(path, joined(found))
        else:
            path.unlink(missing_ok=True)

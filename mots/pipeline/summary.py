"""Sums up a run's sequences in metrics.json and the report."""

from pathlib import Path
from typing import Any

from mots.evaluation import Tally
from mots.files import write_json
from mots.pipeline.plan import Tracked
from mots.pipeline.scoring import combine, metrics_of
from mots.pipeline.task import Outcome
from mots.results.folder import remove_summaries
from mots.viz.report import REPORT_VERSION, write_report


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
    elif tracked or not failed:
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
    }

"""A whole tuning run: which clips it searches on, which it holds out, and what it leaves in its folder."""

import logging
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from mots.errors import InputError
from mots.pipeline.executors import Map
from mots.pipeline.factory import settings_of
from mots.tuning.clips import ClipSource
from mots.tuning.objective import Objective, Search
from mots.tuning.search import OnTrial, tune
from mots.tuning.space import Space, Values

log = logging.getLogger(__name__)
TRIALS_JOURNAL = "trials.jsonl"
HELD_OUT_JOURNAL = "held_out.jsonl"

Scores = dict[str, dict[str, Values]]
"""By "tuned_on" or "held_out", then by "default" or "tuned", then by row."""


@dataclass(frozen=True)
class Study:
    tracker: dict[str, Any]
    """The tracker's config, with every setting."""
    space: Space
    search: Search
    tuned_on: list[ClipSource]
    held_out: list[ClipSource]
    scores_to_beat: Values | None = None
    """With these, a row counts by its margin over its entry here, or else over the starting settings."""

    def run(self, mapper: Map, output: Path, on_trial: OnTrial) -> tuple[Values, Scores]:
        settings = settings_of(self.tracker).in_effect()
        start = {name: getattr(settings, name) for name in self.space.ranges}
        objectives = {"tuned_on": Objective(self.tuned_on, self.tracker, self.search, mapper, output / TRIALS_JOURNAL)}
        if self.held_out:
            journal = output / HELD_OUT_JOURNAL
            objectives["held_out"] = Objective(self.held_out, self.tracker, self.search, mapper, journal)
        if self.scores_to_beat is not None:
            for objective in objectives.values():
                objective.baselines = objective.measure(start)["rows"] | self.scores_to_beat
        tuned = tune(self.space, start, objectives["tuned_on"], objectives.get("held_out"), on_trial)
        scores = {
            part: {"default": objective.measure(start)["rows"], "tuned": objective.measure(tuned)["rows"]}
            for part, objective in objectives.items()
        }
        return tuned, scores


def has_begun(output: Path) -> bool:
    journal = output / TRIALS_JOURNAL
    return journal.exists() and journal.stat().st_size > 0


def hold_out(clips: list[ClipSource], patterns: Any) -> tuple[list[ClipSource], list[ClipSource]]:
    """The clips to tune on, and those whose names match a glob. Without globs, every fourth is held out."""
    names = list(dict.fromkeys(clip.name for clip in clips))
    if patterns is None:
        held = set(names[::-4]) if len(names) > 1 else set()
    else:
        patterns = [str(pattern) for pattern in (patterns if isinstance(patterns, list) else [patterns])]
        held = {name for name in names if any(_matches(name, pattern) for pattern in patterns)}
        if patterns and not 0 < len(held) < len(names):
            raise InputError(f"held_out must match some of the sequences but not all. They are: {', '.join(names)}.")
    if not held:
        log.warning("No sequence is held out, so the tuned scores are optimistic.")
    return [clip for clip in clips if clip.name not in held], [clip for clip in clips if clip.name in held]


def _matches(name: str, pattern: str) -> bool:
    return name in (pattern, pattern.zfill(4)) or fnmatchcase(name, pattern)

"""What a search maximises. Every trial is written to a journal, and is never run twice."""

import json
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mots.errors import InputError, unknown_name
from mots.pipeline.executors import Map
from mots.pipeline.scoring import combine
from mots.tuning.clips import ClipSource, Trial, run_trial
from mots.tuning.space import Values

JOURNAL_VERSION = 1


@dataclass(frozen=True)
class Search:
    """The keys under `search` in configs/tune.yaml."""

    sampler: str
    trials: int
    refinements: int
    patience: int
    metric: str
    speed_weight: float
    worst_weight: float
    seed: int
    average: int = 1
    from_middle: bool = False


class Objective:
    """Scores settings on some clips. A row is one class of one data set."""

    def __init__(
        self, clips: list[ClipSource], tracker: dict[str, Any], search: Search, mapper: Map, journal: Path
    ) -> None:
        self.clips = clips
        self.tracker = tracker
        self.search = search
        self.mapper = mapper
        self.journal = journal
        self.baselines: Values = {}
        whole_lines = journal.read_text().rpartition("\n")[0].splitlines() if journal.exists() else []
        self._measured = {json.dumps(entry["values"]): entry for entry in map(json.loads, whole_lines)}
        journal.write_text("".join(f"{line}\n" for line in whole_lines))  # a kill may have left half a line

    def measure(self, values: Values) -> dict[str, Any]:
        key = json.dumps(values)
        if key not in self._measured:
            trials = list(self.mapper(run_trial, [(clip, self.tracker | values) for clip in self.clips]))
            fps = sum(trial.frames for trial in trials) / sum(trial.seconds for trial in trials)
            self._measured[key] = {"version": JOURNAL_VERSION, "values": values, "rows": self._rows(trials), "fps": fps}
            with self.journal.open("a") as file:
                file.write(json.dumps(self._measured[key]) + "\n")
        return self._measured[key]

    def __call__(self, values: Values, with_speed: bool = False) -> float:
        """The mean margin over the baselines, pulled towards the worst one."""
        measured = self.measure(values)
        worst_weight = self.search.worst_weight
        margins = [score - self.baselines.get(row, 0.0) for row, score in measured["rows"].items()]
        speed_bonus = self.search.speed_weight * measured["fps"] if with_speed else 0.0
        return (1 - worst_weight) * float(np.mean(margins)) + worst_weight * min(margins) + speed_bonus

    def _rows(self, trials: list[Trial]) -> Values:
        by_data_set = defaultdict(list)
        for clip, trial in zip(self.clips, trials):
            by_data_set[clip.data_set].append(trial.tallies)
        rows = {
            f"{data_set}/{class_}": self._metric(tally.scores())
            for data_set, tallies in by_data_set.items()
            for class_, tally in combine(tallies).items()
            if tally.sums["true"]
        }
        if not rows:
            names = ", ".join(clip.name for clip in self.clips)
            raise InputError(f"No row of the ground truth of {names} counts, so there is nothing to tune on.")
        return rows

    def _metric(self, scores: dict[str, float]) -> float:
        if self.search.metric not in scores:
            raise unknown_name("metric on this data", self.search.metric, scores)
        return scores[self.search.metric]

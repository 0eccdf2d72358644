"""SORTS' procedure for any tracker: a broad search, then Nelder-Mead until the held-out sequences stop gaining.

Both are seeded and every trial is written to a journal, so a killed search resumes by replaying it.
"""

import json
import warnings
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import minimize

from mots.errors import unknown_name
from mots.pipeline.executors import Map
from mots.pipeline.scoring import combine
from mots.pipeline.tuning_data import ClipSource, run_trial
from mots.trackers.settings import SearchRange

FIRST_STEP = 0.08  # of each range, for CMA-ES and the first simplex
FIRST_STEP_FROM_MIDDLE = 0.14
Values = dict[str, float]


@dataclass(frozen=True)
class Search:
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
        self.clips, self.tracker, self.search, self.mapper, self.journal = clips, tracker, search, mapper, journal
        self.baselines: Values = {}
        whole_lines = journal.read_text().rpartition("\n")[0].splitlines() if journal.exists() else []
        self._known = {json.dumps(entry["values"]): entry for entry in map(json.loads, whole_lines)}
        journal.write_text("".join(f"{line}\n" for line in whole_lines))  # a kill may have left half a line

    def measure(self, values: Values) -> dict[str, Any]:
        if (key := json.dumps(values)) not in self._known:
            trials = list(self.mapper(run_trial, [(clip, self.tracker | values) for clip in self.clips]))
            by_data_set = defaultdict(list)
            for clip, trial in zip(self.clips, trials):
                by_data_set[clip.data_set].append(trial.tallies)
            rows = {
                f"{data_set}/{class_}": self._metric(tally.scores())
                for data_set, tallies in by_data_set.items()
                for class_, tally in combine(tallies).items()
                if tally.sums["true"]
            }
            fps = sum(trial.frames for trial in trials) / sum(trial.seconds for trial in trials)
            self._known[key] = {"version": 1, "values": values, "rows": rows, "fps": fps}
            with self.journal.open("a") as file:
                file.write(json.dumps(self._known[key]) + "\n")
        return self._known[key]

    def __call__(self, values: Values, with_speed: bool = False) -> float:
        """The mean margin over the baselines, pulled towards the worst one."""
        measured, worst = self.measure(values), self.search.worst_weight
        margins = [score - self.baselines.get(row, 0.0) for row, score in measured["rows"].items()]
        speed = self.search.speed_weight * measured["fps"] * with_speed
        return (1 - worst) * float(np.mean(margins)) + worst * min(margins) + speed

    def _metric(self, scores: dict[str, float]) -> float:
        if self.search.metric not in scores:
            raise unknown_name("metric on this data", self.search.metric, scores)
        return scores[self.search.metric]


class Space:
    """Maps settings to and from the unit cube."""

    def __init__(self, ranges: dict[str, SearchRange]) -> None:
        self.ranges = ranges

    def point(self, values: Values) -> np.ndarray:
        return np.array([_place(values[name], span) for name, span in self.ranges.items()])

    def values(self, point: np.ndarray) -> Values:
        return {name: _value(place, span) for (name, span), place in zip(self.ranges.items(), point.tolist())}


def _place(value: float, span: SearchRange) -> float:
    low, high, value = np.log([span.low, span.high, value]) if span.log else (span.low, span.high, value)
    return float(np.clip((value - low) / (high - low), 0, 1))


def _value(place: float, span: SearchRange) -> float:
    value = span.low * (span.high / span.low) ** place if span.log else span.low + (span.high - span.low) * place
    return float(f"{value:.3g}")


def tune(
    space: Space,
    start: Values,
    objective: Objective,
    held_out: Objective | None,
    on_trial: Callable[[Values, float], None],
) -> Values:
    best = _search(space, start, objective, on_trial)
    return _refine(space, best, objective, held_out, on_trial) if objective.search.refinements else best


def _search(space: Space, start: Values, objective: Objective, on_trial: Callable[[Values, float], None]) -> Values:
    import optuna

    warnings.filterwarnings("ignore", "`(x0|sigma0)` has been deprecated")  # they last until Optuna 6
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    search, step = objective.search, FIRST_STEP
    if search.from_middle:
        start, step = space.values(np.full(len(space.ranges), 0.5)), FIRST_STEP_FROM_MIDDLE
    origin = dict(zip(space.ranges, space.point(start).tolist()))
    samplers = {
        "random": lambda: optuna.samplers.RandomSampler(search.seed),
        "tpe": lambda: optuna.samplers.TPESampler(seed=search.seed),
        "cmaes": lambda: optuna.samplers.CmaEsSampler(x0=origin, sigma0=step, seed=search.seed),
    }
    if search.sampler not in samplers:
        raise unknown_name("sampler", search.sampler, samplers)
    study = optuna.create_study(direction="maximize", sampler=samplers[search.sampler]())
    study.enqueue_trial(origin)
    tried = [(objective(start, with_speed=True), start)]
    for _ in range(search.trials):
        trial = study.ask()
        values = space.values(np.array([trial.suggest_float(name, 0, 1) for name in space.ranges]))
        study.tell(trial, score := objective(values, with_speed=True))
        on_trial(values, score)
        tried.append((score, values))
    best = [values for _, values in sorted(tried, key=lambda trial: -trial[0])[: max(search.average, 1)]]
    return best[0] if len(best) == 1 else space.values(np.mean([space.point(values) for values in best], axis=0))


def _refine(
    space: Space,
    start: Values,
    objective: Objective,
    held_out: Objective | None,
    on_trial: Callable[[Values, float], None],
) -> Values:
    """Of the points at which the training score rose, returns the best on the held-out sequences."""
    judge = held_out or objective
    best, top_score, stale = start, objective(start), 0

    def loss(point: np.ndarray) -> float:
        nonlocal best, top_score, stale
        values = space.values(point)
        on_trial(values, score := objective(values))
        if score > top_score:
            top_score = score
            best, stale = (values, 0) if judge(values) > judge(best) else (best, stale + 1)
        if stale >= objective.search.patience:
            raise StopIteration
        return -score

    origin = space.point(start)
    simplex = np.vstack([origin, origin + np.diag(np.where(origin > 0.5, -FIRST_STEP, FIRST_STEP))])
    options = {"initial_simplex": simplex, "maxfev": objective.search.refinements, "adaptive": len(origin) > 2}
    with suppress(StopIteration):
        minimize(loss, origin, method="Nelder-Mead", bounds=[(0, 1)] * len(origin), options=options)
    return best

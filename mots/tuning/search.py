"""SORTS' procedure for any tracker: a broad search, then Nelder-Mead until the held-out sequences stop gaining.

Both are seeded, so a killed search resumes by replaying its journal.
"""

import warnings
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy.optimize import minimize

from mots.errors import unknown_name
from mots.tuning.objective import Objective
from mots.tuning.space import Space, Values

FIRST_STEP = 0.08  # of each range, for CMA-ES and the first simplex
FIRST_STEP_FROM_MIDDLE = 0.14
OnTrial = Callable[[Values, float], None]


def tune(space: Space, start: Values, objective: Objective, held_out: Objective | None, on_trial: OnTrial) -> Values:
    best = _search(space, start, objective, on_trial)
    return _refine(space, best, objective, held_out, on_trial) if objective.search.refinements else best


def _search(space: Space, start: Values, objective: Objective, on_trial: OnTrial) -> Values:
    import optuna

    warnings.filterwarnings("ignore", "`(x0|sigma0)` has been deprecated")  # they last until Optuna 6
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    search = objective.search
    step = FIRST_STEP_FROM_MIDDLE if search.from_middle else FIRST_STEP
    if search.from_middle:
        start = space.values(np.full(len(space.ranges), 0.5))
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
        score = objective(values, with_speed=True)
        study.tell(trial, score)
        on_trial(values, score)
        tried.append((score, values))
    best = [values for _, values in sorted(tried, key=lambda trial: -trial[0])[: max(search.average, 1)]]
    return best[0] if len(best) == 1 else space.values(np.mean([space.point(values) for values in best], axis=0))


def _refine(space: Space, start: Values, objective: Objective, held_out: Objective | None, on_trial: OnTrial) -> Values:
    """Of the points at which the training score rose, returns the best on the held-out sequences."""
    judge = held_out or objective
    best = start
    top_score = objective(start)
    unconfirmed_gains = 0

    def loss(point: np.ndarray) -> float:
        nonlocal best, top_score, unconfirmed_gains
        values = space.values(point)
        score = objective(values)
        on_trial(values, score)
        if score > top_score:
            top_score = score
            unconfirmed_gains += 1
            if judge(values) > judge(best):
                best = values
                unconfirmed_gains = 0
        if unconfirmed_gains >= objective.search.patience:
            raise StopIteration
        return -score

    origin = space.point(start)
    simplex = np.vstack([origin, origin + np.diag(np.where(origin > 0.5, -FIRST_STEP, FIRST_STEP))])
    options = {"initial_simplex": simplex, "maxfev": objective.search.refinements, "adaptive": len(origin) > 2}
    with suppress(StopIteration):
        minimize(loss, origin, method="Nelder-Mead", bounds=[(0, 1)] * len(origin), options=options)
    return best

"""`mots tune`."""

import shlex
from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from mots.cli.common import fields_in, inputs_of, sequences_of, wants_wandb, warn_of_shared_files
from mots.cli.launch import read_config, refuse_changed_config, save_config, write_yaml
from mots.cli.progress import TrialProgress
from mots.cli.released_tuning import with_released_defaults
from mots.cli.trackers import chosen_tracker, register_trackers
from mots.files import write_json
from mots.pipeline.default_tracker import FORMER_DEFAULT
from mots.pipeline.executors import open_executor
from mots.pipeline.factory import tracker_type, uses_a_network
from mots.targets import portable
from mots.tuning.alteration import Alteration
from mots.tuning.clips import ClipSource, runs_a_network
from mots.tuning.objective import Search
from mots.tuning.space import Space, Values
from mots.tuning.study import Scores, Study, has_begun, hold_out
from mots.viz.wandb_run import wandb_run

MAY_CHANGE_ON_RESUME = ("output", "logger", "executor.", "search.trials", "search.refinements")
METRICS_VERSION = 1
register_trackers()


def run(config: dict[str, Any], output: Path) -> None:
    logs_to_wandb = wants_wandb(config)
    config = _settled(config, output)
    study = _study(config, output)
    save_config(config, output)
    with ExitStack() as stack:
        mapper = stack.enter_context(open_executor(**_executor(config, study)))
        logged_run = stack.enter_context(wandb_run(output, config, "tune")) if logs_to_wandb else None
        progress = TrialProgress(stack, study.search.trials + study.search.refinements, logged_run)
        tuned, scores = study.run(mapper, output, progress.on_trial)
        if logged_run:
            logged_run.summary.update(scores)
    write_yaml(output / "tracker" / "tuned.yaml", portable("tracker", study.tracker | tuned))
    summary = {
        "version": METRICS_VERSION,
        "metric": study.search.metric,
        "settings": tuned,
        "held_out_sequences": [f"{clip.data_set}/{clip.name}" for clip in study.held_out],
    }
    write_json(output / "metrics.json", summary | scores)
    _print_scores(scores, study.search.metric)
    print(f"To use it: mots infer --config-dir {shlex.quote(str(output))} tracker=tuned")


def _executor(config: dict[str, Any], study: Study) -> dict[str, Any]:
    """Every worker loads the networks. A worker for each core would not fit on a GPU, so there each GPU gets one."""
    executor = config["executor"]
    if executor["name"] == "serial" or executor.get("workers") or executor.get("address") or config["device"] == "cpu":
        return executor
    if not find_spec("torch") or not (
        uses_a_network(study.tracker) or any(map(runs_a_network, [*study.tuned_on, *study.held_out]))
    ):
        return executor
    from mots.models.inference import gpus_for

    return executor | {"workers": gpus_for(config["device"]) or None}


def _settled(config: dict[str, Any], output: Path) -> dict[str, Any]:
    """The config with its tracker chosen. A search that has begun goes on only under the config it began with."""
    resumes = has_begun(output)
    released = with_released_defaults(config, output) if resumes else None
    searched = [*(config["parameters"] or []), *config["fixed"]]
    begun_with = read_config(output)["tracker"].get("name") if resumes else None
    unnamed = FORMER_DEFAULT if begun_with == FORMER_DEFAULT else None  # more settings selected it in release 0.2.0
    config = released or config | {
        "tracker": chosen_tracker(config["tracker"], searched, config.get("embedder"), unnamed)
    }
    if resumes:
        refuse_changed_config(config, output, MAY_CHANGE_ON_RESUME)
    return config


def _study(config: dict[str, Any], output: Path) -> Study:
    space = Space.of(tracker_type(config["tracker"]).settings_type, config["parameters"], config["fixed"])
    tuned_on, held_out = hold_out(_clips(config, output), config["held_out"])
    return Study(config["tracker"], space, Search(**config["search"]), tuned_on, held_out, _scores_to_beat(config))


def _clips(config: dict[str, Any], output: Path) -> list[ClipSource]:
    clips = []
    for data_set, its_keys in (config["data_sets"] or {"source": {}}).items():
        alteration = Alteration(**fields_in(its_keys, Alteration))
        merged = config | its_keys
        inputs = inputs_of(merged)
        sequences = sequences_of(merged)
        warn_of_shared_files(inputs, len(sequences))
        for name, opener in sequences.items():
            key = f"{output}/{data_set}/{name}"
            clips.append(ClipSource(key, data_set, name, opener, inputs, merged["rules"], alteration))
    return clips


def _scores_to_beat(config: dict[str, Any]) -> Values | None:
    if not config["data_sets"]:
        return None
    return {
        f"{data_set}/{class_}": score
        for data_set, its_keys in config["data_sets"].items()
        for class_, score in its_keys.get("beat", {}).items()
    }


def _print_scores(scores: Scores, metric: str) -> None:
    for part, compared in scores.items():
        for row, default in compared["default"].items():
            label = f"{part.replace('_', ' '):9} {row:32} {metric}"
            print(f"{label} {default:5.1f} by default, {compared['tuned'][row]:5.1f} tuned")

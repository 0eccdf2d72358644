"""`mots tune`."""

import logging
from contextlib import ExitStack
from dataclasses import fields
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from mots.cli.common import inputs_of, progress_bar, register_trackers, sequences_of
from mots.cli.launch import refuse_changed_config, save_config
from mots.errors import InputError, unknown_name
from mots.files import write_json, write_text
from mots.pipeline.executors import open_executor
from mots.pipeline.factory import tracker_type
from mots.pipeline.tuning import Objective, Search, Space, Values, tune
from mots.pipeline.tuning_data import Alteration, ClipSource
from mots.viz.wandb_run import wandb_run

log = logging.getLogger(__name__)
MAY_CHANGE_ON_RESUME = ("output", "logger", "executor.", "search.trials", "search.refinements")
register_trackers()


def run(config: dict[str, Any], output: Path) -> None:
    if config["logger"] not in ("none", "wandb"):
        raise unknown_name("logger", config["logger"], ["none", "wandb"])
    if (output / "trials.jsonl").exists() and (output / "trials.jsonl").stat().st_size:
        refuse_changed_config(config, output, MAY_CHANGE_ON_RESUME)
    search, tracker, space = Search(**config["search"]), config["tracker"], _space(config)
    parts = dict(zip(("trials", "held_out"), _hold_out(_clips(config, output), config["held_out"])))
    save_config(config, output)
    start = {name: tracker[name] for name in space.ranges}
    with ExitStack() as stack:
        mapper = stack.enter_context(open_executor(**config["executor"]))
        objectives = {
            name: Objective(clips, tracker, search, mapper, output / f"{name}.jsonl")
            for name, clips in parts.items()
            if clips
        }
        for objective in objectives.values() if config["data_sets"] else []:
            objective.baselines = objective.measure(start)["rows"] | _baselines(config)
        watch = _Watch(stack, config, output, search.trials + search.refinements)
        tuned = tune(space, start, objectives["trials"], objectives.get("held_out"), watch.on_trial)
        scores = {
            "tuned_on" if name == "trials" else name: {
                "default": own.measure(start)["rows"],
                "tuned": own.measure(tuned)["rows"],
            }
            for name, own in objectives.items()
        }
        watch.summarise(scores)
    write_text(output / "tracker" / "tuned.yaml", OmegaConf.to_yaml(tracker | tuned))
    held_out = [f"{clip.data_set}/{clip.name}" for clip in parts["held_out"]]
    summary = {"version": 1, "metric": search.metric, "settings": tuned, "held_out_sequences": held_out}
    write_json(output / "metrics.json", summary | scores)
    for part, own in scores.items():
        for row, default in own["default"].items():
            label = f"{part.replace('_', ' '):9} {row:32} {search.metric}"
            print(f"{label} {default:5.1f} by default, {own['tuned'][row]:5.1f} tuned")
    print(f"To use it: python infer.py --config-dir {output} tracker=tuned")


def _space(config: dict[str, Any]) -> Space:
    ranges = tracker_type(config["tracker"]["name"]).settings_type.search_ranges()
    chosen = config["parameters"] or list(ranges)
    for name in {*chosen, *config["fixed"]} - ranges.keys():
        raise unknown_name("tunable setting", name, ranges)
    if not (chosen := [name for name in chosen if name not in config["fixed"]]):
        raise InputError("No setting with a search range is left to tune.")
    return Space({name: ranges[name] for name in chosen})


def _clips(config: dict[str, Any], output: Path) -> list[ClipSource]:
    clips = []
    for data_set, own in (config["data_sets"] or {"source": {}}).items():
        alteration = Alteration(**{field.name: own[field.name] for field in fields(Alteration) if field.name in own})
        merged = config | own
        for name, opener in sequences_of(merged).items():
            key = f"{output}/{data_set}/{name}"
            clips.append(ClipSource(key, data_set, name, opener, inputs_of(merged), merged["rules"], alteration))
    return clips


def _baselines(config: dict[str, Any]) -> Values:
    return {
        f"{name}/{class_}": score
        for name, own in config["data_sets"].items()
        for class_, score in own.get("beat", {}).items()
    }


def _hold_out(clips: list[ClipSource], patterns: Any) -> tuple[list[ClipSource], list[ClipSource]]:
    names = list(dict.fromkeys(clip.name for clip in clips))
    if patterns is None:
        held = set(names[::-4]) if len(names) > 1 else set()
    else:
        patterns = [str(pattern) for pattern in (patterns if isinstance(patterns, list) else [patterns])]
        held = {
            name
            for name in names
            if any(fnmatchcase(name, pattern) or name == pattern.zfill(4) for pattern in patterns)
        }
        if patterns and not 0 < len(held) < len(names):
            raise InputError(f"held_out must match some of the sequences but not all. They are: {', '.join(names)}.")
    if not held:
        log.warning("No sequence is held out, so the tuned scores are optimistic.")
    return [clip for clip in clips if clip.name not in held], [clip for clip in clips if clip.name in held]


class _Watch:
    """The progress bar and wandb."""

    def __init__(self, stack: ExitStack, config: dict[str, Any], output: Path, trials: int) -> None:
        self._run, self._best = None, -float("inf")
        if config["logger"] == "wandb":
            self._run = stack.enter_context(wandb_run(output, config, "tune"))
        self._bar = stack.enter_context(progress_bar())
        self._task = self._bar.add_task("trials", total=trials)

    def on_trial(self, values: Values, score: float) -> None:
        self._best = max(self._best, score)
        self._bar.update(self._task, advance=1, description=f"best {self._best:.2f}")
        if self._run:
            self._run.log(values | {"score": score, "best": self._best})

    def summarise(self, scores: dict[str, Any]) -> None:
        if self._run:
            self._run.summary.update(scores)

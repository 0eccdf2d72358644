"""What `infer`, `evaluate` and `tune` share."""

import logging
import signal
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

from mots.cli.progress import progress_bar
from mots.datasets.sources import Opener, find_sequences
from mots.errors import InputError, file_error, unknown_name
from mots.interrupts import Stop, handled_by
from mots.io.exporting import check_export
from mots.io.matching import holds_labels, serves_many
from mots.pipeline.answers import Questions
from mots.pipeline.executors import open_executor
from mots.pipeline.job import Inputs, check_first_frame
from mots.pipeline.summary import summarise
from mots.pipeline.task import Outcome, RunTask, Task, run_task, stop_flag
from mots.results import Run, open_results, open_run
from mots.results.folder import locked
from mots.results.scene.file import read_scene, scene_for
from mots.viz.score_table import print_scores

log = logging.getLogger(__name__)


def wants_wandb(config: dict[str, Any]) -> bool:
    logger = config["logger"]
    name = logger["name"] if isinstance(logger, dict) else logger
    if name not in ("none", "wandb"):
        raise unknown_name("logger", name, ["none", "wandb"])
    return name == "wandb"


def _absolute(path: Any) -> str | None:
    """A cluster's workers start in folders of their own."""
    return str(Path(str(path)).expanduser().absolute()) if path else None


def _as_text(value: Any) -> Any:
    """In a config file, YAML reads a name such as 2 as a number."""
    return [str(item) for item in value] if isinstance(value, list) else value if value is None else str(value)


def sequences_of(config: dict[str, Any]) -> dict[str, Opener]:
    if config["fps"] is not None and not (isinstance(config["fps"], int | float) and config["fps"] > 0):
        raise InputError(f"fps must be a positive number, not {config['fps']}.")
    video_options = config.get("video_options")
    if video_options is not None and not isinstance(video_options, dict):
        raise InputError("video_options takes FFmpeg's options by name, as in video_options.rtsp_transport=tcp.")
    return find_sequences(
        str(config["source"]),
        _as_text(config["sequences"]),
        config["fps"],
        dataset=config.get("dataset"),
        classes=config.get("classes"),
        video_options=video_options,
    )


def fields_in(config: dict[str, Any], kind: type) -> dict[str, Any]:
    """The config's values for a dataclass. One that release 0.1.0 wrote lacks the newer fields."""
    return {field.name: config[field.name] for field in fields(kind) if field.name in config}


def inputs_of(config: dict[str, Any]) -> Inputs:
    paths: dict[str, Any] = {key: _absolute(config[key]) for key in ("detections", "camera_motion")}
    return Inputs(**fields_in(config, Inputs) | paths)


def questions_of(config: dict[str, Any], names: list[str]) -> dict[str, Questions]:
    """For each sequence. A wrong format or scene is refused here, before anything is tracked."""
    listed = config.get("export") or []
    formats = tuple(dict.fromkeys(map(str, listed if isinstance(listed, list) else [listed])))
    for name in formats:
        check_export(name)
    if config.get("scene") is None:
        return dict.fromkeys(names, Questions(formats))
    path = Path(str(config["scene"])).expanduser()
    if not path.is_dir():
        return dict.fromkeys(names, Questions(formats, read_scene(path)))
    return {name: Questions(formats, scene_for(path, name)) for name in names}


def run_of(config: dict[str, Any], output: Path) -> Run:
    """From the keys of configs/finished.yaml."""
    if (config["run"] is None) == (config["results"] is None):
        raise InputError("Give either run=<the output folder of mots infer>, or source= and results=.")
    path = Path(str(config["run"] or config["results"])).expanduser().absolute()
    if config["run"] is not None or (path / "tracks").is_dir():
        for key in ("columns", "first_frame", "fps", "classes"):
            if config[key] is not None:
                raise InputError(f"{key} describes anybody's results. A run knows its own.")
        run = open_run(path, source=None if config["source"] is None else str(config["source"]))
        return run if config["sequences"] is None else run.only(_as_text(config["sequences"]))
    if config["source"] is None:
        raise InputError("results= needs source=, the video or data set that the tracks are of.")
    sequences = sequences_of(config)
    check_first_frame(config["first_frame"])
    refuse_one_file_for_many(path, len(sequences))
    return open_results(sequences, path, output, config["columns"], config["first_frame"])


def refuse_one_file_for_many(results: Path, sequences: int) -> None:
    if results.is_file() and sequences > 1 and not serves_many(results):
        raise file_error(results, f"is one file, and the source has {sequences} sequences; add sequences=<name>")


def warn_of_shared_files(inputs: Inputs, sequences: int) -> None:
    if sequences < 2:
        return
    advice = "For a file each, give a folder of <sequence>.txt."
    if inputs.detections and _is_for_one_video(Path(inputs.detections)):
        log.warning("%s gives the same detections to all %d sequences. %s", inputs.detections, sequences, advice)
    if inputs.camera_motion and Path(inputs.camera_motion).is_file():
        log.warning("%s gives the same warps to all %d sequences. %s", inputs.camera_motion, sequences, advice)


def _is_for_one_video(path: Path) -> bool:
    return (path.is_file() or (path.is_dir() and holds_labels(path))) and not serves_many(path)


@contextmanager
def writing_to(output: Path) -> Iterator[None]:
    """Keeps other runs out of the folder, and takes SIGTERM for Ctrl-C."""
    with locked(output), handled_by(signal.default_int_handler):
        stop_flag(output).unlink(missing_ok=True)
        try:
            yield
        finally:
            stop_flag(output).unlink(missing_ok=True)


def run_tasks(tasks: Sequence[Task | RunTask], executor: dict[str, Any]) -> list[Outcome]:
    """After a stop, the outcomes are those of the sequences that had begun, and the last is marked as interrupted."""
    outcomes = []
    is_here = executor["name"] == "serial"

    def stop_workers() -> None:
        if tasks and not is_here:
            with suppress(OSError):
                stop_flag(tasks[0].output).touch()

    stop = Stop(on_signal=stop_workers)
    stop.is_patient = True
    with open_executor(**executor) as mapper, progress_bar() as bar, stop.listening():
        whole = bar.add_task("sequences", total=len(tasks), visible=len(tasks) > 1)

        def run_here(task: Task | RunTask) -> Outcome:
            its_bar = bar.add_task(task.name, total=None)
            try:
                return run_task(task, lambda done, total: bar.update(its_bar, completed=done, total=total))
            finally:
                bar.remove_task(its_bar)

        try:
            for outcome in mapper(run_here if is_here else run_task, tasks):
                outcomes.append(outcome)
                bar.advance(whole)
                _log_events(outcome)
                if outcome.interrupted or stop.is_asked:
                    outcome.interrupted = True
                    stop_workers()
                    if is_here:
                        break
        except BrokenExecutor:
            if not stop.is_asked:
                raise InputError("A worker process died, perhaps for lack of memory. Run again to go on.") from None
            raise KeyboardInterrupt from None  # SIGTERM ended an idle worker; the busy ones still keep their tracks
    return outcomes


def _log_events(outcome: Outcome) -> None:
    if outcome.tracked and outcome.tracked.events:
        counts = [f"{count} {event}" for event, count in outcome.tracked.events.items()]
        log.info("%s: %s.", outcome.name, "; ".join(counts))


def conclude(
    outcomes: list[Outcome], output: Path, title: str, report: bool, prints: bool = True
) -> dict[str, Any] | None:
    metrics = summarise(outcomes, output, title, report)
    if metrics and prints:
        print_scores(metrics)
    if prints and any(outcome.tracked or outcome.score for outcome in outcomes):
        print(f"Results are in {output}")
    return metrics


def exit_on_failure(outcomes: list[Outcome]) -> None:
    if any(outcome.interrupted for outcome in outcomes):
        log.info("Interrupted.%s", " The files hold the frames up to here." * any(one.tracked for one in outcomes))
        raise KeyboardInterrupt
    failed: dict[str, list[str]] = {}
    for outcome in outcomes:
        if outcome.error:
            failed.setdefault(outcome.error, []).append(outcome.name)
    count = sum(map(len, failed.values()))
    if len(failed) == 1 and count == len(outcomes):
        raise InputError(next(iter(failed)))
    if failed:
        lines = "".join(f"\n  {', '.join(names)}: {error}" for error, names in failed.items())
        raise InputError(f"{count} of {len(outcomes)} sequences failed:{lines}")

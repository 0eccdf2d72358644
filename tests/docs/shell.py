"""Runs the commands of mots in this process. Of other programs it checks what they take from the repository."""

import re
import tomllib
from importlib import import_module

import pytest
from hydra import compose, initialize_config_dir

from mots import create_tracker
from mots.cli.main import run_command
from mots.cli.trackers import chosen_tracker
from mots.targets import CONFIGS
from tests.docs.pages import ROOT

NEEDS_THE_OUTSIDE = re.compile(
    r"\$MOTS_DATA|^(suite|experiment)="  # data
    r"|://|^source=\d+$"  # a stream or a camera
    r"|^srun$|^hydra/launcher=|^executor\.address="  # a cluster
    r"|^review$"  # a person at a browser
)
SHORTER = {
    "infer": ["cache=false"],  # so that no other test takes a stand-in's detections for the real model's
    "tune": ["search.trials=2", "search.refinements=0", "executor=serial", "logger=none"],
    "train": ["trainer.epochs=1", "trainer.limit_train_batches=2", "logger=csv"],
}
FROM_NOTHING = ["data.clips_per_round=10", "data.steps_per_round=100", "trainer.limit_train_batches=100"]
"""An untrained tracker shows no track."""
SHORTER_STAGE = {
    "stage=detector": ["model.backbone=test_resnet", "model.pretrained=false", "data.crop=64", "model.long_side=128"],
    "stage=reid": ["model.backbone=test_resnet", "model.pretrained=false", "model.height=48", "model.width=24"],
    "stage=association": ["data.clips_per_round=4", "data.steps_per_round=2", "trainer.limit_val_batches=2"],
    "model.track_widths=[48]": FROM_NOTHING,
    "model.pair_network=gated.Gated": FROM_NOTHING,
}
RESULTS = {
    "infer": "tracks/*",
    "train": "metrics.json",
    "evaluate": "metrics.json",
    "tune": "tracker/tuned.yaml",
    "export": "report.json",
    "render": "videos/*",
    "compare": "comparison.html",
    "submit": "submission.zip",
}
SET_UP = re.compile(r"source \.venv/bin/activate|python[\d.]* -m venv \S+|export MOTS_DATA=\S+")


class Shell:
    def __init__(self):
        self.never_written = []
        """The outputs of the commands that were only composed."""

    def run(self, words):
        line = " ".join(words)
        if words[:2] == ["mots", "compile"]:  # takes minutes, and has tests of its own
            import_module("mots.cli.compile").chosen_trackers(words[2:])
        elif call := re.match(r"(?:srun )?(?:mots (\w+)|python (infer|train)\.py)", line):
            command = call[1] or call[2]
            arguments = words[len(call[0].split()) :]
            reads_missing_run = any(output in line for output in self.never_written)
            if reads_missing_run or any(map(NEEDS_THE_OUTSIDE.search, words)):
                self.never_written += re.findall(r" output=(\S+)", line)
                only_compose(command, arguments)
            else:
                run_shortened(command, arguments)
        elif words[0] == "make":
            assert set(words[1:]) <= set(re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE))
        elif line.startswith("python -m benchmarks."):
            check_benchmark(words[2], words[3:])
        elif words[0].endswith("pip") and words[1] == "install":
            check_install(words[2:])
        else:
            assert SET_UP.fullmatch(line), f"this test does not know how to follow: {line}"


def run_shortened(command, arguments):
    shorter = SHORTER.get(command, []) + [key for argument in arguments for key in SHORTER_STAGE.get(argument, [])]
    chosen_groups = {argument.partition("=")[0] for argument in arguments} & {"logger", "executor"}
    shorter = [key for key in shorter if key.partition("=")[0] not in chosen_groups]
    for output in launch(command, [*arguments, *shorter], import_module(f"mots.cli.{command}").run):
        if "dry_run=true" not in arguments:
            assert any(path.stat().st_size for path in output.glob(RESULTS[command])), f"{output} holds no results"


def only_compose(command, arguments):
    """A launcher would submit jobs, so its keys are composed apart."""
    import_module(f"mots.cli.{command}")  # registers its groups
    launcher_keys = [argument for argument in arguments if re.match(r"hydra[./]launcher", argument)]
    if launcher_keys:
        with initialize_config_dir(str(CONFIGS), version_base="1.3"):
            compose(command, launcher_keys, return_hydra_config=True)
    others = [argument.replace("$MOTS_DATA", "data") for argument in arguments if argument not in launcher_keys]
    launch(command, others, check_tracker)


def launch(command, arguments, job):
    """Runs `job` in the command's place. Returns the output folder of each job."""
    outputs = []

    def noted_job(config, output):
        outputs.append(output)
        job(config, output)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(import_module(f"mots.cli.{command}"), "run", noted_job)
        run_command(command, arguments)
    assert outputs
    return outputs


def check_tracker(config, output):
    """Hydra lets any key of a tracker through."""
    if "tracker" in config:
        create_tracker(**chosen_tracker(config["tracker"], embedder=config.get("embedder")))


def check_benchmark(module, arguments):
    source = (ROOT / f"{module.replace('.', '/')}.py").read_text()
    for option in arguments:
        assert not option.startswith("--") or f'"{option.partition("=")[0]}"' in source


def check_install(arguments):
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    for argument in arguments:
        folder = argument.partition("#subdirectory=")[2] or re.match(r"(\./\S+)?", argument)[0]
        assert not folder or (ROOT / folder / "pyproject.toml").is_file()
        assert not argument.endswith(".txt") or (ROOT / argument).is_file()
        assert not argument.startswith(".[") or set(argument[2:-1].split(",")) <= extras.keys()

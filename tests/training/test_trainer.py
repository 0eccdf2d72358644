"""The Trainer's arguments, and the groups around it."""

import csv
import math

import pytest
import torch

from mots.errors import InputError
from mots.training.checkpoints import SafeCheckpointIO
from mots.training.optimisation import warm_up_and_decay
from tests.training.tiny import TINY, validation
from tests.training.toy import TOY, learned


def logged(output, name):
    with (output / "csv/version_0/metrics.csv").open() as file:
        return [float(row[name]) for row in csv.DictReader(file) if row[name]]


def checkpoint(output):
    return torch.load(output / "checkpoints/last.ckpt", weights_only=False)


def rate_factor(step, steps, climbing_steps, drops):
    if step < climbing_steps:
        return (step + 1) / climbing_steps
    if drops is not None:
        return 0.1 ** sum(step >= drop for drop in drops)
    return (1 + math.cos(math.pi * (step - climbing_steps) / (steps - climbing_steps))) / 2


@pytest.mark.filterwarnings("ignore:Detected call of")
@pytest.mark.parametrize("milestones", [None, [], [0], [1, 3]])
@pytest.mark.parametrize("warmup", [0, 0.05, 0.1, 0.3, 1])
def test_the_schedule_equals_its_formula(warmup, milestones):
    optimiser = torch.optim.SGD([torch.zeros(1, requires_grad=True)], lr=2.0)
    schedule = warm_up_and_decay(optimiser, 20, 5, warmup, milestones)
    drops = milestones and [5 * epoch for epoch in milestones]
    for step in range(20):
        assert optimiser.param_groups[0]["lr"] == pytest.approx(2 * rate_factor(step, 20, round(20 * warmup), drops))
        schedule.step()


def test_accumulation_keeps_the_schedule_and_its_milestones(cli):
    options = ["trainer.epochs=4", "optimiser.warmup=0.25", "optimiser.milestones=[3]"]
    output = cli("train", *TOY, *options, "+trainer.accumulate_grad_batches=3")  # two steps an epoch
    assert logged(output, "learning_rate") == pytest.approx([0.02, *[0.04] * 5, 0.004, 0.004])


def test_a_checkpoint_of_version_1_goes_on_at_its_place_in_the_schedule(cli, monkeypatch, tmp_path):
    expected = validation(cli("train", *TOY, output="whole"))
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setenv("TOY_MISHAP", "13 SIGTERM")
        cli("train", *TOY)
    released_form = {"mots_version": 1, "callbacks": {}, "lr_schedulers": [{"last_epoch": 12, "lr_lambdas": [None]}]}
    torch.save(checkpoint(tmp_path / "run") | released_form, tmp_path / "run/checkpoints/last.ckpt")
    assert validation(cli("train", *TOY)) == expected


def test_an_experiment_file_may_choose_the_optimiser_and_the_logger_by_name(cli, tmp_path):
    (tmp_path / "experiment").mkdir()
    (tmp_path / "experiment/mine.yaml").write_text("# @package _global_\nlogger: csv\noptimiser: {name: sgd}\n")
    output = cli("train", f"--config-dir={tmp_path}", *TINY[:-1], "experiment=mine", "trainer.max_steps=1")
    assert checkpoint(output)["optimizer_states"][0]["param_groups"][0]["momentum"] == 0.9
    assert len(logged(output, "train/loss")) == 1


@pytest.mark.parametrize("content", [b"", b"hello", b"PK\x03\x04 cut short"])
def test_a_damaged_checkpoint_is_named(tmp_path, content):
    (tmp_path / "last.ckpt").write_bytes(content)
    with pytest.raises(InputError, match="ckpt: is not a readable checkpoint"):
        SafeCheckpointIO().load_checkpoint(tmp_path / "last.ckpt")


def test_gradients_are_clipped(cli):
    plain = ["trainer.epochs=1", "optimiser.warmup=0", "optimiser.milestones=[]", "optimiser.momentum=0"]
    assert learned(cli("train", *TOY, *plain, "trainer.gradient_clip_val=0.1")) == pytest.approx(4 * 0.04 * 0.1, 0.01)


@pytest.mark.parametrize(
    "options, steps",
    [
        ("+trainer.max_epochs=2 trainer.num_sanity_val_steps=2", 8),
        ("trainer.epochs=-1 trainer.max_steps=6", 6),
        ("trainer.limit_train_batches=0.5 +trainer.val_check_interval=1 scheduler=one_cycle", 14),
        ("+trainer.profiler._target_=pytorch_lightning.profilers.SimpleProfiler logger=none", 28),
        ("trainer.precision=bf16-mixed +trainer.gradient_clip_val=1 optimiser=adamw ~optimiser.momentum", 28),
        ("trainer.precision=bf16-mixed module._target_=tests.training.toy.FullPrecisionModule", 28),
    ],
)
def test_any_trainer_argument_works(cli, options, steps):
    output = cli("train", *TOY, *options.split())
    assert checkpoint(output)["global_step"] == steps
    assert validation(output)["value"] == pytest.approx(learned(output), 1e-3)


@pytest.mark.parametrize(
    "options, own_setting",
    [
        ("optimiser.name=adamw ~optimiser.momentum", "betas"),
        ("optimiser._target_=torch.optim.RMSprop", "alpha"),
        ("optimiser._target_=torch.optim.AdamW ~optimiser.momentum", "betas"),
    ],
)
def test_an_optimiser_is_chosen_by_name_or_by_target(cli, options, own_setting):
    output = cli("train", *TOY, "trainer.epochs=1", *options.split())
    assert own_setting in checkpoint(output)["optimizer_states"][0]["param_groups"][0]


def test_early_stopping_with_the_best_weights_stays_stopped(cli):
    for _ in ("trains", "is already done"):
        output = cli("train", *TOY, "callbacks=[best,early_stopping]", "callbacks.early_stopping.patience=2")
        scores = logged(output, "validation/score")[:-1]  # the last is that of the best checkpoint, read again
        assert scores.index(max(scores)) == len(scores) - 3
        assert checkpoint(output)["global_step"] == 4 * len(scores) < 28
        assert validation(output)["score"] == pytest.approx(max(scores))
        assert -abs(learned(output) - 0.5) == pytest.approx(max(scores), abs=1e-3)


@pytest.mark.parametrize(
    "options, message",
    [
        ("+trainer.gradient_clipping=1", "unexpected keyword argument 'gradient_clipping'"),
        ("trainer.precision=7", "trainer settings do not work"),
        ("trainer.strategy=ddp_spawn", "Use trainer.strategy=ddp"),
        ("trainer.epochs=-1", "needs an end"),
        ("+trainer.val_check_interval=9", "val_check_interval"),
        ("optimiser.name=adam", "Did you mean 'adamw'?"),
        ("optimiser.learning_rate=-1", "Invalid learning rate"),
        ("callbacks=best monitor=null", "needs a score to watch"),
        ("callbacks=best monitor=validation/scor", "validation/score"),
        ("callbacks=early_stopping monitor=validation/scor", "validation/score"),
        ("+loss._target_=nowhere.Loss", "nowhere.Loss cannot be imported"),
    ],
)
def test_a_wrong_setting_gets_one_message(refusal, options, message):
    assert message in refusal("train", *TOY, *options.split())


def test_a_local_sweep_on_several_devices_is_refused(refusal):
    assert "would run the sweep again" in refusal("train", "--multirun", *TOY, "trainer=ddp", "trainer.devices=2")

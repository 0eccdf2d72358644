"""wandb's own settings decide where a run goes. Every host here is a closed port of this machine."""

import subprocess
import sys

import pytest
import wandb

from mots.viz.wandb_run import wandb_arguments
from tests.training.tiny import TINY, validation, wandb_history, wandb_records
from tests.training.toy import TOY

HOST = "127.0.0.1:9"


@pytest.fixture(autouse=True)
def home(monkeypatch, tmp_path):
    """A user without a login, whose settings file names HOST."""
    for name in ("WANDB_MODE", "WANDB_API_KEY", "WANDB_IDENTITY_TOKEN_FILE", "WANDB_BASE_URL", "NETRC", "WANDB_DIR"):
        monkeypatch.delenv(name, raising=False)
    home = tmp_path / "home"
    home.mkdir()
    for name in ("HOME", "WANDB_CONFIG_DIR", "WANDB_DATA_DIR"):
        monkeypatch.setenv(name, str(home))
    (home / "settings").write_text(f"[default]\nbase_url = http://{HOST}\n")
    monkeypatch.chdir(home)
    wandb.teardown()
    assert wandb.setup().settings.base_url == f"http://{HOST}"
    wandb.teardown()
    yield home
    wandb.teardown()


def log_in(home, file_name=".netrc"):
    machines = (HOST, HOST.partition(":")[0])  # older versions of wandb look the host up without its port
    (home / file_name).write_text("".join(f"machine {name} login user password {'0' * 40}\n" for name in machines))


def test_without_a_login_the_run_is_offline_and_holds_the_values(cli, capsys):
    output = cli("train", *TINY, "logger=wandb", "trainer.epochs=1")
    assert "wandb sync" in capsys.readouterr().err
    history = wandb_history(output)
    assert history["validation/mAP"] == pytest.approx(validation(output)["mAP"])
    assert history["train/identity"] > 0 and history["train/triplet"] > 0 and 0 < history["learning_rate"] < 2e-3
    assert any("nearest_matches" in key for key in history)
    assert list(output.glob("wandb/offline-run-*/files/media/images/**/*.png"))
    records = list(wandb_records(output))
    config = [item for record in records for item in [*record.run.config.update, *record.config.update]]
    assert any("test_resnet" in item.value_json for item in config)
    assert [record.artifact.name for record in records if record.artifact.type == "model"] == ["reid-weights"]


@pytest.mark.parametrize("mode, stored_runs", [("offline", 1), ("disabled", 0)])
def test_a_user_who_opted_out_uploads_nothing(cli, home, mode, stored_runs):
    log_in(home)
    subprocess.run([sys.executable, "-m", "wandb", mode], check=True, capture_output=True)
    output = cli("train", *TOY, "logger=wandb", "trainer.epochs=1")
    assert len(list(output.glob("wandb/offline-run-*"))) == stored_runs
    assert not list(output.glob("wandb/run-2*"))


@pytest.mark.parametrize("file_name", [".netrc", "_netrc"])
def test_a_login_for_the_host_in_the_settings_is_found(home, tmp_path, file_name):
    log_in(home, file_name)
    arguments = wandb_arguments(tmp_path, {}, "job")
    assert "mode" not in arguments and arguments["resume"] == "allow"


def test_a_multirun_gives_each_job_its_folder_and_run(cli):
    output = cli("train", "--multirun", *TOY, "logger=wandb", "trainer.epochs=1", "seed=1,2")
    scores = [wandb_history(output / job)["validation/score"] for job in "01"]
    assert scores == pytest.approx([validation(output / job)["score"] for job in "01"])
    assert scores[0] != scores[1]

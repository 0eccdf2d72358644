import pytest

from mots.training.run import TrainerSettings
from mots.training.stage import Optimisation
from tests.cli.composing import composed, options


@pytest.mark.parametrize("choice", options("stage") + options("experiment"))
def test_every_training_config_has_only_its_stages_keys(choice):
    config = composed("train", choice, "data.root=somewhere")
    default = composed("train", f"stage={config['stage']}")
    assert config["stage"] in choice and all(
        config[part].keys() == default[part].keys() for part in ("model", "data", "loss")
    )
    assert TrainerSettings(**config["trainer"]).epochs > 0 and Optimisation(**config["optimiser"]).learning_rate > 0

"""Every shipped training config composes, and fits the target that it names."""

import inspect

import pytest

from mots.targets import arguments_of, target_of
from tests.cli.composing import composed, options


@pytest.mark.parametrize("choice", options("stage") + options("experiment"))
def test_a_recipe_has_only_its_stages_keys_and_its_targets_take_them(choice):
    config = composed("train", choice, "data.root=somewhere")
    default = composed("train", f"stage={config['stage']}")
    assert config["stage"] in choice
    for part in ("data", "model", "loss", "module"):
        assert config[part].keys() == default[part].keys()
        if config[part]:
            inspect.signature(target_of(part, config[part])).bind_partial(**arguments_of(config[part]))

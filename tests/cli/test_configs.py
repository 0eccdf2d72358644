import json
from dataclasses import asdict, replace
from pathlib import Path

import pytest
from hydra.utils import get_class

from mots import create_tracker
from mots.cli.common import inputs_of
from mots.cli.launch import read_config
from mots.targets import arguments_of, group_names, target_of
from tests.cli.composing import composed, options


def settings_of(tracker):
    """As they were given. SAMOT fills in those that were left open, and must keep all others."""
    given = asdict(getattr(tracker, "given_settings", tracker.settings))
    assert all(getattr(tracker.settings, name) == value for name, value in given.items() if value not in (None, "auto"))
    return json.loads(json.dumps(given))  # a config has lists for tuples


@pytest.mark.parametrize("name", group_names("tracker"))
def test_the_configs_and_create_tracker_agree(name):
    config = composed("infer", f"tracker={name}")["tracker"]
    tracker = create_tracker(name)
    assert type(tracker) is get_class(config["_target_"]) and tracker.name == config["name"] == name
    assert arguments_of(config) == settings_of(tracker) == json.loads(json.dumps(asdict(tracker.settings_type())))


@pytest.mark.parametrize("command", ["infer", "tune"])
def test_the_commands_and_create_tracker_have_one_default(command):
    assert composed(command)["tracker"]["name"] == create_tracker().name


@pytest.mark.parametrize("choice", options("ablation") + options("appearance"))
def test_every_tracker_config_builds(choice):
    config = composed("infer", *["tracker=gmphd"] * choice.startswith("appearance"), choice)["tracker"]
    assert settings_of(create_tracker(**config)) == arguments_of(config)


@pytest.mark.parametrize("name", group_names("network"))
def test_every_network_config_has_a_target(name):
    assert callable(target_of("network", {"name": name}))


def test_a_released_config_gets_the_defaults_of_the_keys_that_it_lacks():
    released = inputs_of(read_config(Path(__file__).parents[1] / "releases/c1c9571/stored/boxes"))
    today = inputs_of(composed("infer"))
    assert replace(released, detector={}) == replace(today, detector={})

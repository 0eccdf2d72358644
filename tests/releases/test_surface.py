"""A program written against a release keeps working."""

import json
from pathlib import Path

import pytest

from tests.releases.surface import config_keys, public_names

SURFACES = {path.parent.name: json.loads(path.read_text()) for path in Path(__file__).parent.glob("*/surface.json")}
BY_PLACE = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


@pytest.mark.parametrize("release", SURFACES)
def test_public_names_take_the_arguments_that_they_took(release):
    today = public_names()
    for name, recorded in SURFACES[release]["names"].items():
        assert name in today
        if (then := json.loads(recorded)) is None:
            continue
        places_then = [argument for argument, kind, _ in then if kind in BY_PLACE]
        places_now = [argument for argument, kind, _ in today[name] if kind in BY_PLACE]
        assert places_now[: len(places_then)] == places_then, name
        assert {argument for argument, _, _ in then} <= {argument for argument, _, _ in today[name]}, name
        assert required(today[name]) <= required(then), name


def required(arguments):
    return {argument for argument, kind, has_default in arguments if not has_default and "VAR" not in kind}


@pytest.mark.parametrize("release", SURFACES)
def test_config_groups_and_keys_still_exist(release):
    for line, keys in SURFACES[release]["keys"].items():
        missing = set(keys.split()) - set(config_keys(line))
        if line.split()[0] in ("infer", "tune") and not any(group in line for group in ("tracker=", "ablation=")):
            # The default tracker may change. Its keys are held by the line that names it.
            missing = {key for key in missing if not key.startswith("tracker.")}
        assert not missing, line

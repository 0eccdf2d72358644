import json

import pytest

from mots.cli.common import inputs_of, sequences_of
from mots.tuning.alteration import Alteration
from mots.tuning.clips import ClipSource, load_clip
from tests.cli.composing import composed


def test_a_search_keeps_no_images_for_the_default_tracker_and_scores_as_a_run_does(cli, box_scene):
    config = composed("tune", f"source={box_scene}")
    ((name, opener),) = sequences_of(config).items()
    clip = load_clip(
        ClipSource("key", "source", name, opener, inputs_of(config), None, Alteration()), config["tracker"]
    )
    assert len(clip.frames) == 24 and all(frame.image is None for frame in clip.frames)

    quick = ["search.trials=1", "search.refinements=0", "executor=serial", "logger=none"]
    searched = json.loads((cli("tune", f"source={box_scene}", *quick, output="search") / "metrics.json").read_text())
    run = json.loads((cli("infer", f"source={box_scene}", "report=false") / "metrics.json").read_text())
    (by_default,) = searched["tuned_on"]["default"].values()
    assert by_default == pytest.approx(run["combined"]["pedestrian"]["HOTA"], abs=0.05)

import json
from types import SimpleNamespace

import pytest

from mots.datasets.sources import find_sequences
from mots.pipeline.job import Inputs
from mots.trackers.settings import SearchRange
from mots.tuning.alteration import Alteration
from mots.tuning.clips import ClipSource, load_clip
from mots.tuning.objective import Search
from mots.tuning.search import tune
from mots.tuning.space import Space


def search_a_hill(**options):
    """Returns the result and the trials."""

    class Hill(SimpleNamespace):
        def __call__(self, values, with_speed=False):
            return -abs(values["x"] - 3)

    trials = []
    hill = Hill(search=Search("random", 20, 0, 5, "HOTA", 0, 0, seed=0, **options))
    found = tune(Space({"x": SearchRange(0, 10, False)}), {"x": 3.0}, hill, None, lambda v, _: trials.append(v["x"]))
    return found["x"], trials


def test_a_search_from_the_middle_knows_nothing_of_the_defaults():
    assert search_a_hill()[0] == 3
    found, trials = search_a_hill(from_middle=True)
    assert trials[0] == 5 and found == min(trials, key=lambda x: abs(x - 3)) != 3


def test_the_best_trials_are_averaged():
    found, trials = search_a_hill(from_middle=True, average=3)
    assert found == pytest.approx(sum(sorted(trials, key=lambda x: abs(x - 3))[:3]) / 3, abs=0.01)


def test_fixed_settings_stay_out_of_the_search(cli, refusal, box_scene):
    common = f"source={box_scene}", "tracker=sorts", "parameters=[min_score,min_iou]", "executor=serial", "logger=none"
    output = cli("tune", *common, "fixed=[min_iou]", "search.trials=2", "search.refinements=0")
    assert list(json.loads((output / "metrics.json").read_text())["settings"]) == ["min_score"]
    assert "Did you mean 'min_iou'" in refusal("tune", *common, "fixed=[miniou]", output="other")


def test_an_altered_copy_scales_pixels_boxes_and_truth_alike(box_scene):
    ((name, opener),) = find_sequences(str(box_scene)).items()
    inputs = Inputs("all", None, None, {"fallback": True}, {"name": "none"}, "cpu", cache=False)
    whole, copy = (
        load_clip(ClipSource(name, name, name, opener, inputs, None, alteration), {"name": "gmphd"})
        for alteration in (Alteration(), Alteration(frame_step=3, scale=0.5))
    )
    before = whole.frames[3]
    after = copy.frames[1]
    assert after.image.shape[:2] == copy.sequence.numbering.image_size == tuple(s // 2 for s in before.image.shape[:2])
    assert after.detections.boxes == pytest.approx(before.detections.boxes / 2)
    assert copy.truth.at(3).boxes == pytest.approx(whole.truth.at(3).boxes / 2) and not len(copy.truth.at(2))

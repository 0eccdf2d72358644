"""A new part is one file and one config. The examples are those of the guides."""

import sys

import numpy as np
import pytest

from mots import Detections, InputError, create_tracker
from tests.docs.pages import save_files_of
from tests.pipeline.parts import LENGTH, write_film
from tests.pipeline.runs import metrics, rows_of


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A user's folder with the guides' files and a film."""
    save_files_of(["add-a-detector.md", "add-a-tracker.md", "add-a-network.md"], tmp_path)
    write_film(tmp_path / "film")
    monkeypatch.setenv("MOTS_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield tmp_path / "mine"
    for path in tmp_path.glob("mine/*.py"):
        sys.modules.pop(path.stem, None)


@pytest.fixture
def common(folder):
    return [f"--config-dir={folder}", f"source={folder.parent / 'film'}", "classes=[lamp]", "report=false"]


def track_count(output):
    return len(set(rows_of(output / "tracks/film.txt")[:, 1]))


@pytest.mark.parametrize("tracker", ["nearest", "by_colour"])
def test_a_detector_and_a_tracker_of_ones_own(cli, common, tracker):
    assert metrics(cli("infer", *common, "detector=bright", f"tracker={tracker}"))["combined"]["lamp"]["HOTA"] == 100


def test_a_setting_that_the_config_leaves_out_is_set_and_stored(cli, refusal, common):
    keys = [*common, "detector=bright", "tracker=nearest"]
    assert "reach: 20.0" in (cli("infer", *keys) / "config.yaml").read_text()
    assert track_count(cli("infer", *keys, "tracker.reach=1")) == LENGTH
    assert "Did you mean 'reach'" in refusal("infer", *keys, "tracker.raech=1")


def test_parts_are_named_as_module_and_class_too(cli, common, folder):
    (folder / "detector/named.yaml").write_text("name: bright:Bright\nthreshold: 200\n")
    assert track_count(cli("infer", *common, "detector=named", "tracker.name=nearest:Nearest")) == 1


def test_an_edited_detector_is_not_served_from_the_cache(cli, common, folder):
    keys = [*common, "detector=bright", "tracker=nearest"]
    cli("infer", *keys)
    source = folder / "bright.py"
    source.write_text(source.read_text().replace("corners = patches[:, :2]", "corners = 0 * patches[:, :2]"))
    del sys.modules["bright"]
    assert set(rows_of(cli("infer", *keys) / "tracks/film.txt")[:, 2]) == {0}


@pytest.mark.parametrize("swap", ["tracker.describer._target_=swapped.Places", "+network@tracker.describer=places"])
def test_a_trackers_network_is_swapped_by_config(cli, common, folder, swap):
    (folder / "swapped.py").write_text("class Places:\n    def describe(self, frame, box):\n        return 99 * box\n")
    (folder / "network").mkdir()
    (folder / "network/places.yaml").write_text("_target_: swapped.Places\n")
    assert track_count(cli("infer", *common, "detector=bright", "tracker=by_colour", swap)) == LENGTH


def test_create_tracker_loads_a_declared_network_when_it_is_first_used(folder):
    sys.path.append(str(folder))
    tracker = create_tracker("by_colour:ByColour", device="cuda:7")
    assert tracker.update(Detections([[1, 1, 5, 5]]), np.zeros((8, 8, 3), np.uint8)).ids.tolist() == [1]
    assert tracker.describer.device == "cuda:7"
    unused = create_tracker("by_colour:ByColour", describer={"_target_": "nowhere.Net"})
    with pytest.raises(InputError, match=r"The network nowhere\.Net cannot be imported"):
        unused.update(Detections([[1, 1, 5, 5]]), np.zeros((8, 8, 3), np.uint8))


def test_a_data_folder_among_the_configs_is_pointed_out(refusal, common, folder):
    (folder / "detections").mkdir()
    assert "holds the folder detections" in refusal("infer", *common, "detections=found.txt")


@pytest.mark.parametrize(
    ("argument", "message"),
    [
        ("detector._target_=brihgt.Bright", "brihgt.Bright cannot be imported: No module named 'brihgt'"),
        ("detector._target_=bright.Dark", "has no attribute 'Dark'"),
        ("+detector.size=3", "bright.Bright does not fit its config: got an unexpected keyword argument 'size'"),
        ("tracker._target_=bright.Bright", "bright.Bright is no subclass of mots.Tracker"),
    ],
)
def test_a_part_that_does_not_fit_gets_one_message(refusal, common, argument, message):
    assert message in refusal("infer", *common, "detector=bright", "tracker=nearest", argument)

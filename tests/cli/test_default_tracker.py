import pytest
import yaml

from mots import InputError, create_tracker
from mots.files import weights_path
from tests.cli.composing import composed

TRAINED = str(weights_path("shipped", "association"))


@pytest.mark.parametrize(
    ("settings", "name"),
    [
        ({}, "learned"),
        ({"birth_confidence": 0.5}, "combined"),
        ({"birth_confidence": 0.5, "max_lost": 5}, "combined"),
        ({"max_lost": 5}, "learned"),
        ({"camera_motion": False}, "learned"),
        ({"reid": True}, "learned"),
        ({"weights": "shipped"}, "learned"),
        ({"weights": TRAINED, "max_lost": 5}, "learned"),
        ({"strict_classes": True, "max_lost": 5}, "learned"),
    ],
)
def test_an_unnamed_tracker_is_chosen_by_its_settings(cli, box_scene, monkeypatch, capsys, settings, name):
    tasks = []
    monkeypatch.setattr("mots.cli.infer.run_tasks", lambda given, executor: tasks.extend(given) or [])
    cli("infer", f"source={box_scene}", *(f"tracker.{key}={value}" for key, value in settings.items()))
    config = tasks[0].job.tracker
    assert config["name"] == create_tracker(**settings).name == name and settings.items() <= config.items()
    assert capsys.readouterr().err.count("so combined runs") == (2 if name == "combined" else 0)


def test_a_named_tracker_stays_and_a_misspelt_setting_is_refused():
    assert create_tracker("learned", max_lost=5).name == "learned"
    with pytest.raises(InputError, match="Did you mean 'max_lost'"):
        create_tracker(max_lots=5)


def test_a_search_over_settings_of_combined_tunes_combined(cli, box_scene):
    quick = ["search.trials=1", "search.refinements=0", "executor=serial", "logger=none"]
    output = cli("tune", f"source={box_scene}", "parameters=[birth_confidence]", *quick)
    tuned = yaml.safe_load((output / "tracker/tuned.yaml").read_text())
    assert tuned["name"] == "combined" and "_target_" not in tuned


def test_a_search_that_began_with_combined_goes_on_with_it(cli, box_scene):
    """In release 0.2.0, the command without `tracker=` began such a search."""
    keys = [f"source={box_scene}", "parameters=[max_lost]", "search.refinements=0", "executor=serial", "logger=none"]
    cli("tune", *keys, "tracker=combined", "search.trials=1")
    output = cli("tune", *keys, "search.trials=2")
    assert yaml.safe_load((output / "tracker/tuned.yaml").read_text())["name"] == "combined"


def test_a_suite_tunes_combined_unless_another_is_named(monkeypatch):
    monkeypatch.setenv("MOTS_DATA", "data")
    assert composed("tune", "suite=everything")["tracker"]["name"] == "combined"
    assert composed("tune", "suite=mot17", "tracker=mat")["tracker"]["name"] == "mat"

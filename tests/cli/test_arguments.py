import shutil

import pytest
from hydra.core.override_parser.overrides_parser import OverridesParser
from hypothesis import given
from hypothesis import strategies as st
from omegaconf import OmegaConf

from mots.cli.arguments import as_typed, for_hydra
from mots.cli.main import run_command
from tests.pipeline.runs import metrics, tracks

AWKWARD = ["clip (1)", "café", "a,b", "run=3", "Tom's clip", "[2024] a", "[a]", "01", "1.10", "2024_01", "1e3", "a:b"]


def as_read(argument, *flags):
    override = OverridesParser.create().parse_override(for_hydra([*flags, argument])[-1])
    return list(override.sweep_iterator()) if override.is_sweep_override() else override.value()


@pytest.mark.parametrize("key", ["source", "output", "tracker.weights", "+data_sets.a.source", "data.camera_motion"])
def test_a_path_arrives_as_it_was_typed(key):
    assert [as_read(f"{key}={name}") for name in AWKWARD] == AWKWARD


@given(st.text("ab1 '\"\\,=()[]{}é#*;&!@", min_size=1, max_size=8))
def test_any_characters_in_a_path_arrive(name):
    path = f"(x)/{name}"
    assert as_read(f"source={path}") == path


@pytest.mark.parametrize(
    ("argument", "value"),
    [
        ("source='a,b'", "a,b"),
        (r"source=clip\ \(1\).mp4", "clip (1).mp4"),
        ("source=${oc.env:HOME}/a", "${oc.env:HOME}/a"),
        ("detections=null", None),
        ("tracker.camera_motion=false", False),
        ("sequences=[01, 1.10,Tom's,'a,b',MOT17-0[29]*]", ["01", "1.10", "Tom's", "a,b", "MOT17-0[29]*"]),
        ("sequences=MOT17-0[29]*", "MOT17-0[29]*"),
        ("held_out=[]", []),
        ("data.detections=[/a/yolox,b (1)]", ["/a/yolox", "b (1)"]),
        ("data.detections=found (1)", "found (1)"),
        ("runs=[run (1),café]", ["run (1)", "café"]),
        ("data.root=[{root:a,weight:2},b]", [{"root": "a", "weight": 2}, "b"]),
    ],
)
def test_lists_and_hydras_own_forms_keep_their_meaning(argument, value):
    assert as_read(argument) == value


@pytest.mark.parametrize("typed", ["data.root=Market-1501", "data.root=[a,b (1)]", "weights=Tom's", "source='a,b'"])
def test_a_command_is_shown_with_no_more_quotes_than_it_needs(typed):
    (override,) = for_hydra([typed])
    assert for_hydra([as_typed(override)]) == [override]
    assert "'" in typed or as_typed(override) == typed


def test_commas_make_a_sweep_only_in_a_multirun_and_never_split_a_file(tmp_path):
    assert [getattr(item, "text", item) for item in as_read("source=a (1),02", "-m")] == ["a (1)", "02"]
    (tmp_path / "a,b").touch()
    assert as_read(f"source={tmp_path}/a,b", "-m") == f"{tmp_path}/a,b"


@pytest.mark.parametrize("name", ["Tom's a,b=(é)", "2024_01", "${x}"])
def test_the_commands_take_awkward_names(name, box_scene, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(box_scene, name)
    output = tmp_path / "run, 'new' [1]"
    run_command("infer", [f"source={name}", "tracker=sorts", "report=false", f"output={output.name}"])
    assert list(tracks(output)) == [f"{name}.txt"] and OmegaConf.load(output / "config.yaml").source == name
    run_command("evaluate", ["source=.", f"sequences={name}", f"results={output.name}", "report=false", "output=007"])
    assert metrics(tmp_path / "007")["sequences"] == metrics(output)["sequences"]

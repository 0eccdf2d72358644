import json

from tests.pipeline.parts import Square
from tests.pipeline.runs import metrics, rows_of

BEES = ["+detector.names=[wasp,bee]", "+detector.label=1"]


def test_a_detectors_own_classes_follow_cocos_and_keep_their_names_in_the_cache(cli, on_film):
    for output in (cli("infer", *on_film, *BEES), cli("infer", *on_film, *BEES, output="again")):
        assert set(rows_of(output / "tracks/film.txt")[:, 8]) == {81}
        assert (output / "classes/film.txt").read_text().splitlines()[79:] == ["toothbrush", "wasp", "bee"]
    assert Square.built == 1


def test_classes_names_the_truth_and_tells_the_detector_what_to_find(cli, on_film):
    output = cli("infer", *on_film, *BEES, "classes=[bee]", "report=true")
    assert Square.asked_for == ["bee"] and not (output / "classes").exists()
    assert list(metrics(output)["combined"]) == ["bee"] and metrics(output)["combined"]["bee"]["MOTA"] == 100
    assert list(json.loads((output / "report.json").read_text())["curves"]) == ["bee"]


def test_a_coco_detector_does_not_turn_the_truth_into_pedestrians(cli, on_film, film):
    output = cli("infer", *on_film, "+detector.label=2", "classes=[car]")
    assert metrics(output)["combined"]["car"]["MOTA"] == 100
    output = cli("infer", *on_film, "+detector.label=7", "classes=[car]")
    assert metrics(output)["combined"]["car"]["TP"] == 0 and "truck" in str(metrics(output)["ignored"])
    scored = cli("evaluate", f"source={film}", f"results={output}", "classes=[car]", "report=false", output="scored")
    assert metrics(scored)["ignored"] == metrics(output)["ignored"]


def test_same_class_takes_names_that_only_the_detector_knows(cli, on_film):
    output = cli("infer", *on_film, *BEES, "tracker.same_class=[[wasp,bee]]")
    assert Square.asked_for == ["pedestrian", "car"] and set(rows_of(output / "tracks/film.txt")[:, 8]) == {81}


def test_a_class_without_a_name_is_refused(refusal, on_film):
    assert "gives class 5 and names 2 classes" in refusal("infer", *on_film, BEES[0], "+detector.label=5")

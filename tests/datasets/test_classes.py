import numpy as np
import pytest

from mots import InputError
from mots.datasets.sources import find_sequences, given_classes
from mots.io.sequence_info import read_class_names
from mots.structures import TrackTable
from mots.structures.classes import COCO, IGNORED, Classes
from mots.viz.score_table import ignored_lines, score_rows
from tests.datasets.made_up import FRAMES, hota, mask_rows, metrics, rows, write

NO_CLASS = "0.9,-1,-1,-1"


@pytest.fixture
def truth(tmp_path):
    return lambda lines, name="yard": write(tmp_path / "data" / name / "gt/gt.txt", lines).parents[1]


def test_lists_agree_by_name():
    classes = Classes(["Traffic_Light", "person"])
    assert classes.ids_of(["pedestrian", "traffic light", "bee"]).tolist() == [1, 0, -1]
    assert Classes(["person", "pedestrian"]).ids_of(["pedestrian", "person"]).tolist() == [1, 0]
    table = TrackTable(np.arange(3), np.arange(3), np.zeros((3, 4)), np.array([2, IGNORED, 0]), names=COCO)
    renumbered = table.numbered_by(classes)
    assert renumbered.classes.tolist() == [2, IGNORED, 1] and renumbered.names.name_of(2) == "car"


def test_cars_that_change_their_ids_are_not_hidden_behind_perfect_people(score, truth):
    found = rows("1,1,-1,-1") + [f"{frame},{10 + frame},{frame + 40},10,20,40,1,3,-1,-1" for frame in FRAMES]
    result = score(truth(rows("1,1,1", "1,3,1")), found)
    car = 100 / 6**0.5
    assert hota(result) == pytest.approx({"pedestrian": 100, "car": car})
    assert result["averages"]["class_averaged"]["HOTA"] == pytest.approx((100 + car) / 2)
    assert result["averages"]["detection_averaged"]["HOTA"] == pytest.approx(100 * (7 / 12) ** 0.5)
    assert [row[1] for row in score_rows(result)[1][-2:]] == ["class-averaged", "detection-averaged"]


def test_labels_name_the_classes_and_tracks_without_one_take_the_truths(score, truth, said):
    source = truth(rows("1,3,1", "1,1,1", "1,2,1"))
    write(source / "gt/labels.txt", ["Goal keeper", "person", "ball"])
    assert hota(score(source, rows(*[NO_CLASS] * 3))) == {"goal keeper": 100, "pedestrian": 100, "ball": 100}
    assert "states no classes" in said()
    swapped = score(source, rows("1,1,-1,-1", "1,3,-1,-1", "1,2,-1,-1"))
    assert hota(swapped) == {"goal keeper": 0, "pedestrian": 100, "ball": 0}


def test_a_track_without_a_class_that_covers_nothing_is_a_false_positive(score, truth):
    result = score(truth(rows("1,3,1", "1,3,1", "1,1,1")), rows(*[NO_CLASS] * 4))
    assert {name: scores["FP"] for name, scores in result["combined"].items()} == {"car": 6, "pedestrian": 0}


@pytest.mark.parametrize("first", [0, 1])
def test_the_classes_key_names_the_numbers_alike_in_all_sequences(score, truth, tmp_path, first):
    for name, numbers in (("a", [first, first + 1]), ("b", [first + 1])):
        source = truth(rows(*(f"1,{number},1" for number in numbers)), name).parent
        write(tmp_path / "found" / f"{name}.txt", rows(*(f"1,{number},-1,-1" for number in numbers)))
    result = score(source, tmp_path / "found", classes=["bee", "wasp"])
    assert {name: scores["TP"] for name, scores in result["combined"].items()} == {"bee": 6, "wasp": 12}


def test_a_number_beyond_the_list_is_refused(score, truth):
    with pytest.raises(InputError, match=r"gt.txt, line 2: the class is 3, and the list of classes names 1 to 2"):
        score(truth(rows("1,1,1", "1,3,1")), [], classes="bee,wasp")


def test_a_class_counts_in_the_sequences_whose_truth_lacks_it_and_others_are_reported(score, truth, tmp_path):
    truth(rows("1,1,1", "1,3,1"), "a")
    source = truth(rows("1,1,1", "0,7,1"), "b").parent
    write(tmp_path / "found/a.txt", rows("1,1,-1,-1", "1,3,-1,-1", "1,4,-1,-1"))
    write(tmp_path / "found/b.txt", rows("1,1,-1,-1", "1,1,-1,-1", "1,3,-1,-1"))
    result = score(source, tmp_path / "found")
    assert result["combined"]["car"]["FP"] == 6 and result["combined"]["pedestrian"]["FP"] == 0
    assert ignored_lines(result) == [
        "6 results of an unscored class (bicycle 6)",
        "6 true rows flagged 0 (static person 6)",
        "6 results on distractors",
    ]


def test_each_class_may_count_its_ids_from_one(score, truth):
    lines = [line.replace(",2,4", ",1,4") for line in rows("1,1,1", "1,3,1")]
    assert hota(score(truth(lines), lines)) == {"pedestrian": 100, "car": 100}
    with pytest.raises(InputError, match="id 1 appears twice"):
        score(truth(lines), lines * 2)


@pytest.mark.parametrize("end", ["-1,0,-1", "1,0,1", "1,-1,-1,-1", "1,12.5,3.25,0", "1"])
def test_truth_of_one_unnamed_class(score, truth, end):
    assert hota(score(truth(rows(end, end)), rows(NO_CLASS, NO_CLASS))) == {"pedestrian": 100}


@pytest.mark.parametrize(("lines", "cause"), [([], "the file is empty"), (rows("0,1,1"), "6 true rows flagged 0")])
def test_truth_of_which_nothing_counts_says_why(score, truth, said, lines, cause):
    assert hota(score(truth(lines), rows(NO_CLASS))) == {"pedestrian": 0}
    assert f"no row counts, so the scores are 0: {cause}" in said()


@pytest.mark.parametrize("masks", [False, True])
def test_a_hundred_classes_are_tracked_and_scored(cli, truth, masks):
    source = truth(mask_rows(3, 100) if masks else rows("1,3,1", "1,100,1"))
    write(source / "gt/labels.txt", [f"kind {number}" for number in range(1, 101)])
    lines = rows("0.9,3,-1,-1", "0.9,100,-1,-1")
    if masks:
        lines = ["{0} 0 0 1 1 0.9 {2} {3} {4} {5}".format(*line.split()) for line in mask_rows(3, 100)]
    write(source / "det/det.txt", lines)
    result = metrics(cli("infer", f"source={source}", "tracker=sorts", "tracker.min_age=0"))
    assert list(result["combined"]) == ["kind 3", "kind 100"]
    assert all(scores["TP"] >= 5 and not scores["FP"] for scores in result["combined"].values())


def test_what_training_takes_as_objects(truth):
    source = truth(rows("1,1,0.9", "1,1,0.1", "0,7,1", "0,9,1"), "MOT17-02-SDP")
    sequence = find_sequences(str(source))[source.name]()
    assert set(sequence.objects().ids) == {1, 2} and set(sequence.objects(min_visibility=0.5).ids) == {1}
    assert set(sequence.ignore_regions().ids) == {3}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_class_names_however_they_were_saved(tmp_path, encoding):
    (tmp_path / "labels.txt").write_bytes('Möwe\r\n"sea lion" \r\n\r\n'.encode(encoding))
    assert read_class_names(tmp_path / "labels.txt").names == ("möwe", "sea lion")


def test_bad_class_lists_are_refused(tmp_path):
    with pytest.raises(InputError, match="line 2: a class has no name"):
        given_classes(str(write(tmp_path / "labels.txt", ["a", "", "b"])))
    with pytest.raises(InputError, match="'bee' twice"):
        given_classes(["bee", "Bee"])

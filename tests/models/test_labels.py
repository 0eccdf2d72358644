import logging

import pytest

from mots import InputError
from mots.datasets.visdrone import VisDrone
from mots.models.labels import UNWANTED, map_labels, names_by_label
from mots.structures.classes import CAR, COCO, PEDESTRIAN

NAMES = ["N/A", "Person", "helmet", "car"]


def test_a_models_own_names_are_kept_and_gaps_in_its_numbering_are_not():
    class_names, table = map_labels(names_by_label({1: "Person", 2: "helmet", 4: "N/A", 5: "helmet"}), None)
    assert list(class_names) == ["pedestrian", "helmet"]
    assert table.tolist() == [UNWANTED, 0, 1, UNWANTED, UNWANTED, 1]


def test_after_cocos_names_come_the_models_others():
    class_names, table = map_labels(NAMES, None, COCO)
    assert table.tolist() == [UNWANTED, PEDESTRIAN, 80, CAR]
    assert class_names[80] == "helmet"


@pytest.mark.parametrize("wanted", [["person", "Helmet"], "pedestrian, helmet", ["pedestrian", "helmet", "rider"]])
def test_leaving_classes_out_is_said(wanted, caplog):
    with caplog.at_level(logging.INFO, "mots"):
        assert map_labels(NAMES, wanted)[1].tolist() == [UNWANTED, 0, 1, UNWANTED]
    assert "detector.classes=null" in caplog.text
    assert ("no class rider" in caplog.text) == ("rider" in wanted)


def test_the_street_default_does_not_empty_a_model_of_other_things():
    assert map_labels(["bee", "wasp"], ["pedestrian", "car"])[1].tolist() == [0, 1]


@pytest.mark.parametrize("wanted", [["car", "helmett"], ["dog"], [1], 1])
def test_a_misspelt_class_or_none_that_exists_is_refused(wanted):
    with pytest.raises(InputError, match="class"):
        map_labels(NAMES, wanted)


@pytest.mark.parametrize("wanted", ["motorcycle", "motorbike"])
def test_cocos_list_in_pascals_spelling_is_cocos_list(wanted):
    theirs = {3: "motorbike", 4: "aeroplane", 57: "sofa", 58: "pottedplant", 60: "diningtable", 62: "tvmonitor"}
    class_names, table = map_labels([theirs.get(place, name) for place, name in enumerate(COCO)], [wanted])
    assert class_names == COCO
    assert table[table != UNWANTED].tolist() == [3]
    assert list(map_labels(["sofa", "bee"], None)[0]) == ["sofa", "bee"]


@pytest.mark.parametrize("wanted", [VisDrone.classes, ["car", "tricycle"]])
def test_a_data_sets_own_class_is_no_typing_error(wanted):
    assert map_labels(COCO, list(wanted))[1][CAR] == CAR

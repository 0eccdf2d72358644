import numpy as np
import pytest

from mots import Masks, Tracks
from mots.pipeline.outputs import for_mask_file
from mots.structures import Frame
from tests.pipeline.parts import LENGTH
from tests.pipeline.runs import metrics, rows_of, tracks


def test_a_doubtful_mask_is_left_out_only_on_request_and_never_costs_the_track(cli, on_film):
    plain = cli("infer", *on_film, output="plain")
    doubtful = [*on_film, "segmenter=mine", "segmenter.quality=0.3"]
    assert len(tracks(cli("infer", *doubtful))["film.txt"].splitlines()) == LENGTH
    output = cli("infer", *doubtful, "min_mask_quality=0.5")
    assert tracks(output)["film.txt"] == b""
    assert rows_of(output / "boxes/film.txt") == pytest.approx(rows_of(plain / "tracks/film.txt"), abs=1)
    assert metrics(output)["combined"]["pedestrian"]["TP"] == LENGTH
    assert not (cli("infer", *on_film) / "boxes/film.txt").exists()


def test_a_data_set_sets_the_default(cli, on_film, monkeypatch):
    monkeypatch.setattr("mots.datasets.base.Dataset.min_mask_quality", 0.5)
    doubtful = [*on_film, "segmenter=mine", "segmenter.quality=0.3"]
    assert not tracks(cli("infer", *doubtful))["film.txt"]
    assert tracks(cli("infer", *doubtful, "min_mask_quality=0"))["film.txt"]


def in_a_row(qualities, detection_index):
    """Three masks of 100 pixels, each of which shares 20 with the next. The middle one scores lowest."""
    boxes = np.array([[0.0, 0, 10, 10], [8, 0, 18, 10], [16, 0, 26, 10]])
    masks = Masks.from_boxes(boxes, (10, 30))
    extras = {"mask_quality": np.array(qualities)}
    scores = np.array([90.0, 2, 50])
    return Tracks(np.arange(1, 4), boxes, scores, np.zeros(3, int), np.array(detection_index), masks, extras=extras)


def test_a_doubtful_mask_or_a_rectangle_takes_no_pixels_from_a_good_one():
    found = in_a_row([0.3, 0.9, np.nan], [0, 1, 2])
    assert for_mask_file(Frame(0, 0), found, 0).masks.areas.tolist() == [80, 100, 80]
    assert for_mask_file(Frame(0, 0), found, 0.5).ids.tolist() == [2, 3]
    assert found.masks.areas.tolist() == [100, 100, 100]


def test_the_mask_of_a_track_that_the_detector_missed_is_doubtful():
    found = in_a_row([0.9, 0.9, 0.9], [0, -1, 1])
    assert for_mask_file(Frame(0, 0), found, 0.5).ids.tolist() == [1, 3]
    assert len(for_mask_file(Frame(0, 0), found, 0)) == 3
    assert len(for_mask_file(Frame(0, 0, is_predicted=True), found, 0.5)) == 3

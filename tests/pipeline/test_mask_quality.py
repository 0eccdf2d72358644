import numpy as np
import pytest

from mots import Masks, Tracks
from mots.pipeline.outputs import for_mask_file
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


def test_a_doubtful_mask_takes_no_pixels_from_a_good_one():
    boxes = np.array([[0.0, 0, 10, 10], [5, 0, 15, 10], [20, 0, 30, 10]])
    rows = np.arange(3)
    extras = {"mask_quality": np.array([0.3, 0.9, np.nan])}
    masks = Masks.from_boxes(boxes, (10, 30))
    found = Tracks(rows + 1, boxes, np.array([90.0, 2, 1]), rows * 0, rows, masks, extras=extras)
    assert for_mask_file(found, 0).masks.areas.tolist() == [50, 100, 100]
    assert for_mask_file(found, 0.5).ids.tolist() == [2, 3]
    assert found.masks.areas.tolist() == [100, 100, 100]

"""What `Detections` takes, and how it and `Tracks` are sliced."""

import warnings

import numpy as np
import pytest

from mots import Detections, InputError, Tracks, create_tracker

ROWS = np.array([[10, 20, 50, 120, 0.875, 2], [60, 20, 90, 112, 0.9375, 0]], np.float32)  # exact in bfloat16


def blob(inside, outside, dtype):
    masks = np.full((1, 100, 200), outside, dtype)
    masks[0, 20:70, 30:50] = inside
    return masks


@pytest.mark.parametrize("kind", ["float32", "float16", "bfloat16", "gradient", "list of rows"])
def test_tensors_are_taken_without_a_warning(kind):
    import torch

    def tensor(array):
        if kind == "list of rows":
            return list(torch.tensor(array).requires_grad_())
        return (
            torch.tensor(array).requires_grad_() if kind == "gradient" else torch.tensor(array).to(getattr(torch, kind))
        )

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        masks = tensor(blob(0.9, 0.1, np.float32).repeat(2, axis=0))
        columns = [tensor(ROWS[:, :4]), tensor(ROWS[:, 4]), tensor(ROWS[:, 5])]
        detections = Detections(*columns, masks, embeddings=tensor(ROWS), extras={"rows": tensor(ROWS)})
        frame = torch.zeros((100, 200, 3), dtype=torch.uint8)
        tracks = create_tracker("mat").update(tensor(ROWS), frame, torch.tensor(1.0), tensor(np.eye(2, 3)))
    assert detections.masks.areas.tolist() == [1000, 1000] and (detections.extras["rows"] == ROWS).all()
    for rows in (detections, tracks):
        assert (np.column_stack([rows.boxes, rows.scores, rows.classes]) == ROWS).all()


@pytest.mark.parametrize(
    "masks",
    [
        blob(0.98, 0.01, np.float32),
        blob(0.51, 0.49, np.float16),
        blob(1.02, -0.02, float),
        blob(0.3, -6, np.float32),
        blob(255, 0, float),
        blob(1, 0, np.uint8),
        blob(0.9, 0.1, float)[:, None],
        list(blob(True, False, bool)),
    ],
    ids=["probabilities", "close", "overshoot", "logits", "image", "whole numbers", "a channel", "a list"],
)
def test_every_kind_of_dense_mask_gives_the_object(masks):
    assert Detections(masks=masks).boxes.tolist() == [[30, 20, 50, 70]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"masks": blob(np.nan, 0, float)}, "NaN"),
        ({"masks": [np.ones((2, 2)), np.ones((3, 3))]}, "same height and width"),
        ({"boxes": ROWS[:, :4], "classes": [0.5, 1]}, "whole numbers"),
        ({"boxes": ROWS[:, :4], "classes": [np.nan, 1]}, "whole numbers"),
        ({"boxes": ROWS[:, :4], "classes": 1.0}, "2 boxes came with"),
        ({"boxes": ROWS[:, :4], "extras": {"points": np.zeros((3, 2))}}, r"extras\['points'\] of the shape \(3, 2\)"),
        ({"boxes": ROWS[:, :4], "extras": {"camera": "left"}}, "camera"),
        ({"boxes": ROWS[:, :4], "extras": [1, 2]}, "dictionary"),
    ],
)
def test_wrong_input_is_refused_with_its_cause(arguments, message):
    with pytest.raises(InputError, match=message):
        Detections(**arguments)


def test_extras_are_copied_and_keep_ragged_and_mixed_items():
    depths = np.array([1.0, 2.0])
    extras = {"depth": depths, "outline": [np.ones((3, 2)), np.ones((5, 2))], "tag": [7, "seven"]}
    detections = Detections(ROWS[:, :4], extras=extras)[::-1]
    depths[:] = 0
    assert detections.extras["depth"].tolist() == [2, 1] and detections.extras["tag"].tolist() == ["seven", 7]
    assert [len(outline) for outline in detections.extras["outline"]] == [5, 3]


def test_an_index_slices_the_rows_of_tracks_and_leaves_the_ended_ids():
    tracks = Tracks.from_detections(np.array([4, 5]), Detections.from_array(ROWS), np.arange(2))
    tracks.ages = np.array([1.0, 2.0])
    tracks.ended = np.array([1, 2, 3])
    assert tracks[1].ages.tolist() == [2] and tracks[1].ended.tolist() == [1, 2, 3]

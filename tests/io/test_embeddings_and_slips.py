"""Detection files with embeddings, and ones whose mistakes would pass unseen."""

import numpy as np
import pandas as pd
import pytest

from mots import InputError
from mots.io.conventions import Numbering
from mots.io.detection_files import DetectionFile
from mots.io.track_files import read_tracks
from tests.io.tool_files import saved

VECTORS = np.random.default_rng(0).normal(size=(2, 16)).round(3)
BOX = [1, -1, 20, 10, 40, 20, 0.75]
NAMED = {"frame": 1, "x1": 20, "y1": 10, "x2": 60, "y2": 30}


def text(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def table(**more):
    return pd.DataFrame([NAMED] * 2).assign(**more)


FORMS = {
    "deepsort": text([*BOX, -1, -1, -1, *vector] for vector in VECTORS),
    "world coordinates": text([*BOX, 1.5, 2.5, 0, *vector] for vector in VECTORS),
    "after the score": text([*BOX, *vector] for vector in VECTORS),
    "after a class": text([*BOX, 0, *vector] for vector in VECTORS),
    "npy": np.array([[*BOX, -1, -1, -1, *vector] for vector in VECTORS], np.float32),
    "header": table(**{f"feat_{place}": column for place, column in enumerate(VECTORS.T)}).to_csv(index=False),
    "parquet": table(embedding=list(VECTORS)).to_parquet(),
    "json": [NAMED | {"features": vector} for vector in VECTORS.tolist()],
    "coco": [{"image_id": 1, "bbox": BOX[2:6], "embedding": vector} for vector in VECTORS.tolist()],
}


@pytest.mark.parametrize("form", FORMS)
def test_further_numbers_are_embeddings(tmp_path, caplog, form):
    with caplog.at_level("INFO", "mots"):
        file = DetectionFile(saved(tmp_path, {"found": FORMS[form]}), Numbering())
    assert file[0].boxes.tolist() == [[20, 10, 60, 30]] * 2 and file[0].classes.tolist() == [0, 0]
    assert np.allclose(file[0].embeddings, VECTORS / np.linalg.norm(VECTORS, axis=1, keepdims=True), atol=1e-6)
    assert file.has_embeddings and file[1].embeddings is None and "16 further numbers" in caplog.text


def test_columns_place_an_embedding_or_leave_it_out(tmp_path):
    path = saved(tmp_path, {"found": FORMS["deepsort"]})
    assert not DetectionFile(path, Numbering(), "frame,_,x,y,w,h,score").has_embeddings
    assert DetectionFile(path, Numbering(), "frame,_,x,y,w,h,score,_,embedding")[0].embeddings.shape == (2, 18)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (FORMS["deepsort"].rpartition(",")[0], "line 2: the row ends after 25 fields, before the embedding"),
        (FORMS["deepsort"].strip() + ",1", "line 2: the embedding is longer"),
        ([NAMED | {"embedding": [1, 2]}, NAMED | {"embedding": [1]}], "line 13: the embedding has 1 numbers"),
        ("1,101.5,200.5,141.5,300.5,0.9,2", "line 1: .* like a score; .*columns="),
        ("1,101,200,40,100,0.9,2", "line 1: .* like a score; .*columns="),
        ("1,101.5,200.5,141.5,300.5,90,2", "line 1: .* has fractions, like a coordinate; .*columns="),
        ("1,101,200,141,300,2,0.9", "line 1: .* look like a box's corners; .*columns="),
        (np.array([[1, 101, 200, 141, 300, 0.9, 2]]), "row 1: .* like a score; .*columns="),
        ("1,-1,1,1,20,20,0.9\n500000,-1,1,1,20,20,0.9", "line 2: this row's frame comes after 499998 frames"),
        ("20240101,-1,1,1,20,20,0.9", "line 1: .* state seqLength"),
        ([{"frameIndex": 9_000_000, "labels": []}], "lists a frame 9000001 frames after"),
    ],
    ids=lambda value: value[-20:] if isinstance(value, str) else "",
)
def test_slips_name_line_and_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=f"found.*{message}"):
        DetectionFile(saved(tmp_path, {"found": content}), Numbering())


def test_what_only_resembles_a_slip_is_read(tmp_path):
    far = saved(tmp_path, {"far": "1,-1,1,1,20,20,0.9\n500000,-1,1,1,20,20,0.9"})
    assert len(DetectionFile(far, Numbering(length=500_000))[499_999]) == 1
    rods_and_points = saved(tmp_path, {"rods": "1,-1,5,5,100,1,0.9", "points": "1,4,5,5,0,0,0.9"})
    assert DetectionFile(rods_and_points, Numbering())[0].boxes.tolist() == [[5, 5, 105, 6]]
    assert read_tracks(tmp_path / "points", Numbering()).boxes.tolist() == [[5, 5, 5, 5]]
    named_ids = saved(tmp_path, {"named": "1,alice,10,20,30,40,0.9"})
    assert read_tracks(named_ids, Numbering()).boxes.tolist() == [[10, 20, 40, 60]]

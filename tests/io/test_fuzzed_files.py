"""A damaged file is read or refused with a message. It never gives a traceback."""

import copy
import json
import os
import random
import re

import pandas as pd
import pytest

from mots import InputError
from mots.datasets.labelled import read_labelled
from mots.datasets.sources import find_sequences
from mots.io.conventions import Numbering
from mots.io.detection_files import DetectionFile
from mots.io.track_files import read_tracks
from tests.datasets.test_labelled import SETS
from tests.datasets.test_tool_files import NORMALISED_TRUTH, RESULTS, SIZED, TRUTH
from tests.io.test_embeddings_and_slips import FORMS
from tests.io.test_json_files import FRAME
from tests.io.tool_files import as_bytes, saved, supervision_rows

ROUNDS = int(os.environ.get("MOTS_FUZZ_ROUNDS", 6))
VALUES = [None, True, -1, 0, 1.5, 1e300, 10**30, "", "x", "NaN", "\0", "../a", [], [[]], [1], {}, {"a": 1}, [{}]]
TOKENS = [b"", b"-1", b"0", b"1.5", b"1e999", b"nan", b"9" * 30, b"x", b"\xff", b"\n", b'"', b",", b"<", b"[", b"{}"]
SAMPLES = {
    **{f"truth: {name}": files for name, files in (TRUTH | NORMALISED_TRUTH).items()},
    **{f"results: {name}": files for name, files in RESULTS.items()},
    **{f"detections: {name}": {"found": content} for name, content in FORMS.items()},
    **{f"stills: {name}": files for name, files in SETS.items()},
    "truth: bdd": {"a.json": [FRAME, FRAME | {"frameIndex": 2}]},
    "truth: parquet": {"a.parquet": pd.DataFrame(supervision_rows()).to_parquet()},
}


def places(value):
    keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    return [place for key in keys for place in [(value, key), *places(value[key])]]


def damaged(content, dice):
    if isinstance(content, list | dict) and dice.random() < 0.8:
        content = json.loads(json.dumps(content))
        holder, key = dice.choice(places(content))
        holder[key] = copy.deepcopy(dice.choice(VALUES))
        return content
    text = as_bytes(content)
    words = list(re.finditer(rb"[\w.]+|.", text, re.DOTALL))
    if not words:
        return dice.choice(TOKENS)
    start, stop = dice.choice(words).span()
    return text[:start] if dice.random() < 0.1 else text[:start] + dice.choice(TOKENS) + text[stop:]


def read(kind, path):
    numbering = Numbering(1, 5, (48, 64), name="clip")
    if kind == "truth":
        for opener in find_sequences(str(path), **(SIZED if path.name in ("export.json", "set") else {})).values():
            opener().read_ground_truth()
    elif kind == "results":
        read_tracks(path, numbering)
    elif kind == "detections":
        DetectionFile(path, numbering)[0]
    elif labelled := read_labelled(path):
        [image.masks for image in labelled.training]


@pytest.mark.parametrize("sample", SAMPLES)
def test_damage_is_read_or_refused(tmp_path, sample):
    dice = random.Random(sample)
    files = SAMPLES[sample]
    names = [name for name in files if not name.endswith(".png")]
    for _ in range(ROUNDS):
        name = dice.choice(names)
        path = saved(tmp_path, files | {name: damaged(files[name], dice)})
        try:
            read(sample.partition(":")[0], path)
        except InputError as error:
            assert path.stem in str(error) or "archives" in str(error)

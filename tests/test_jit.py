"""Kernels are never stale, a cache may be shared, read-only or full, and everything also runs uncompiled."""

import importlib
import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

from mots.jit import cache

ROOT = Path(__file__).parents[1]
CALLEE = """
from typing import NamedTuple
import numpy as np
from mots.jit import inner, leaf

FACTOR = 2
TABLE = np.array([0, 100])

class Span(NamedTuple):
    first: int
    last: int

@inner
def scaled(value, offset=0):
    return value * FACTOR + TABLE[0] + offset

@leaf
def unrelated():
    return 7
"""
CALLER = """
import edited_callee
from mots.jit import kernel

@kernel
def total(span):
    return edited_callee.scaled(span.first) + 1
"""


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """Runs the caller from a new folder each time. Returns its result, and whether it had to be compiled."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "kernels"))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    monkeypatch.setattr(cache, "unsaved", [])

    def run(callee=CALLEE):
        folder = tmp_path / f"checkout{len(list(tmp_path.iterdir()))}"
        folder.mkdir()
        (folder / "edited_callee.py").write_text(callee)
        (folder / "edited_caller.py").write_text(CALLER)
        monkeypatch.syspath_prepend(folder)
        total = importlib.import_module("edited_caller").total
        result = total(sys.modules["edited_callee"].Span(10, 20))
        del sys.modules["edited_caller"], sys.modules["edited_callee"]
        return result, bool(total.stats.cache_misses)

    return run


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("value * FACTOR", "value - FACTOR", 9),
        ("FACTOR = 2", "FACTOR = 3", 31),
        ("[0, 100]", "[5, 100]", 26),
        ("offset=0", "offset=4", 25),
        ("first: int\n    last: int", "last: int\n    first: int", 41),
    ],
)
def test_an_edit_in_another_file_takes_effect(checkout, old, new, expected):
    assert checkout() == (21, True)
    assert checkout(CALLEE.replace(old, new)) == (expected, True)
    assert checkout() == (21, False)


def test_an_edit_that_does_not_reach_a_kernel_keeps_it(checkout):
    checkout()
    assert checkout("# a remark\n" + CALLEE.replace("return 7", "return 8")) == (21, False)


def test_a_damaged_file_is_replaced(checkout, tmp_path):
    checkout()
    (stored,) = (tmp_path / "kernels" / "mots").iterdir()
    stored.write_bytes(stored.read_bytes()[:500])
    assert [checkout(), checkout()] == [(21, True), (21, False)]


def test_a_cache_that_takes_nothing_is_still_read_and_warns_once(checkout, monkeypatch, caplog):
    def refuse(path, content):
        raise OSError(28, "No space left on device")

    checkout()
    monkeypatch.setattr(Path, "write_bytes", refuse)
    assert checkout() == (21, False)
    assert not caplog.records
    assert checkout(CALLEE.replace("FACTOR = 2", "FACTOR = 3")) == (31, True)
    assert checkout(CALLEE.replace("FACTOR = 2", "FACTOR = 4")) == (41, True)
    assert ["No space left on device" in record.message for record in caplog.records] == [True]


def python(code, *arguments, **environment):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    done = subprocess.run(command, cwd=ROOT, env=os.environ | environment, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    return done


def test_compiling_says_so_once_and_the_next_process_is_silent(tmp_path):
    code = "from mots.ops import kalman as k; import numpy as n; a = n.zeros((1, 1), k.AXIS); z = n.ones(1)\n"
    code += "k.predict_all(a, 1.0, z, z)"
    first, second = (python(code, NUMBA_CACHE_DIR=str(tmp_path), PYTHONHASHSEED=seed).stderr for seed in "12")
    assert len(first.splitlines()) == 1
    assert "compiling" in first
    assert second == ""


def test_an_inner_function_may_print_raise_and_recurse(tmp_path):
    """It gets no machine code of its own, and each of these needs something outside its caller's."""
    (tmp_path / "talking.py").write_text(TALKING)
    code = f"import sys; sys.path.append({str(tmp_path)!r}); import talking"
    for _ in ("compiled", "from the cache"):
        assert python(code, NUMBA_CACHE_DIR=str(tmp_path)).stdout.splitlines() == ["at 4", "24", "at -1", "('odd', -1)"]


TALKING = """
from mots.jit import inner_kernel, kernel

@kernel
def factorial(number):
    return 1 if number < 2 else number * factorial(number - 1)

@inner_kernel
def checked(number):
    print("at", number)
    if number < 0:
        raise ValueError("odd", number)
    return factorial(number)

@kernel
def outer(number):
    return checked(number)

print(outer(4))
try:
    outer(-1)
except ValueError as error:
    print(error.args)
"""
TRACKING = """
import sys
import numpy as np
from mots import Detections, Masks, create_tracker

tracker = create_tracker(sys.argv[1], 30, image_size=(60, 200))
rows = []
for frame in range(12):
    left = np.array([10, 80, 150]) + frame * np.array([2, 1, -2])
    left = left[:2] if frame in (5, 6) else left
    pixels = np.zeros((len(left), 60, 200), bool)
    for mask, x in zip(pixels, left):
        mask[10:50, x : x + 20] = True
    boxes = [[x, 10, x + 20, 50] for x in left]
    tracks = tracker.update(Detections(boxes=boxes, scores=[0.9] * len(left), masks=pixels))
    rows += [[frame, track, *box] for track, box in zip(tracks.ids, tracks.boxes)]
np.save(sys.argv[2], rows)
"""


@pytest.mark.slow
@pytest.mark.parametrize("tracker", ["combined", "sorts", "mat", "gmphd", "learned"])
def test_trackers_give_the_same_tracks_uncompiled(tracker, tmp_path):
    python(TRACKING, tracker, tmp_path / "compiled.npy")
    python(TRACKING, tracker, tmp_path / "plain.npy", NUMBA_DISABLE_JIT="1")
    compiled = np.load(tmp_path / "compiled.npy")
    assert len(compiled) > 20
    np.testing.assert_allclose(np.load(tmp_path / "plain.npy"), compiled, atol=1e-2)

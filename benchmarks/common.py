"""What the benchmarks share. MOTS_DATA names the folder with the data sets."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mots.datasets.sources import find_sequences
from mots.pipeline.job import Inputs
from mots.tuning.alteration import Alteration
from mots.tuning.clips import Clip, ClipSource, load_clip

ROOT = Path(__file__).parents[1]
ROWS = {
    # source, sequences, split, detections, whether there are stored warps
    "MOT17 YOLOX": ("MOT17/train", "*SDP", "second_half", "MOT17-yolox", True),
    "MOT17 FRCNN": ("MOT17/train", "*FRCNN", "second_half", None, True),
    "MOT17 SDP": ("MOT17/train", "*SDP", "second_half", None, True),
    "DanceTrack": ("DanceTrack/val", None, "all", None, True),
    "MOT20-01": ("MOT20/train", "*01", "all", None, False),
    "KITTI-MOTS": ("KITTI-MOTS", None, "all", "KITTI-MOTS-masks", False),
    "MOTS20": ("MOTS20/train", None, "all", "MOTS20-masks", True),
}


def data_folder() -> Path:
    return Path(os.environ.get("MOTS_DATA") or sys.exit("Set MOTS_DATA to the folder with the data sets."))


def clip_sources(
    row: str, alteration: Alteration | None = None, only: str | None = None, split: str | None = None
) -> list[ClipSource]:
    source, sequences, rows_split, detections, has_warps = ROWS[row]
    data = data_folder()
    detections = detections and str(data / "detections" / detections)
    warps = str(data / "camera") if has_warps else None
    inputs = Inputs(split or rows_split, detections, warps, {"fallback": True}, {"name": "none"}, "cpu", cache=True)
    return [
        ClipSource(f"{row}/{name}/{alteration}/{split}", row, name, opener, inputs, None, alteration or Alteration())
        for name, opener in find_sequences(str(data / source), only or sequences).items()
    ]


def clips(row: str, tracker: str = "combined") -> list[Clip]:
    return [load_clip(source, {"name": tracker}) for source in clip_sources(row)]


def best_of(repeats: int, work: Callable[[], Any]) -> float:
    """The least processor time, which other programs disturb less than wall time."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def run_python(*arguments: Any, python: Any = sys.executable) -> str:
    command = [str(part) for part in (python, *arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, cwd=ROOT).stdout


def markdown(header: list[str], rows: list[list[Any]]) -> str:
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in (header, ["---"] * len(header), *rows))

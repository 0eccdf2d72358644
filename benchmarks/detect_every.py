"""What detect_every costs and saves on the second half of MOT17-09, from pixels with DETR.

python -m benchmarks.detect_every scores [TRACKER]    HOTA for N from 1 to 8
python -m benchmarks.detect_every speed [TRACKER]     processor time a frame, on a short stretch

`scores` runs DETR once, on every frame. Each N takes its frames from that cache entry, and so does a later run.
"""

import json
import shutil
import sys
import tempfile
import time
from contextlib import redirect_stdout
from pathlib import Path

from benchmarks.common import data_folder, markdown
from mots.cli.main import run_command

SEQUENCE = "MOT17/train/MOT17-09-SDP"
STEPS = range(1, 9)
TIMED_STEPS = (1, 3)
TIMED_FRAMES = 12  # a multiple of each timed step


def infer(*keys: str) -> dict:
    """The combined scores of pedestrians, if there is truth."""
    with tempfile.TemporaryDirectory() as output, redirect_stdout(sys.stderr):
        run_command("infer", ["detector=detr", "report=false", f"output={output}", *keys])
        path = Path(output, "metrics.json")
        return json.loads(path.read_text())["combined"]["pedestrian"] if path.exists() else {}


def scores(tracker: str) -> str:
    keys = [f"source={data_folder() / SEQUENCE}", "split=second_half", f"tracker={tracker}"]
    online = [infer(*keys, f"detect_every={step}") for step in STEPS]
    offline = [infer(*keys, f"detect_every={step}", "hindsight=all") for step in STEPS]
    rows = [
        ["HOTA", *(f"{run['HOTA']:.1f}" for run in online)],
        ["switches", *(run["IDSW"] for run in online)],
        ["HOTA with `hindsight=all` (offline)", *(f"{run['HOTA']:.1f}" for run in offline)],
    ]
    return markdown(["detect_every", *map(str, STEPS)], rows)


def speed(tracker: str) -> str:
    """A run on one frame is subtracted, which takes out the start: the configs, and loading DETR."""
    images = sorted((data_folder() / SEQUENCE / "img1").glob("*.jpg"))

    def seconds(frames: int, step: int) -> float:
        with tempfile.TemporaryDirectory() as folder:
            for image in images[:frames]:
                shutil.copy(image, folder)
            start = time.process_time()
            infer(f"source={folder}", f"tracker={tracker}", f"detect_every={step}", "cache=false")
            return time.process_time() - start

    seconds(2, 2)  # imports and compilation
    start_up = seconds(1, 1)
    per_frame = {step: (seconds(1 + TIMED_FRAMES, step) - start_up) / TIMED_FRAMES for step in TIMED_STEPS}
    rows = [[step, f"{cost:.2f}", f"{per_frame[1] / cost:.2f}"] for step, cost in per_frame.items()]
    return markdown(["detect_every", "core-seconds a frame", "times as fast"], rows)


if __name__ == "__main__":
    measures = {"scores": scores, "speed": speed}
    if len(sys.argv) < 2 or sys.argv[1] not in measures:
        sys.exit(__doc__)
    print(measures[sys.argv[1]](sys.argv[2] if len(sys.argv) > 2 else "default"))

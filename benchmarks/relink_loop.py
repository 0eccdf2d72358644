"""Reviews one clip with the simulated reviewer, fine-tunes the tracker on the result, and tracks another clip with it.

python -m benchmarks.relink_loop OUTPUT [KEY=VALUE for the training ...]
"""

import json
import sys
from pathlib import Path

import numpy as np

import mots
from benchmarks.common import data_folder, markdown, run_python
from benchmarks.relink_cases import objects_of
from benchmarks.relink_reviewer import Reviewer, review
from mots.pipeline.scoring import truth_and_rules
from mots.revisers.relink import DoubtQueue

SOURCE = "SoccerNet/train"
ANSWERS = 30


def infer(output: Path, *keys: str) -> str:
    """HOTA, IDF1 and switches."""
    run_python("infer.py", f"source={data_folder() / SOURCE}", f"output={output}", "report=false", *keys)
    (scores,) = json.loads((output / "metrics.json").read_text())["combined"].values()
    return f"{scores['HOTA']:.1f}; {scores['IDF1']:.1f} ({scores['IDSW']})"


def answer_doubts(output: Path) -> None:
    for recording in mots.open_run(output):
        table = recording.tracked
        queue = DoubtQueue.open(table, recording.files.path("doubts", ".npz"))
        assert queue is not None
        truth = truth_and_rules(recording.sequence, None)[0]
        reviewer = Reviewer(table, objects_of(table, truth), 1 / np.median(np.diff(recording.frames["time"])))
        journal = recording.open_journal()
        for edit, _ in review(queue, reviewer, ANSWERS):
            journal.add(edit)


def main(folder: str, *training_keys: str) -> None:
    output = Path(folder).absolute()
    reviewed = output / "reviewed"
    first_clip = ("split=first_half", "hindsight=all")
    rows = [["the first half, relinked", infer(reviewed, *first_clip)]]
    answer_doubts(reviewed)
    rows.append([f"the same after {ANSWERS} answers", infer(reviewed, *first_clip)])
    training = ["stage=association", "weights=shipped", f"data.root={reviewed}", f"output={output / 'trained'}"]
    run_python("train.py", *training, *training_keys)
    rows.append(["the second half, online", infer(output / "before", "split=second_half")])
    weights = f"tracker.weights={output / 'trained/weights.safetensors'}"
    rows.append(["the same after fine-tuning", infer(output / "after", "split=second_half", weights)])
    print(markdown(["", "HOTA; IDF1 (switches)"], rows))


if __name__ == "__main__":
    main(*sys.argv[1:])

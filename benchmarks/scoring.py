"""Scoring from files, against motrics and trackeval.

python -m benchmarks.scoring --python <the peers' python>
"""

import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import ROOT, best_of, data_folder, markdown, run_python
from mots.datasets.sources import find_sequences
from mots.pipeline.scoring import metrics_of, score_sequence

# By rules: source, sequences, results.
CASES = {
    "mot17": ("MOT17/train", "*FRCNN", "MOT17-MPNTrack"),
    "kitti_mots": ("KITTI-MOTS", None, "KITTI-MOTS-TrackRCNN"),
    "kitti": ("KITTI/training", None, "KITTI-PermaTrack"),
    "bdd100k": ("BDD100K/labels/box_track_20/val", None, "BDD100K-QDTrack"),
}


def score_files(source: Path, selection: str | None, results: Path) -> dict[str, Any]:
    """From recognising the folder to the combined scores."""
    scores = {}
    for name, opener in find_sequences(str(source), selection).items():
        sequence = opener()
        scores[name] = score_sequence(sequence, sequence.file_in(results, "results"), "all", None, False)
    return metrics_of(scores, None)


def compare(rules: str, options: argparse.Namespace) -> list[str]:
    folder, selection, tracker = CASES[rules]
    source = data_folder() / folder
    results = data_folder() / "results" / tracker
    metrics = score_files(source, selection, results)  # also loads the compiled kernels
    sequences = [opener() for opener in find_sequences(str(source), selection).values()]
    files = [[str(sequence.ground_truth), str(sequence.file_in(results, "results"))] for sequence in sequences]
    request = json.dumps({"rules": rules, "classes": list(metrics["combined"]), "files": files})
    our_times = []
    answers = []
    for _ in range(options.repeats):  # in turns, so that both meet the same load
        our_times.append(best_of(1, lambda: score_files(source, selection, results)))
        answers.append(json.loads(run_python(ROOT / "benchmarks/scoring_worker.py", request, python=options.python)))
    ours = min(our_times)
    theirs = min(answer["seconds"] for answer in answers)
    our_hota = [[scores["HOTA"] for scores in by_class.values()] for by_class in metrics["sequences"].values()]
    difference = abs(100 * np.array(answers[0]["HOTA"]) - our_hota).max()
    row = [rules, f"{ours:.2f} s", f"{theirs:.2f} s, {theirs / ours:.1f}x", f"{difference:.0e}"]
    if options.trackeval:
        from tests.official import official_metrics

        lengths: dict[str, Any] = {sequence.name: sequence.numbering.length for sequence in sequences}
        official = best_of(1, lambda: official_metrics(rules, source, results, lengths))
        row.append(f"{official:.1f} s, {official / ours:.0f}x")
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--python", required=True, help="of an environment with benchmarks/requirements.txt")
    parser.add_argument("--rules", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--trackeval", action="store_true", help="time it too, once")
    options = parser.parse_args()
    header = ["rules", "ours", "motrics", "largest HOTA difference", *["trackeval"] * options.trackeval]
    print(markdown(header, [compare(rules, options) for rules in options.rules]))


if __name__ == "__main__":
    main()

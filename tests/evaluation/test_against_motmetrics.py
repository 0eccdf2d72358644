"""BDD100K's toolkit scores with py-motmetrics, on boxes that include their last pixel."""

import json

import motmetrics
import numpy as np
import pytest
from motmetrics.lap import linear_sum_assignment

from mots.datasets.bdd100k import REGIONS, SCORED
from tests.datasets.made_up import bdd_file, bdd_label, metrics

COUNTS = {
    "IDSW": "num_switches",
    "FP": "num_false_positives",
    "FN": "num_misses",
    "Frag": "num_fragmentations",
    "MT": "mostly_tracked",
    "ML": "mostly_lost",
    "IDTP": "idtp",
}


def boxes(labels):
    corners = [[label["box2d"][key] for key in ("x1", "y1", "x2", "y2")] for label in labels]
    return np.reshape(corners, (-1, 4)) + [0, 0, 1, 1]


def areas(corners):
    return (corners[..., 2:] - corners[..., :2]).clip(0).prod(axis=-1)


def shared(a, b):
    return areas(np.dstack([np.maximum(a[:, None, :2], b[:, :2]), np.minimum(a[:, None, 2:], b[:, 2:])]))


def is_region(label):
    marks = {key.lower() for key, value in label.get("attributes", {}).items() if value}
    return label["category"] in REGIONS or bool(marks & {"crowd", "ignored"})


def reference(truth_path, results_path, category):
    events = motmetrics.MOTAccumulator(auto_id=True)
    for true_frame, found_frame in zip(json.loads(truth_path.read_text()), json.loads(results_path.read_text())):
        true = [label for label in true_frame["labels"] if label["category"] == category and not is_region(label)]
        found = [label for label in found_frame["labels"] if label["category"] == category]
        common = shared(boxes(true), boxes(found))
        distances = 1 - common / (areas(boxes(true))[:, None] + areas(boxes(found)) - common)
        distances[distances > 0.5] = np.nan
        in_regions = shared(boxes(found), boxes(list(filter(is_region, true_frame["labels"]))))
        is_kept = ~(in_regions > areas(boxes(found))[:, None] / 2).any(axis=1)
        is_kept[linear_sum_assignment(distances)[1]] = True
        found_ids = np.array([int(label["id"]) for label in found], int)
        events.update([int(label["id"]) for label in true], found_ids[is_kept], distances[:, is_kept])
    if not len(events.events.query("Type != 'RAW'")):
        return dict.fromkeys(COUNTS, 0)
    summary = motmetrics.metrics.create().compute(events, metrics=list(COUNTS.values()), return_dataframe=False)
    return {ours: int(summary[theirs]) for ours, theirs in COUNTS.items()}


def check(cli, truth_path, results_path, categories):
    options = f"source={truth_path}", f"results={results_path}", "report=false"
    ours = metrics(cli("evaluate", *options, "rules=bdd100k_toolkit"))["combined"]
    for category in categories:
        assert {name: ours[category][name] for name in COUNTS} == reference(truth_path, results_path, category)
    assert ours != metrics(cli("evaluate", *options, output="default"))["combined"]


def test_generated_boxes(cli, tmp_path):
    random = np.random.default_rng(0)

    def frames(categories, marks):
        for _ in range(80):
            labels = []
            for track in random.permutation(8)[: random.choice([0, 2, 6, 6])]:
                corner = 3 * random.random(2) + track % 3
                attributes = {str(mark): True for mark in marks if random.random() < 0.05}
                box = [*corner, *(corner + 4 + 2 * random.random(2))]
                labels.append(bdd_label(track, categories[track % len(categories)], box, attributes=attributes))
            yield labels

    truth = bdd_file(tmp_path / "truth/a.json", frames(["car"] * 5 + ["rider"] * 2 + ["trailer"], ["crowd", "ignored"]))
    check(cli, truth, bdd_file(tmp_path / "a.json", frames(["car", "car", "rider"], [])), ["car", "rider"])


@pytest.mark.slow
def test_qdtrack(cli, data):
    name = "b1c66a42-6f7d68ca.json"
    check(cli, data / "BDD100K/labels/box_track_20/val" / name, data / "results/BDD100K-QDTrack" / name, SCORED)

"""A data set from outside the package, with a file format of its own."""

import json

import numpy as np

from mots.datasets import Dataset
from mots.structures import TrackTable
from tests.datasets.made_up import metrics, write


class Aquarium(Dataset):
    classes = ("guppy", "tetra")
    first_frame = 0
    fps = 12.0

    def __init__(self, size=20):
        self.size = size

    def sequence_names(self, root):
        return [path.stem for path in root.glob("*.fish")]

    def open(self, root, name):
        return self.sequence(name, ground_truth=root / f"{name}.fish", detections=root / f"{name}.csv")

    def read_truth(self, sequence):
        frames, ids, kinds, x, y = np.array(json.loads(sequence.ground_truth.read_text())).T
        boxes = np.column_stack([x, y, x + self.size, y + self.size]).astype(float)
        return TrackTable(frames, ids, boxes, kinds)


def test_it_is_tracked_and_scored(cli, tmp_path):
    fish = [(frame, 7 + kind, kind, frame, 100 * kind) for frame in range(20) for kind in (0, 1)]
    write(tmp_path / "tanks/left.fish", [json.dumps(fish)])
    found = [f"{frame},{x},{y},30,30,0.9,{Aquarium.classes[kind]}" for frame, _, kind, x, y in fish]
    write(tmp_path / "tanks/left.csv", ["frame,left,top,width,height,score,class_name", *found])
    keys = f"source={tmp_path / 'tanks'}", f"dataset._target_={__name__}.Aquarium", "+dataset.size=30"
    run = cli("infer", *keys, "tracker=sorts")
    result = metrics(run)
    assert list(result["combined"]) == ["guppy", "tetra"]
    assert all(scores["HOTA"] > 80 for scores in result["combined"].values())
    assert metrics(cli("evaluate", *keys, f"results={run}", output="again"))["combined"] == result["combined"]

"""Fails when a score on the benchmark data drops. Each floor is a little under the figure in the docs."""

import json

import pytest

MOT17 = ["source=@/MOT17/train", "split=second_half", "camera_motion=@/camera"]
ROWS = {
    "yolox": [*MOT17, "sequences=*SDP", "detections=@/detections/MOT17-yolox"],
    "frcnn": [*MOT17, "sequences=*FRCNN"],
    "sdp": [*MOT17, "sequences=*SDP"],
    "dancetrack": ["source=@/DanceTrack/val", "camera_motion=@/camera"],
    "bees": ["source=@/BEE24/val", "sequences=BEE2420"],
    "kitti": ["source=@/KITTI-MOTS", "detections=@/detections/KITTI-MOTS-masks"],
}


@pytest.mark.parametrize(
    ("tracker", "row", "metric", "floors"),
    [
        ("mat", "yolox", "HOTA", {"pedestrian": 69.2}),
        ("mat", "frcnn", "HOTA", {"pedestrian": 54.4}),
        ("mat", "sdp", "HOTA", {"pedestrian": 61.4}),
        ("sorts", "kitti", "HOTA", {"car": 74.3, "pedestrian": 53.7}),
        ("gmphd", "kitti", "sMOTSA", {"car": 76.2, "pedestrian": 46.8}),
        ("combined", "yolox", "HOTA", {"pedestrian": 71.0}),
        ("combined", "sdp", "HOTA", {"pedestrian": 61.5}),
        ("combined", "dancetrack", "HOTA", {"pedestrian": 53.1}),
        ("combined", "kitti", "HOTA", {"car": 78.0, "pedestrian": 57.2}),
        ("learned", "yolox", "HOTA", {"pedestrian": 70.1}),
        ("learned", "sdp", "HOTA", {"pedestrian": 63.3}),
        ("learned", "bees", "HOTA", {"pedestrian": 81.0}),
    ],
)
def test_the_score_holds(cli, data, tracker, row, metric, floors):
    output = cli("infer", f"tracker={tracker}", "report=false", *(key.replace("@", str(data)) for key in ROWS[row]))
    scores = json.loads((output / "metrics.json").read_text())["combined"]
    for class_, floor in floors.items():
        assert scores[class_][metric] >= floor, class_

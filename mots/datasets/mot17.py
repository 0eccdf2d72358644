"""MOT17 (Milan et al. 2016): each video three times, with the detections of DPM, Faster R-CNN and SDP."""

import re

from mots.datasets.plain import DISTRACTORS, PedestrianBenchmark
from mots.datasets.submission import Submission
from mots.evaluation import Rules

DETECTORS = ("DPM", "FRCNN", "SDP")


class Mot17(PedestrianBenchmark):
    prefix = "mot17"
    rules = Rules("mot17", ("pedestrian",), distractors={"pedestrian": DISTRACTORS}, matches_all_truth=True)
    submission = Submission(
        masks=False,
        classes=("pedestrian",),
        sequences=tuple(f"MOT17-{number:02d}-{detector}" for number in range(1, 15) for detector in DETECTORS),
    )

    def aliases(self, name: str) -> list[str]:
        video = re.fullmatch(r"(MOT17-\d\d)-[a-z]+", name, re.IGNORECASE)
        return [video[1]] if video else []

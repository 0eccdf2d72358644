"""MOT20 (Dendorfer et al. 2020)."""

from mots.datasets.plain import DISTRACTORS, PedestrianBenchmark
from mots.datasets.submission import Submission
from mots.evaluation import Rules


class Mot20(PedestrianBenchmark):
    prefix = "mot20"
    rules = Rules(
        "mot20",
        ("pedestrian",),
        distractors={"pedestrian": (*DISTRACTORS, "non-motorised vehicle")},
        matches_all_truth=True,
    )
    submission = Submission(
        masks=False, classes=("pedestrian",), sequences=tuple(f"MOT20-{number:02d}" for number in range(1, 9))
    )

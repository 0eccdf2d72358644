"""MOT16 (Milan et al. 2016)."""

from mots.datasets.plain import DISTRACTORS, PedestrianBenchmark
from mots.datasets.submission import Submission
from mots.evaluation import Rules


class Mot16(PedestrianBenchmark):
    prefix = "mot16"
    rules = Rules("mot16", ("pedestrian",), distractors={"pedestrian": DISTRACTORS}, matches_all_truth=True)
    submission = Submission(
        masks=False, classes=("pedestrian",), sequences=tuple(f"MOT16-{number:02d}" for number in range(1, 15))
    )

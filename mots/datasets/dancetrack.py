"""DanceTrack (Sun et al. 2022)."""

from mots.datasets.plain import DISTRACTORS, PedestrianBenchmark
from mots.datasets.submission import Submission
from mots.evaluation import Rules


class DanceTrack(PedestrianBenchmark):
    prefix = "dancetrack"
    rules = Rules("dancetrack", ("pedestrian",), distractors={"pedestrian": DISTRACTORS}, matches_all_truth=True)
    submission = Submission(masks=False, classes=("pedestrian",), folder="tracker")

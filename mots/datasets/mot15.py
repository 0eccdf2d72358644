"""2D MOT 2015 (Leal-Taixé et al. 2015), whose truth has no classes."""

from mots.datasets.plain import ONE_CLASS, PedestrianBenchmark
from mots.datasets.submission import Submission


class Mot15(PedestrianBenchmark):
    prefix = "mot15"
    rules = ONE_CLASS
    submission = Submission(masks=False, classes=("pedestrian",))

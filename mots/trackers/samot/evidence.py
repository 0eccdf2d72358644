"""What the decision-maker is told of a pair beside the heat maps, when it has box evidence."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from mots.trackers import calibration
from mots.trackers.calibration import Spread
from mots.trackers.records import NO_ID
from mots.trackers.samot.views import Memory, features_of

SUREST = 0.995
LIKENESS_MEMORY = 150  # frames on which the network was asked
SMALLEST_GAP = 0.05  # between the two usual similarities


class Evidence(NamedTuple):
    """A value for each pair. Resemblances are similarities as `Likeness` scales them, and 0 where there is none."""

    box_logit: np.ndarray
    """The box network's verdict. It comes first: the decision-maker adds its own to it."""
    unseen: np.ndarray
    is_lost: np.ndarray
    has_id: np.ndarray
    overlap: np.ndarray
    rival_of_target: np.ndarray
    """The probability of the target's best other pair."""
    rival_of_detection: np.ndarray
    target_clearness: np.ndarray
    detection_clearness: np.ndarray
    contrast: np.ndarray
    """How far apart the footage's usual similarities lie."""
    has_switcher: np.ndarray
    to_target: np.ndarray
    to_history: np.ndarray
    to_switcher: np.ndarray
    to_switcher_history: np.ndarray
    to_rival_target: np.ndarray
    """The detection's resemblance to the other target that claims it most."""
    rival_is_lost: np.ndarray
    of_rival_detection: np.ndarray
    """That of the target's best other detection to the target."""


@dataclass
class Likeness:
    """The usual similarity of an object to its own past and to others."""

    stored_as = "Calibration"
    same: Spread = field(default_factory=lambda: Spread(0.75, count=1))
    different: Spread = field(default_factory=lambda: Spread(0.25, count=1))

    def note(self, memories: list[Memory]) -> None:
        """From the features that the targets have anyway."""
        described = [[view for view in memory.views if view.feature is not None] for memory in memories]
        described = [views for views in described if views]
        lasting = [features_of([views[0], views[-1]]) for views in described if len(views) > 2]
        if lasting:
            calibration.note(self.same, float(np.mean([first @ last for first, last in lasting])), LIKENESS_MEMORY)
        if len(described) > 1:
            features = features_of([views[-1] for views in described])
            similarities = (features @ features.T)[np.triu_indices(len(features), 1)]
            calibration.note(self.different, float(np.median(similarities)), LIKENESS_MEMORY)

    @property
    def contrast(self) -> float:
        return calibration.contrast(self.same, self.different, SMALLEST_GAP)

    def resemblance(self, similarities: np.ndarray) -> np.ndarray:
        """1 at the usual similarity of an object to itself, and -1 at that of two objects."""
        return (2 * calibration.resemblance(self.same, self.different, similarities, SMALLEST_GAP) - 1).clip(-2.5, 2.5)


@dataclass
class EarlierLikeness:
    """A `Likeness` as release 0.2.0 saved it."""

    stored_as = "Likeness"
    same: float
    different: float
    same_count: int
    different_count: int

    def upgraded(self) -> Likeness:
        return Likeness(Spread(self.same, count=self.same_count), Spread(self.different, count=self.different_count))


def strongest_other(groups: np.ndarray, strengths: np.ndarray) -> np.ndarray:
    """For each pair, the place of the strongest other pair of its group, or -1."""
    order = np.lexsort((-strengths, groups))
    starts = np.searchsorted(groups[order], groups)
    has_rival = np.searchsorted(groups[order], groups, "right") > starts + 1
    strongest = order[starts]
    second = order[np.minimum(starts + 1, len(order) - 1)]
    return np.where(has_rival, np.where(strongest == np.arange(len(order)), second, strongest), -1)


def evidence_of(
    pairs: np.ndarray,
    targets: np.ndarray,
    clearness: tuple[np.ndarray, np.ndarray],
    similarities: np.ndarray,
    has_switcher: np.ndarray,
    likeness: Likeness,
) -> np.ndarray:
    """A row for each pair. `targets` has each pair's track, and `clearness` that of both its sides."""
    probabilities = pairs["probability"]
    to_target, to_history, to_switcher, to_switcher_history = likeness.resemblance(similarities).T
    resemblance = (to_target + to_history) / 2
    other_detection = strongest_other(pairs["track"], probabilities)
    other_target = strongest_other(pairs["row"], probabilities)
    is_lost = targets["missed"] > 0
    has_id = targets["id"] != NO_ID
    evidence = Evidence(
        box_logit=logit(probabilities.clip(1 - SUREST, SUREST)),
        unseen=np.log1p(3 * targets["unseen"]),
        is_lost=is_lost,
        has_id=has_id,
        overlap=2 * pairs["overlap"] - 1,
        rival_of_target=probabilities[other_detection] * (other_detection >= 0),
        rival_of_detection=probabilities[other_target] * (other_target >= 0),
        target_clearness=2 * clearness[0] - 1,
        detection_clearness=2 * clearness[1] - 1,
        contrast=np.full(len(pairs), 4 * likeness.contrast - 2),
        has_switcher=has_switcher,
        to_target=to_target,
        to_history=to_history,
        to_switcher=to_switcher * has_switcher,
        to_switcher_history=to_switcher_history * has_switcher,
        to_rival_target=resemblance[other_target] * (other_target >= 0),
        rival_is_lost=(is_lost & has_id)[other_target] * (other_target >= 0),
        of_rival_detection=resemblance[other_detection] * (other_detection >= 0),
    )
    return np.column_stack(evidence).astype(np.float32)

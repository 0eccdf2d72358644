"""From a teacher's detections to labels. The tracker and hindsight drop false alarms, and fill misses and gaps."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mots import Hindsight, create_tracker
from mots.structures import Detections, Frame, Masks, Tracks
from mots.structures.classes import IGNORED

USUAL_TOP = 90  # the percentile of a teacher's scores that counts as fully sure
OBJECT_FROM = 0.8  # shares of that score
DOUBTFUL_FROM = 0.6
LEAST_FOLLOWED = 0.5  # the share of the better detections that tracks must take up, or the frames are no film
MISS_WEIGHT = 0.5  # a miss lowers a track's mean score as half a detection with the score 0 would


class Claims(NamedTuple):
    """What may be an object in one frame. The scores are those of whole tracks, on the teacher's scale."""

    frame: int
    rows: Detections


def checked(frames: Iterable[Frame], fps: float) -> list[Claims]:
    """`frames` is one burst. Those without detections lie between the teacher's, and get the tracks' boxes."""
    tracker = create_tracker(fps=fps)
    hindsight = Hindsight(tracker, "all", min_duration=0.0)
    found: dict[int, Detections | None] = {}
    revised: list[Tracks] = []
    for frame in frames:
        if frame.detections is None:
            tracks = tracker.predict(frame.image, frame.timestamp)
        else:
            tracks = tracker.update(frame.detections, frame.image, frame.timestamp)
        revised += hindsight.push(tracks, frame.detections)
        found[frame.index] = frame.detections
    revised += hindsight.finish()
    taught = [(detections, tracks) for detections, tracks in zip(found.values(), revised) if detections is not None]
    track_scores = _track_scores(taught)
    if not _are_followed(taught, track_scores):
        return [Claims(index, detections) for index, detections in found.items() if detections is not None]
    return [
        Claims(index, _claimed(tracks, detections, track_scores))
        for (index, detections), tracks in zip(found.items(), revised)
    ]


def _track_scores(taught: list[tuple[Detections, Tracks]]) -> dict[int, float]:
    """Of the tracks with two detections or more."""
    scores: dict[int, list[float]] = {}
    misses: dict[int, int] = {}
    for detections, tracks in taught:
        for id_, row in zip(tracks.ids.tolist(), tracks.detection_index.tolist()):
            if row >= 0:
                scores.setdefault(id_, []).append(detections.scores[row])
            else:
                misses[id_] = misses.get(id_, 0) + 1
    return {
        id_: sum(own) / (len(own) + MISS_WEIGHT * misses.get(id_, 0)) for id_, own in scores.items() if len(own) > 1
    }


def _are_followed(taught: list[tuple[Detections, Tracks]], track_scores: dict[int, float]) -> bool:
    scores = [score for detections, _ in taught for score in detections.scores]
    if not scores:
        return False
    is_followed = [
        np.isin(np.arange(len(detections)), tracks.detection_index[np.isin(tracks.ids, list(track_scores))])
        for detections, tracks in taught
    ]
    return bool(np.concatenate(is_followed)[scores >= np.median(scores)].mean() >= LEAST_FOLLOWED)


def _claimed(tracks: Tracks, detections: Detections | None, track_scores: dict[int, float]) -> Detections:
    """A detection that no track took up keeps half its score, so that a sure one is in doubt and not background."""
    tracks = tracks[np.isin(tracks.ids, list(track_scores))]
    scores = [track_scores[id_] for id_ in tracks.ids.tolist()]
    if detections is None:
        return Detections(tracks.boxes, scores, tracks.classes)
    stray = np.setdiff1d(np.arange(len(detections)), tracks.detection_index)
    masks = None
    if detections.masks is not None:
        with_unknown = Masks.concatenate([detections.masks, Masks.empty(1, detections.masks.size)])
        masks = with_unknown[np.concatenate([tracks.detection_index, stray])]
    return Detections(
        np.vstack([tracks.boxes, detections.boxes[stray]]),
        np.concatenate([scores, detections.scores[stray] / 2]),
        np.concatenate([tracks.classes, detections.classes[stray]]),
        masks,
    )


def sure_score(claims: list[Claims]) -> float:
    scores = [score for claim in claims for score in claim.rows.scores]
    return float(np.percentile(scores, USUAL_TOP)) if scores else 1.0


def as_labels(rows: Detections, sure: float) -> Detections:
    rows = rows[rows.scores >= DOUBTFUL_FROM * sure]
    classes = np.where(rows.scores >= OBJECT_FROM * sure, rows.classes, IGNORED)
    return Detections(rows.boxes, None, classes, rows.masks)

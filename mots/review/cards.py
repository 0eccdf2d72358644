"""A doubt as a question: its wording, the answers with their edits, the views to compare, and the moment's loop."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mots.results.corrections import Edit
from mots.review.views import Json, Views, evenly
from mots.revisers.relink import Doubt

VIEW_SECONDS = 3.0  # how far from the moment the portraits are looked for
LOOP_SECONDS = 1.0  # to each side of the moment
LOOP_PICTURES = 13  # to each side
LOOP_HEIGHT = 540
QUESTIONS = {
    "swap": "Do {id} and {other} each keep their own object?",
    "split": "Is {id} the same object before and after?",
    "join": "Are {other} and {id} two objects, or one?",
    "false": "Is {id} a real object?",
}
IF_RIGHT = {"swap": "each keeps its object", "split": "the same object", "join": "two objects", "false": "it is real"}


class Answer(NamedTuple):
    label: str
    meaning: str
    edit: Edit


def answers_to(doubt: Doubt, views: Views) -> list[Answer]:
    """First "right", then the mend that the doubt suggests, then the others that fit."""
    answers = [Answer("Right", IF_RIGHT[doubt.kind], Edit("right", doubt.id, doubt.frame, doubt.other))]
    if doubt.kind == "swap":
        answers.append(Answer("Swap", "they changed objects", Edit("swap", doubt.id, doubt.frame, doubt.other)))
    if doubt.kind == "join" and doubt.other is not None:
        answers.append(Answer("Join", "one object", Edit("join", doubt.other, other=doubt.id)))
    for track_id in _ids_of(doubt) if doubt.kind in ("swap", "split") else ():
        frames = views.corrections.frames_of(track_id)
        if frames[0] < doubt.frame <= frames[-1]:
            answers.append(Answer(f"Split {track_id}", "another object after", Edit("split", track_id, doubt.frame)))
    answers += [
        Answer(f"Delete {track_id}", "no object at all", Edit("delete", track_id)) for track_id in _ids_of(doubt)
    ]
    return [answer._replace(edit=replace(answer.edit, doubt=doubt.key)) for answer in answers]


def entry_of(doubt: Doubt) -> Json:
    """What the list of doubts shows."""
    return {"key": doubt.key, "kind": doubt.kind, "frame": doubt.frame, "doubt": doubt.doubt, "ids": _ids_of(doubt)}


def card_of(doubt: Doubt, views: Views) -> Json:
    pairs = [(doubt.other, doubt.id)] if doubt.kind == "join" else [(id_, id_) for id_ in _ids_of(doubt)]
    sides = [(_before(earlier, doubt, views), _after(later, doubt, views)) for earlier, later in pairs]
    count = 4 // len(pairs)
    comparisons = [
        [{"id": track_id, "portraits": views.portraits(rows, count)} for track_id, rows in zip(pair, both)]
        for pair, both in zip(pairs, sides)
    ]
    return entry_of(doubt) | {
        "question": QUESTIONS[doubt.kind].format(id=doubt.id, other=doubt.other),
        "time": views.time_of(doubt.frame),
        "answers": [answer._asdict() for answer in answers_to(doubt, views)],
        "comparisons": comparisons,
        "loop": _loop(doubt, [rows for both in sides for rows in both], views),
    }


def _ids_of(doubt: Doubt) -> list[int]:
    if doubt.other is None:
        return [doubt.id]
    return [doubt.other, doubt.id] if doubt.kind == "join" else [doubt.id, doubt.other]


def _before(track_id: int | None, doubt: Doubt, views: Views) -> np.ndarray:
    """The track's last rows before the moment, however long ago they are."""
    assert track_id is not None
    rows = views.corrections.identities[track_id].rows
    earlier = rows[: np.searchsorted(views.tracked.frames[rows], doubt.frame)]
    return earlier[-_reach(doubt, views) :]


def _after(track_id: int, doubt: Doubt, views: Views) -> np.ndarray:
    rows = views.corrections.identities[track_id].rows
    return rows[np.searchsorted(views.tracked.frames[rows], doubt.frame) :][: _reach(doubt, views)]


def _reach(doubt: Doubt, views: Views) -> int:
    """A false track is judged as a whole."""
    return len(views.tracked) if doubt.kind == "false" else max(round(VIEW_SECONDS * views.recording.fps), 4)


def _loop(doubt: Doubt, sides: list[np.ndarray], views: Views) -> list[Json]:
    """One stretch around the moment, or two if the object was last seen long before it."""
    span = views.recording.span
    reach = max(round(LOOP_SECONDS * views.recording.fps), 3)
    last_seen = min(doubt.before, doubt.frame - 1)
    is_apart = doubt.after - last_seen > 2 * reach
    before = np.arange(max(last_seen + 1 - reach, span.start), last_seen + 1 if is_apart else doubt.frame)
    after = np.arange(doubt.after if is_apart else doubt.frame, min(doubt.after + reach, span.stop))
    halves = [evenly(frames, LOOP_PICTURES) for frames in (before, after)]
    rows = np.concatenate(sides)
    stretches = halves if is_apart else [halves[0] + halves[1]]
    return [shot for frames in stretches if frames for shot in _followed(frames, doubt.frame, rows, views)]


def _followed(frames: list[int], moment: int, rows: np.ndarray, views: Views) -> list[Json]:
    """Through a window of one size, which moves smoothly with the objects, and holds them all near the moment."""
    row_frames = views.tracked.frames[rows]
    distances = np.abs(row_frames - np.clip(row_frames, frames[0], frames[-1]))
    rows = rows[distances == distances.min()]
    boxes = views.tracked.boxes[rows]
    row_frames = views.tracked.frames[rows]
    centres = (boxes[:, :2] + boxes[:, 2:]) / 2
    spread = max((frames[-1] - frames[0]) / 6, 1)

    def centre_at(moments: np.ndarray) -> np.ndarray:
        weights = np.exp(-0.5 * ((moments[:, None] - row_frames) / spread) ** 2) + 1e-12
        return weights @ centres / weights.sum(axis=1, keepdims=True)

    offsets = np.abs(boxes - np.tile(centre_at(row_frames), 2)).max(axis=1)
    is_near = np.abs(row_frames - moment) <= np.abs(row_frames - moment).min() + 1.5 * spread
    side = np.median((boxes[:, 2:] - boxes[:, :2]).max(axis=1))
    reach = max(1.3 * offsets[is_near].max(), 1.1 * side, views.size[0] / 16)
    windows = [views.window(centre, [reach, reach]) for centre in centre_at(np.array(frames))]
    return [
        views.frame(frame, window) | {"window": window, "height": LOOP_HEIGHT} for frame, window in zip(frames, windows)
    ]

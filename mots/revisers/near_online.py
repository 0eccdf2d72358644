"""MAT's own revisions. They read the tracker's state after each frame, so they come before every other reviser."""

from collections import deque
from collections.abc import Iterable, Iterator

from mots.revisers.base import Context, Reviser, Step
from mots.structures import Tracks
from mots.trackers import Tracker


class NearOnlineReviser(Reviser):
    mode = "near-online"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.is_active = is_near_online(context.tracker)

    def revise(self, steps: Iterator[Step]) -> Iterator[Step]:
        from mots.trackers.mat import NearOnline

        near_online = NearOnline(self.context.tracker)  # type: ignore[arg-type]
        waiting: deque[Step] = deque()
        for step in steps:
            waiting.append(step)
            yield from paired(waiting, near_online.push(step.tracks))
        yield from paired(waiting, near_online.finish())


def is_near_online(tracker: Tracker) -> bool:
    if not getattr(tracker.settings, "near_online", False):
        return False
    from mots.trackers.mat import Mat  # other trackers need not wait for its import

    return isinstance(tracker, Mat)


def paired(waiting: deque[Step], revised: Iterable[Tracks]) -> Iterator[Step]:
    """The steps that have waited longest, each with its revised tracks."""
    for tracks in revised:
        step = waiting.popleft()
        step.tracks = tracks
        yield step

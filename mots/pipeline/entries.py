"""Which cache entry holds a stage's output for a sequence."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from mots.files import cache_folder
from mots.pipeline import cache
from mots.pipeline.stages import Stage


@dataclass
class Entry:
    stage: Stage
    footage_digest: str
    frames: range
    detections_key: str
    """Stands for the detections that the stage is given."""
    detect_every: int

    @property
    def path(self) -> Path:
        """Where this run writes."""
        return self._path_for(self.detect_every)

    @cached_property
    def found(self) -> Path | None:
        """An entry that has all the frames which this run needs: with every 6th, one of every 6th, 3rd, 2nd or all."""
        steps = [self.detect_every]
        if not self.stage.runs_on_every_frame:
            steps += [step for step in range(1, self.detect_every) if self.detect_every % step == 0]
        return next((path for path in map(self._path_for, steps) if cache.is_whole(path)), None)

    def key(self, step: int = 1) -> str:
        upstream = self.detections_key if self.stage.reads_detections else ""
        thinning = [step] if step > 1 else []
        return cache.key_of(self.footage_digest, self.frames, self.stage.identity(), upstream, *thinning)

    def _path_for(self, step: int) -> Path:
        return cache_folder() / f"v{cache.VERSION}" / f"{self.stage.name}-{self.key(step)}.cache"

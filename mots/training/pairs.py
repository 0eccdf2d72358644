"""Pairs of a template and a search region, for stage=heatmap and stage=siamese."""

from dataclasses import dataclass

import numpy as np

from mots.ops.crops import cut
from mots.ops.overlap import box_sizes
from mots.ops.search_region import Geometry
from mots.training.pooled import Augmentation, PooledData, PoolSettings, Sample
from mots.training.run import StageRequest
from mots.training.sequences import find_annotated
from mots.training.youtube_bb import annotation_files, read_youtube_bb

MIN_VISIBILITY = 0.4


@dataclass(frozen=True)
class PairSettings(PoolSettings):
    max_gap: float
    """Seconds between the two frames."""


class PairData(PooledData):
    """`own` and `others` are each cell's IoU with the target, and with anyone else."""

    settings: PairSettings

    def __init__(self, request: StageRequest, geometry: Geometry, template_in_context: bool) -> None:
        settings = PairSettings(**request.data)
        files = annotation_files(settings.root)
        super().__init__(
            read_youtube_bb(files) if files else find_annotated(settings.root, settings.split), settings, request
        )
        self.geometry, self.template_in_context = geometry, template_in_context
        self.people = [own.objects(MIN_VISIBILITY) for own in self.annotated]

    def draw(self, source: int, frames: range, random: np.random.Generator, augment: bool) -> Sample | None:
        footage, people, geometry = self.annotated[source], self.people[source], self.geometry
        span, reach = people.rows_in(frames), max(self.settings.max_gap * footage.fps * random.random(), 1)
        if span.start == span.stop:
            return None
        first = random.integers(span.start, span.stop)
        later = span.start + np.flatnonzero(
            (people.ids[span] == people.ids[first]) & (abs(people.frames[span] - people.frames[first]) <= reach)
        )
        if not len(later := later[later != first]):
            return None
        second, look = random.choice(later), Augmentation(random, augment)
        truth, present = people.boxes[second], people.at(people.frames[second])
        slack = np.subtract(geometry.search, geometry.template)[::-1] / geometry.template[::-1] / 2
        expected = look.jitter(truth, 0.03) + np.tile(random.uniform(-slack, slack) * box_sizes(truth), 2)
        template = look.jitter(people.boxes[first], 0.03)
        window, size = (
            (geometry.region(template), geometry.search) if self.template_in_context else (template, geometry.template)
        )
        offsets = ((truth - geometry.cell_boxes(expected)) / np.tile(box_sizes(expected), 2)).T.reshape(
            4, *geometry.map_size
        )
        offsets = offsets[[2, 1, 0, 3]] * np.array([-1, 1, -1, 1])[:, None, None] if look.flip else offsets
        return {
            "template": look.crop(cut(footage.image(people.frames[first]), window, size)),
            "region": look.crop(cut(footage.image(people.frames[second]), geometry.region(expected), geometry.search)),
            "own": look.map(geometry.iou_maps(expected, truth[None])[0]),
            "others": look.map(
                geometry.iou_maps(expected, present.boxes[present.ids != people.ids[first]]).max(axis=0, initial=0)
            ),
            "offsets": look.map(offsets.astype(np.float32)),
            "person": np.array([source, people.ids[first]]),
        }

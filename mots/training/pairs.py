"""Pairs of a template and a search region, for stage=heatmap and stage=siamese."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mots.ops.crops import cut
from mots.ops.overlap import box_sizes
from mots.ops.search_region import SAMOT_GEOMETRY, SIAMESE_GEOMETRY, Geometry
from mots.training.augmentation import Augmentation
from mots.training.pooled import PooledData, PoolSettings, Sample
from mots.training.youtube_bb import annotation_files, read_youtube_bb

MIN_VISIBILITY = 0.4
JITTER = 0.03  # the noise on a true box's edges, as a share of its size


@dataclass(frozen=True)
class PairSettings(PoolSettings):
    max_gap: float
    """Seconds between the two frames."""


class PairData(PooledData):
    """`target_ious` and `other_ious` are each cell's IoU with the target, and with anyone else."""

    settings: PairSettings
    geometry: Geometry
    template_in_context: bool

    def __init__(self, seed: int, **options: Any) -> None:
        settings = PairSettings(**options)
        files = annotation_files(settings.root)
        annotated = read_youtube_bb(files) if files else settings.find_annotated()
        super().__init__(annotated, settings, seed)
        self.people = [footage.objects(MIN_VISIBILITY) for footage in annotated]

    def draw(self, source: int, frames: range, random: np.random.Generator, augment: bool) -> Sample | None:
        pair = self._draw_rows(source, frames, random)
        if pair is None:
            return None
        first, second = pair
        footage = self.annotated[source]
        people = self.people[source]
        if not self.may_show(people.ids[[first]], validation=not augment)[0]:
            return None
        geometry = self.geometry
        look = Augmentation(random, augment)
        truth = people.boxes[second]
        slack = np.subtract(geometry.search, geometry.template)[::-1] / geometry.template[::-1] / 2
        expected = look.jitter(truth, JITTER) + np.tile(random.uniform(-slack, slack) * box_sizes(truth), 2)
        template = self._template(footage.image(people.frames[first]), look.jitter(people.boxes[first], JITTER))
        region = cut(footage.image(people.frames[second]), geometry.region(expected), geometry.search)
        present = people.at(people.frames[second])
        others = present.boxes[present.ids != people.ids[first]]
        return {
            "template": look.crop(template),
            "region": look.crop(region),
            "target_ious": look.map(geometry.iou_maps(expected, truth[None])[0]),
            "other_ious": look.map(geometry.iou_maps(expected, others).max(axis=0, initial=0)),
            "offsets": look.map(self._offsets(expected, truth, look.flip)),
            "person": np.array([source, people.ids[first]]),
        }

    def _draw_rows(self, source: int, frames: range, random: np.random.Generator) -> tuple[int, int] | None:
        """Two rows of one person, near each other in time."""
        people = self.people[source]
        rows = people.rows_in(frames)
        reach = max(self.settings.max_gap * self.annotated[source].fps * random.random(), 1)
        if rows.start == rows.stop:
            return None
        first = int(random.integers(rows.start, rows.stop))
        is_near = abs(people.frames[rows] - people.frames[first]) <= reach
        partners = rows.start + np.flatnonzero((people.ids[rows] == people.ids[first]) & is_near)
        partners = partners[partners != first]
        return (first, int(random.choice(partners))) if len(partners) else None

    def _template(self, image: np.ndarray, box: np.ndarray) -> np.ndarray:
        if self.template_in_context:
            return cut(image, self.geometry.region(box), self.geometry.search)
        return cut(image, box, self.geometry.template)

    def _offsets(self, expected: np.ndarray, truth: np.ndarray, flip: bool) -> np.ndarray:
        """From each cell's box to the true one: a map for each side, in box sizes."""
        offsets = (truth - self.geometry.cell_boxes(expected)) / np.tile(box_sizes(expected), 2)
        left, top, right, bottom = offsets.T.reshape(4, *self.geometry.map_size)
        return np.array([-right, top, -left, bottom] if flip else [left, top, right, bottom], np.float32)


class HeatMapPairs(PairData):
    geometry = SAMOT_GEOMETRY
    template_in_context = False


class SiamesePairs(PairData):
    geometry = SIAMESE_GEOMETRY
    template_in_context = True

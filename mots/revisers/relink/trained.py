"""`reviser.relink.looks=trained`: colour, together with what a network learns from the video's own tracks."""

import numpy as np

from mots.ops.colour import LENGTH, ColourEmbedder
from mots.ops.crops import cut_all
from mots.revisers.relink.evidence import sightings_of
from mots.revisers.relink.pieces import cut_into_pieces
from mots.revisers.relink.views import Views, telling_looks
from mots.revisers.relink.watching import Watcher
from mots.structures import Detections, TrackTable

CROP_SIZE = (32, 16)
COLOUR_SCALE = 600  # no number of a colour vector is above 255 / 600


class CropWatcher(Watcher):
    """Each view is a row of bytes: its colours, and then its pixels."""

    def __init__(self, device: str = "auto") -> None:
        from mots.models.own_looks import learn_looks  # now, so that a missing torch is known before the tracking

        super().__init__(takes_embeddings=False)
        self._learn_looks = learn_looks
        self._device = device

    def _described(self, image: np.ndarray | None, detections: Detections) -> np.ndarray | None:
        if image is None:
            return None
        colours = np.rint(ColourEmbedder().describe(image, detections) * COLOUR_SCALE).clip(0, 255).astype(np.uint8)
        return np.hstack([colours, cut_all(image, detections.boxes, CROP_SIZE).reshape(len(colours), -1)])

    def views(self, table: TrackTable, moments: np.ndarray) -> Views | None:
        views = super().views(table, moments)
        if views is None:
            return None
        seen = sightings_of(table, cut_into_pieces(table, moments), views)
        if not len(seen.views):
            return None
        colours, pixels = np.hsplit(views.vectors[seen.views], [LENGTH])
        crops = pixels.reshape(-1, *CROP_SIZE, 3)
        learned = self._learn_looks(crops, seen.stretches, seen.periods, seen.clarity, self._device)
        vectors = np.hstack([telling_looks(colours, seen.stretches, seen.clarity), learned])
        return Views(views.frames[seen.views], views.boxes[seen.views], vectors, views.interval)

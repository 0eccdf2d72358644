"""A light box-to-mask network on the shared backbone, and the adapter that serves it."""

import logging
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from mots.models.inference import Runtime
from mots.models.pasting import paste_masks
from mots.models.reid import ReidArchitecture
from mots.models.weights import read_weights
from mots.ops.crops import cut_all
from mots.ops.overlap import box_centres, box_iou, box_sizes, boxes_around
from mots.structures import Detections, Masks
from mots.structures.classes import PEDESTRIAN

log = logging.getLogger(__name__)
CROP_SIZE, MASK_SIZE = (128, 64), (64, 32)
CONTEXT = np.array([1.3, 1.1])
HINTS = 3
RIVAL_SCORE = 0.5  # of a box's own; weaker boxes give it no hint


@dataclass(frozen=True)
class SegmenterArchitecture:
    reid: dict[str, Any]
    channels: int


def windows_of(boxes: np.ndarray) -> np.ndarray:
    """The box that is meant always has the same place in its window."""
    return boxes_around(box_centres(boxes), box_sizes(boxes) * CONTEXT)


def hints_for(row: int, boxes: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Where the other boxes are in this one's window: those in front, those behind, and better-scored ones."""
    window, hints = windows_of(boxes[row]), np.zeros((HINTS, *MASK_SIZE), np.float32)
    cells = (
        np.rint((boxes - np.tile(window[:2], 2)) * np.tile(MASK_SIZE[::-1] / box_sizes(window), 2)).clip(0).astype(int)
    )
    ious = box_iou(boxes[[row]], boxes)[0]
    for other in np.flatnonzero((ious > 0) & (scores >= RIVAL_SCORE * scores[row]) & (np.arange(len(boxes)) != row)):
        left, top, right, bottom = cells[other]
        inside, lead = hints[:, top:bottom, left:right], 10 * (boxes[other, 3] - boxes[row, 3]) / box_sizes(window)[1]
        strengths = np.clip([0.5 + lead, 0.5 - lead, ious[other] * (scores[other] > scores[row])], 0, 1)
        np.maximum(inside, strengths[:, None, None], out=inside)
    return hints


def _block(inputs: int, outputs: int, size: int) -> nn.Sequential:
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, size, padding=size // 2, bias=False), nn.BatchNorm2d(outputs), nn.ReLU()
    )


class Decoder(nn.Module):
    """From the coarsest level to the finest, halving its width on the way."""

    def __init__(self, levels: list[int], channels: int) -> None:
        super().__init__()
        widths, guides = [channels // 2 ** max(step - 1, 0) for step in range(len(levels))], HINTS + 2
        self.laterals = nn.ModuleList(_block(level + guides, width, 1) for level, width in zip(levels[::-1], widths))
        self.mixers = nn.ModuleList(
            _block(width, narrower, 3) for width, narrower in zip(widths, [*widths[1:], widths[-1]])
        )
        self.context = nn.Sequential(_block(channels, channels, 3), _block(channels, channels, 3))
        self.mask = nn.Conv2d(widths[-1], 1, 3, padding=1)
        self.quality = nn.Sequential(
            _block(channels + 1, channels, 3), nn.AdaptiveAvgPool2d((2, 1)), nn.Flatten(), nn.Linear(2 * channels, 1)
        )

    def forward(self, maps: list[Tensor], hints: Tensor) -> tuple[Tensor, Tensor]:
        down, across = torch.meshgrid(
            *(torch.linspace(-1, 1, side, device=hints.device) for side in MASK_SIZE), indexing="ij"
        )
        guides = torch.cat([hints, torch.stack([down, across.abs()]).expand(len(hints), -1, -1, -1)], dim=1)
        features = coarse = None
        for level, lateral, mixer in zip(maps[::-1], self.laterals, self.mixers):
            size = level.shape[2], level.shape[3]
            guided = torch.cat([level, functional.adaptive_avg_pool2d(guides, size)], dim=1)
            own = lateral(guided.contiguous(memory_format=torch.channels_last))
            if features is None:
                features = coarse = own + self.context(own)
            else:
                features = own + functional.interpolate(features, size, mode="bilinear")
            features = mixer(features)
        assert features is not None and coarse is not None
        logits = functional.interpolate(self.mask(features), MASK_SIZE, mode="bilinear")
        drawn = functional.adaptive_avg_pool2d(logits.detach().sigmoid(), (coarse.shape[2], coarse.shape[3]))
        return logits[:, 0], self.quality(torch.cat([coarse, drawn], dim=1))[:, 0]


class SegmenterNetwork(nn.Module):
    def __init__(self, architecture: SegmenterArchitecture) -> None:
        super().__init__()
        self.architecture = architecture
        self.backbone = ReidArchitecture(**architecture.reid).create_backbone(range(-5, -1))
        self.decoder = Decoder(self.backbone.channels, architecture.channels)

    def forward(self, crops: Tensor, hints: Tensor) -> tuple[Tensor, Tensor]:
        """Logits of the meant person's visible pixels, and of the IoU that this mask is expected to have."""
        return self.decoder(self.backbone(crops), hints)


class Segmenter:
    def __init__(
        self, weights: str, min_score: float, min_quality: float, device: str = "auto", precision: str = "fp32"
    ) -> None:
        stored, self.runtime = read_weights(weights, "segmenter"), Runtime(device, precision)
        self.network = SegmenterNetwork(SegmenterArchitecture(**stored.architecture))
        stored.load_into(self.network)
        self.runtime.prepare(self.network)
        self.min_score, self.min_quality, self._said_other_classes = min_score, min_quality, False

    def segment(self, image: np.ndarray, detections: Detections) -> Detections:
        """Drops the detections that are weak, or whose person cannot be seen."""
        found = detections[(detections.scores >= self.min_score) & (box_sizes(detections.boxes) >= 1).all(axis=1)]
        people, others, size = found[found.classes == PEDESTRIAN], found[found.classes != PEDESTRIAN], image.shape[:2]
        if len(others) and not self._said_other_classes:
            log.info("The segmenter has seen only pedestrians, so other classes keep their boxes.")
            self._said_other_classes = True
        soft, quality = self._draw(image, people)
        people, soft = people[quality >= self.min_quality], soft[quality >= self.min_quality]
        masks = Masks.concatenate(
            [paste_masks(soft, windows_of(people.boxes), size), Masks.from_boxes(others.boxes, size)]
        )
        columns = (
            np.concatenate([getattr(people, name), getattr(others, name)]) for name in ("boxes", "scores", "classes")
        )
        return Detections(*columns, masks)  # type: ignore[call-arg]

    def _draw(self, image: np.ndarray, people: Detections) -> tuple[np.ndarray, np.ndarray]:
        if not len(people):
            return np.zeros((0, *MASK_SIZE), np.float32), np.zeros(0)
        hints = np.stack([hints_for(row, people.boxes, people.scores) for row in range(len(people))])
        crops = cut_all(image, windows_of(people.boxes), CROP_SIZE)
        logits, quality = self.runtime.run(self.network, crops, hints)
        return logits.float().sigmoid().numpy(), quality.float().sigmoid().numpy()

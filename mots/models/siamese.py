"""SiamRPN (Li et al. 2018) and DaSiamRPN (Zhu et al. 2018) on the shared backbone, as affinities for gmphd."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from torch import Tensor, nn

from mots.models.correlation import correlate
from mots.models.inference import Runtime
from mots.models.reid import ReidArchitecture
from mots.models.weights import read_weights
from mots.ops.crops import cut_all
from mots.ops.overlap import box_iou
from mots.ops.search_region import SIAMESE_GEOMETRY
from mots.structures import Detections

DISTRACTOR_WEIGHT = 0.5
"""DaSiamRPN's alpha."""
DISTRACTOR_FROM = 0.2
"""The response from which another detection counts as a distractor."""
Appearance = dict[str, np.ndarray]
"""The features of a detection's `region`, and those of its `distractors` if it has any."""


@dataclass(frozen=True)
class SiameseArchitecture:
    reid: dict[str, Any]
    channels: int


def _branch(inputs: int, outputs: int, size: int) -> nn.Sequential:
    return nn.Sequential(
        nn.Conv2d(inputs, 64, 1), nn.BatchNorm2d(64), nn.ReLU(), nn.Conv2d(64, outputs, size, padding=size // 2)
    )


class RegionProposalHead(nn.Module):
    """For each cell a logit and four box offsets. Crops are scaled to the target's shape, so one anchor does."""

    def __init__(self, inputs: int, channels: int) -> None:
        super().__init__()
        self.project = nn.Sequential(nn.Conv2d(inputs, channels, 1, bias=False), nn.BatchNorm2d(channels))
        self.classify = _branch(channels, outputs=1, size=1)
        self.regress = _branch(channels, outputs=4, size=3)

    def forward(self, of_templates: Tensor, of_regions: Tensor) -> tuple[Tensor, Tensor]:
        """Takes projected regions. A template is the middle of the region around its own box."""
        top, left = np.subtract(SIAMESE_GEOMETRY.search, SIAMESE_GEOMETRY.template) // SIAMESE_GEOMETRY.stride // 2
        responses = correlate(of_templates[..., top:-top, left:-left], of_regions)
        return self.classify(responses)[:, 0], self.regress(responses)


class SiameseNetwork(nn.Module):
    def __init__(self, architecture: SiameseArchitecture) -> None:
        super().__init__()
        self.architecture = architecture
        self.backbone = ReidArchitecture(**architecture.reid).create_backbone(range(-2, -1))
        self.siamrpn = RegionProposalHead(self.backbone.channels[0], architecture.channels)
        self.dasiamrpn = RegionProposalHead(self.backbone.channels[0], architecture.channels)


class SiameseAppearance:
    """The affinity is the best proposal's score in the region around the detection, times their overlap."""

    def __init__(self, weights: str, device: str, distractor_aware: bool) -> None:
        stored = read_weights(weights, "siamese")
        self.network = SiameseNetwork(SiameseArchitecture(**stored.architecture))
        stored.load_into(self.network)
        self.runtime = Runtime(device)
        self.runtime.prepare(self.network)
        self.distractor_aware = distractor_aware
        self.head = self.network.dasiamrpn if distractor_aware else self.network.siamrpn

    def describe(self, frame: np.ndarray, detections: Detections) -> list[Appearance]:
        regions = SIAMESE_GEOMETRY.region(detections.boxes)
        with self.runtime.running():
            crops = self.runtime.tensor(cut_all(frame, regions, SIAMESE_GEOMETRY.search))
            features = self.head.project(self.network.backbone(crops)[0]).cpu().numpy()
        appearances = [{"region": region.copy()} for region in features]
        rows, neighbours = np.nonzero(box_iou(regions, regions) * ~np.eye(len(regions), dtype=bool))
        if self.distractor_aware and len(rows):
            distracts = self._respond(features[rows], features[neighbours]) > DISTRACTOR_FROM
            for row in np.unique(rows[distracts]):
                appearances[row]["distractors"] = features[neighbours[distracts & (rows == row)]]
        return appearances

    def affinities(self, tracks: list[Appearance], detections: list[Appearance]) -> np.ndarray:
        """Of each track with the detection at the same place."""
        regions = np.stack([detection["region"] for detection in detections])
        scores = self._respond(np.stack([track["region"] for track in tracks]), regions)
        pair_of_distractor = [pair for pair, track in enumerate(tracks) for _ in track.get("distractors", ())]
        if pair_of_distractor:
            distractors = np.concatenate([track["distractors"] for track in tracks if "distractors" in track])
            responses = self._respond(distractors, regions[pair_of_distractor])
            totals = np.bincount(pair_of_distractor, responses, len(tracks))
            counts = np.bincount(pair_of_distractor, minlength=len(tracks))
            scores = scores - DISTRACTOR_WEIGHT * totals / counts.clip(1)
        return scores.clip(1e-3, 1)

    def _respond(self, templates: np.ndarray, regions: np.ndarray) -> np.ndarray:
        with self.runtime.running():
            logits, offsets = self.head(self.runtime.tensor(templates), self.runtime.tensor(regions))
            scores = logits.sigmoid().flatten(1).cpu().numpy()
            offsets = offsets.flatten(2).transpose(1, 2).cpu().numpy()
        unit = np.array([[0.0, 0.0, 1.0, 1.0]])
        proposals = (SIAMESE_GEOMETRY.cell_boxes(unit[0]) + offsets).reshape(-1, 4)
        return (scores * box_iou(proposals, unit).reshape(scores.shape)).max(axis=1)


def load_siamrpn(weights: str, device: str) -> SiameseAppearance:
    return SiameseAppearance(weights, device, distractor_aware=False)


def load_dasiamrpn(weights: str, device: str) -> SiameseAppearance:
    return SiameseAppearance(weights, device, distractor_aware=True)

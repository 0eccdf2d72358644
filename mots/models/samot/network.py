"""Switcher-aware association (figure 4 of the paper), and the classifier that rescores detections."""

from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor, nn

from mots.models.correlation import correlate
from mots.models.pooling import AverageTo
from mots.models.reid import AppearanceHead, ReidArchitecture
from mots.ops.search_region import SAMOT_GEOMETRY

LEVELS = 3  # blocks 2, 3 and 4
RESPONSES = 2  # of a heat map: where the detection is, and at its peak
SIMILARITIES = 4  # of a detection to the target, its history, the switcher, and the switcher's history


@dataclass(frozen=True)
class SamotArchitecture:
    reid: dict[str, Any]
    correlation_channels: int
    """Of the projections before the correlation. With 0 there are none, as in the paper."""
    evidence: int = 0
    """How many numbers of box evidence the decision-maker takes. With 0 it has only the paper's inputs."""


def _projection(inputs: int, outputs: int) -> nn.Sequential:
    return nn.Sequential(nn.Conv2d(inputs, outputs, 1, bias=False), nn.BatchNorm2d(outputs))


class SwitcherHeatMapGenerator(nn.Module):
    """Equation 7, before the sigmoid. Each level is projected first, so that a frozen backbone can serve."""

    def __init__(self, channels: list[int], projected: int) -> None:
        super().__init__()
        self.of_templates = nn.ModuleList(_projection(inputs, projected) for inputs in channels)
        self.of_regions = nn.ModuleList(_projection(inputs, projected) for inputs in channels)
        self.bias = nn.Parameter(torch.zeros(()))
        self.gain = 4 / projected**0.5

    def forward(self, templates: list[Tensor], regions: list[Tensor]) -> Tensor:
        templates = [project(level) for project, level in zip(self.of_templates, templates)]
        regions = [project(level) for project, level in zip(self.of_regions, regions)]
        responses = [correlate(template, region).sum(dim=1) for template, region in zip(templates, regions)]
        return self.gain * torch.stack(responses).mean(dim=0) + self.bias


class PlainHeatMapGenerator(nn.Module):
    """Equation 7 on the backbone's own maps. They are never negative, so the responses are centred for the sigmoid."""

    def __init__(self) -> None:
        super().__init__()
        self.centring = nn.BatchNorm2d(1)

    def forward(self, templates: list[Tensor], regions: list[Tensor]) -> Tensor:
        responses = [correlate(template, region).sum(dim=1) for template, region in zip(templates, regions)]
        return self.centring(torch.stack(responses).mean(dim=0)[:, None])[:, 0]


class DecisionMaker(nn.Module):
    """The logit that a detection is the target, from both heat maps and the four similarities."""

    def __init__(self, embedded: int = 16, hidden: int = 64) -> None:
        super().__init__()
        rows, columns = SAMOT_GEOMETRY.map_size
        self.maps = nn.Sequential(
            *(nn.Conv2d(2, 16, 3, padding=1, bias=False), nn.BatchNorm2d(16), nn.ReLU()),
            *(nn.Conv2d(16, 16, 3, bias=False), nn.BatchNorm2d(16), nn.ReLU()),
            *(nn.Flatten(), nn.Dropout(0.3), nn.Linear(16 * (rows - 2) * (columns - 2), embedded), nn.Tanh()),
        )
        self.judge = nn.Sequential(
            *(nn.Linear(embedded + SIMILARITIES, hidden), nn.ReLU()),
            *(nn.Linear(hidden, hidden), nn.ReLU(), nn.Linear(hidden, 1)),
        )

    def forward(self, switcher_maps: Tensor, detection_maps: Tensor, similarities: Tensor) -> Tensor:
        embedded = self.maps(torch.stack([switcher_maps, detection_maps], dim=1))
        spread_out = 8 * (similarities - 0.5)  # cosines crowd into a narrow range
        return self.judge(torch.cat([embedded, spread_out], dim=1))[:, 0]


class EvidenceJudge(nn.Module):
    """The decision-maker with box evidence. It adds to the box network's logit, which is the evidence's first column.

    Of the heat maps it sees only the response at the detection and the highest one: convolutions would learn the few
    training sequences by heart.
    """

    def __init__(self, evidence: int, hidden: int = 16) -> None:
        super().__init__()
        self.direct = nn.Linear(evidence + RESPONSES, 1)
        self.hidden = nn.Sequential(nn.Linear(evidence + RESPONSES, hidden), nn.ReLU(), nn.Dropout(0.3))
        self.output = nn.Linear(hidden, 1, bias=False)
        for parameter in (*self.direct.parameters(), *self.output.parameters()):
            nn.init.zeros_(parameter)

    def forward(self, switcher_maps: Tensor, detection_maps: Tensor, evidence: Tensor) -> Tensor:
        place = detection_maps**4  # narrows the map to the cells that the detection fits best
        response = (switcher_maps * place).sum(dim=(1, 2)) / (place.sum(dim=(1, 2)) + 1e-3)
        inputs = torch.column_stack([evidence, response, switcher_maps.amax(dim=(1, 2))])
        return evidence[:, 0] + (self.direct(inputs) + self.output(self.hidden(inputs)))[:, 0]


class BinaryClassifier(nn.Module):
    """The logit that a box frames a person."""

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            *(*_projection(channels, 16), nn.ReLU(), AverageTo((4, 4))),
            *(nn.Flatten(), nn.Dropout(0.3), nn.Linear(16 * 4 * 4, 1)),
        )

    def forward(self, block3: Tensor) -> Tensor:
        return self.layers(block3)[:, 0]


class SamotNetwork(nn.Module):
    def __init__(self, architecture: SamotArchitecture) -> None:
        super().__init__()
        self.architecture = architecture
        reid = ReidArchitecture(**architecture.reid)
        self.crop_size = (reid.height, reid.width)
        self.backbone = reid.create_backbone(range(min(-LEVELS, reid.finest_level), 0))
        self.appearance = AppearanceHead(self.backbone.channels, reid.parts)
        projected = architecture.correlation_channels
        channels = self.backbone.channels[-LEVELS:]
        self.heat_map = SwitcherHeatMapGenerator(channels, projected) if projected else PlainHeatMapGenerator()
        self.decision_maker = DecisionMaker()
        if architecture.evidence:
            self.evidence_judge = EvidenceJudge(architecture.evidence)
        self.classifier = BinaryClassifier(self.backbone.channels[-2])

    def describe(self, crops: Tensor) -> tuple[Tensor, Tensor]:
        """Appearance features and the classifier's logits. Both pool the maps, so the strided backbone does."""
        maps = self.backbone(crops)
        return self.appearance(maps), self.classifier(maps[-2])

    def dilated_maps(self, crops: Tensor) -> list[Tensor]:
        return self.backbone(crops, dilated=True)[-LEVELS:]

    def heat_logits(self, templates: Tensor, regions: Tensor) -> Tensor:
        return self.heat_map(self.dilated_maps(templates), self.dilated_maps(regions))

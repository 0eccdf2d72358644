"""The network and Lightning module of stage=reid."""

import logging
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from mots.models.reid import ReidArchitecture, ReidNetwork
from mots.models.weights import read_weights
from mots.training.reid.data import ReidData, ReidDataSettings, resize
from mots.training.reid.datasets import Sample, labels_of
from mots.training.reid.layouts import find_people
from mots.training.reid.loss import Part
from mots.training.reid.retrieval import can_be_scored, ranked_gallery, retrieval_scores, separating_threshold
from mots.training.stage import Loss, StageModule, Validation
from mots.training.starting import freeze

log = logging.getLogger(__name__)
PICTURED_QUERIES = 6
PICTURED_MATCHES = 8
TILE_SIZE = (128, 64)
WHITE = (255, 255, 255)
GREEN = (0, 200, 0)
RED = (220, 0, 0)


def find_data(seed: int, size: list[int], **options: Any) -> ReidData:
    settings = ReidDataSettings(**options)
    return ReidData(find_people(settings, seed), settings, (size[0], size[1]), seed)


def create_network(weights: str | None, pretrained: bool, frozen: list[str], **architecture: Any) -> ReidNetwork:
    start = None if weights is None else read_weights(weights, "reid")
    own_statistics = start is None or start.architecture.get("own_statistics", False)
    network = ReidNetwork(ReidArchitecture(**architecture, own_statistics=own_statistics), pretrained and start is None)
    if start is not None:
        start.load_into(network)
    freeze(network, frozen)
    return network


class ReidModule(StageModule):
    kind = "reid"

    def __init__(self, network: ReidNetwork, data: ReidData, loss: Loss, imprint: bool = False) -> None:
        super().__init__(network, loss)
        self.data = data
        self.imprint = imprint
        spread = 0.001 if getattr(loss, "cosine_margin", None) is None else 0.02
        self.classifiers = nn.ParameterList(
            spread * torch.randn(data.identity_count, size) for size in network.appearance.sizes
        )

    def on_train_start(self) -> None:
        if self.imprint and self.global_step == 0:
            self._imprint_identities()

    @torch.no_grad()
    def _imprint_identities(self) -> None:
        """Points each identity's vector at its images, so that random vectors do not undo a trained network."""
        in_training = [module for module in self.network.modules() if module.training]
        self.network.eval()
        for identity in range(self.data.identity_count):
            images = torch.as_tensor(self.data.examples_of(identity), device=self.device)
            directions = self.network(images).mean(dim=0).split(self.network.appearance.sizes)
            for vectors, direction in zip(self.classifiers, directions):
                vectors[identity] = direction * vectors[identity].norm() / direction.norm()
        for module in in_training:
            module.training = True

    def forward(self, batch: tuple[Tensor, Tensor]) -> list[Part]:
        images, _ = batch
        head = self.network.appearance
        parts = zip(head.pool(self.network.backbone(images)), head.necks, self.classifiers)
        return [Part(pooled, neck(pooled), vectors) for pooled, neck, vectors in parts]

    def observe(self, batch: Tensor) -> np.ndarray:
        return self.network(batch).float().cpu().numpy()

    def summarise(self, observations: list[np.ndarray]) -> Validation:
        embeddings = np.concatenate(observations)
        gallery_start = len(self.data.validation) - len(self.data.people.gallery)
        queries = self.data.people.queries[: len(embeddings)]
        gallery = self.data.validation[gallery_start : len(embeddings)]
        labels = (labels_of(queries), labels_of(gallery))
        if not can_be_scored(*labels):
            log.warning("No query has a match in the %d validation images that were seen.", len(embeddings))
            return Validation()
        similarity = embeddings[: len(queries)] @ embeddings[gallery_start:].T
        return Validation(
            retrieval_scores(similarity, *labels),
            {"nearest_matches": _nearest_matches(similarity, queries, gallery)},
            {"revival_similarity": separating_threshold(similarity, *labels)},
        )


def _nearest_matches(similarity: np.ndarray, queries: list[Sample], gallery: list[Sample]) -> np.ndarray:
    """A row for each of a few queries: itself, then its matches over a green (right) or red (wrong) bar."""
    labels = labels_of(gallery)
    rows = []
    for index in np.unique(np.linspace(0, len(queries) - 1, PICTURED_QUERIES).astype(int)):
        query = queries[index]
        ranked = ranked_gallery(similarity[index], query.identity, query.camera, labels)
        matches = [gallery[row] for row in np.resize(ranked, PICTURED_MATCHES)]
        tiles = [_tile(match, GREEN if match.identity == query.identity else RED) for match in matches]
        rows.append(np.hstack([_tile(query, WHITE), *tiles]))
    return np.vstack(rows)


def _tile(sample: Sample, colour: tuple[int, int, int]) -> np.ndarray:
    tile = resize(sample.pixels(), TILE_SIZE)
    tile[-8:] = colour
    return tile

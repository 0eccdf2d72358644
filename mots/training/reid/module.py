"""The Lightning module of stage=reid."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from mots.models.reid import ReidArchitecture, ReidNetwork
from mots.models.weights import read_weights
from mots.training.reid.data import ReidData, ReidDataSettings, resize
from mots.training.reid.datasets import labels_of
from mots.training.reid.layouts import find_people
from mots.training.reid.retrieval import ranked_gallery, retrieval_scores, separating_threshold
from mots.training.run import StageRequest
from mots.training.stage import Optimisation, Stage, Validation, freeze

PICTURED_QUERIES, PICTURED_MATCHES = 6, 8


@dataclass(frozen=True)
class ReidLoss:
    label_smoothing: float
    cosine_margin: float | None
    """With a margin both losses work on unit vectors (CosFace, Wang et al. 2018); without, as in Luo et al. 2019."""
    cosine_scale: float


def batch_hard_triplet(features: Tensor, identities: Tensor) -> Tensor:
    """The soft-margin form of Hermans et al. 2017."""
    distances = torch.cdist(features.float(), features.float())
    same = identities[:, None] == identities
    farthest_positive = distances.masked_fill(~same, 0).amax(dim=1)
    nearest_negative = distances.masked_fill(same, torch.inf).amin(dim=1)
    return functional.softplus(farthest_positive - nearest_negative).mean()


class ReidModule(Stage):
    kind = "reid"

    def __init__(self, network: ReidNetwork, data: ReidData, loss: ReidLoss, optimisation: Optimisation) -> None:
        super().__init__(optimisation)
        self.network, self.data, self.loss = network, data, loss
        spread = 0.001 if loss.cosine_margin is None else 0.02
        self.classifiers = nn.ParameterList(
            spread * torch.randn(data.identity_count, size) for size in network.appearance.sizes
        )

    def losses(self, batch: tuple[Tensor, Tensor]) -> dict[str, Tensor]:
        images, identities = batch
        head, identity_losses, triplet_losses = self.network.appearance, [], []
        for pooled, neck, classes in zip(head.pool(self.network.backbone(images)), head.necks, self.classifiers):
            if self.loss.cosine_margin is None:
                logits, compared = neck(pooled) @ classes.T, pooled
            else:
                unit, scale = functional.normalize(neck(pooled).float()), self.loss.cosine_scale
                margin = self.loss.cosine_margin * functional.one_hot(identities, len(classes))
                logits, compared = scale * (unit @ functional.normalize(classes).T - margin), unit * scale / 2
            smoothing = self.loss.label_smoothing
            identity_losses.append(functional.cross_entropy(logits, identities, label_smoothing=smoothing))
            triplet_losses.append(batch_hard_triplet(compared, identities))
        return {"identity": torch.stack(identity_losses).mean(), "triplet": torch.stack(triplet_losses).mean()}

    def observe(self, batch: Tensor) -> np.ndarray:
        return self.network(batch).float().cpu().numpy()

    def summarise(self, observations: list[np.ndarray]) -> Validation:
        people, embeddings = self.data.people, np.concatenate(observations)
        similarity = embeddings[: len(people.queries)] @ embeddings[-len(people.gallery) :].T
        labels = labels_of(people.queries), labels_of(people.gallery)
        return Validation(
            retrieval_scores(similarity, *labels),
            {"nearest_matches": self._nearest_matches(similarity)},
            {"revival_similarity": separating_threshold(similarity, *labels)},
        )

    def _nearest_matches(self, similarity: np.ndarray) -> np.ndarray:
        """A row for each of a few queries: itself, then its matches over a green (right) or red (wrong) bar."""
        people, gallery, rows = self.data.people, labels_of(self.data.people.gallery), []
        for index in np.unique(np.linspace(0, len(people.queries) - 1, PICTURED_QUERIES).astype(int)):
            query = people.queries[index]
            nearest = np.resize(
                ranked_gallery(similarity[index], query.identity, query.camera, gallery), PICTURED_MATCHES
            )
            tiles = []
            for sample in [query, *(people.gallery[row] for row in nearest)]:
                tiles.append(resize(sample.pixels(), (128, 64)))
                right = (0, 200, 0) if sample.identity == query.identity else (220, 0, 0)
                tiles[-1][-8:] = right if len(tiles) > 1 else (255, 255, 255)
            rows.append(np.hstack(tiles))
        return np.vstack(rows)


def build(request: StageRequest) -> tuple[ReidModule, ReidData]:
    settings, model = ReidDataSettings(**request.data), dict(request.model)
    people = find_people(settings, request.seed)
    pretrained, frozen = model.pop("pretrained"), model.pop("frozen")
    network = ReidNetwork(ReidArchitecture(**model), pretrained and request.weights is None)
    if request.weights is not None:
        read_weights(request.weights, "reid").load_into(network)
    freeze(network, frozen)
    data = ReidData(people, settings, (model["height"], model["width"]), request.seed, request.workers)
    return ReidModule(network, data, ReidLoss(**request.loss), request.optimisation), data

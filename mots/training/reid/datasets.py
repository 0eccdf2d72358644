"""Finds the people under `data.root`: Market-1501, a folder per identity, or annotated sequences."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mots.errors import file_error, unknown_name
from mots.files import visible_entries
from mots.io.images import list_images, read_image
from mots.training.reid.retrieval import JUNK, Labels


class Sample(NamedTuple):
    image: Path | np.ndarray
    identity: int
    camera: int

    def pixels(self) -> np.ndarray:
        return read_image(self.image) if isinstance(self.image, Path) else self.image


@dataclass(frozen=True)
class People:
    training: list[Sample]
    queries: list[Sample]
    gallery: list[Sample]
    """May be the very list of the queries."""
    origin: str


def labels_of(samples: list[Sample]) -> Labels:
    return Labels(np.array([sample.identity for sample in samples]), np.array([sample.camera for sample in samples]))


def hold_out(samples: list[Sample], share: float, origin: str) -> People:
    """Keeps evenly spaced identities for validation, where each image is a query against the others."""
    identities = sorted({sample.identity for sample in samples})
    if len(identities) < 4:
        raise file_error(origin, f"has {len(identities)} identities; training and validation need 4 at least")
    count = min(max(2, round(share * len(identities))), len(identities) - 2)
    held = {identities[index * len(identities) // count] for index in range(count)}
    validation = [sample for sample in samples if sample.identity in held]
    return People([sample for sample in samples if sample.identity not in held], validation, validation, origin)


def is_market(root: Path) -> bool:
    return (root / "bounding_box_train").is_dir()


def read_market(root: Path, validation: str, share: float) -> People:
    training = _market_folder(root / "bounding_box_train")
    if validation == "held_out":
        return hold_out(training, share, "Market-1501 (Zheng et al. 2015), training split")
    if validation != "test":
        raise unknown_name("data.validation", validation, ["test", "held_out"])
    queries = _market_folder(root / "query")
    gallery = _market_folder(root / "bounding_box_test")
    return People(training, queries, gallery, "Market-1501 (Zheng et al. 2015), scored on the test split")


def _market_folder(folder: Path) -> list[Sample]:
    if not folder.is_dir() or not (paths := list_images(folder)):
        raise file_error(folder, "is missing or holds no images, and Market-1501 has this folder")
    samples = []
    for path in paths:
        if not (name := re.match(r"(-?\d+)_c(\d+)", path.name, re.IGNORECASE)):
            raise file_error(path, "is not named like a Market-1501 image (0002_c1s1_000451_03.jpg)")
        samples.append(Sample(path, int(name[1]), int(name[2])))
    return [sample for sample in samples if sample.identity != JUNK]


def read_identity_folders(root: Path) -> list[Sample]:
    """No cameras are known, so each image counts as its own."""
    folders = [entry for entry in visible_entries(root) if entry.is_dir()]
    paths = [(path, identity) for identity, folder in enumerate(folders) for path in list_images(folder)]
    return [Sample(path, identity, camera) for camera, (path, identity) in enumerate(paths)]

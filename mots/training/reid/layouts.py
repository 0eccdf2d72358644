"""Recognises the layout of `data.root`, and makes crops where there are none yet."""

import cv2
import numpy as np

from mots.datasets import catalogue
from mots.datasets.demo.figure import Figure
from mots.datasets.demo.scene import paste, street
from mots.errors import file_error
from mots.ops.crops import cut
from mots.training.reid.data import ReidDataSettings
from mots.training.reid.datasets import People, Sample, hold_out, is_market, read_identity_folders, read_market
from mots.training.sequences import describe, find_annotated, has_annotated_sequences, only_folder

CROP_SIZE = (128, 64)
CROPS_PER_SECOND = 5
PRETEND_CAMERAS = 3
GENERATED_PEOPLE = 48
GENERATED_VIEWS = 9


def find_people(settings: ReidDataSettings, seed: int) -> People:
    if settings.root is None:
        return hold_out(_generate(np.random.default_rng(seed)), settings.held_out, "generated identities")
    root = only_folder(settings.root)
    if root is None or catalogue.chosen(settings.dataset):
        return _cut_from_sequences(settings)
    if not root.is_dir():
        raise file_error(root, "no such folder")
    for candidate in (root, root / "Market-1501-v15.09.15"):
        if is_market(candidate):
            return read_market(candidate, settings.validation, settings.held_out)
    if has_annotated_sequences(root):
        return _cut_from_sequences(settings)
    if samples := read_identity_folders(root):
        return hold_out(samples, settings.held_out, str(root))
    raise file_error(root, "is not Market-1501, a folder per identity, or a folder of annotated sequences")


def _cut_from_sequences(settings: ReidDataSettings) -> People:
    """A sequence has one camera, so the thirds of a track stand in: a query's neighbours in time do not count."""
    annotated = find_annotated(settings.root, settings.split, dataset=settings.dataset, classes=settings.classes)
    samples = []
    first_identity = 0
    for clip in annotated:
        people = clip.objects(settings.min_visibility)
        people = people[people.frames % max(round(clip.fps / CROPS_PER_SECOND), 1) == 0]
        tracks = np.column_stack([people.classes, people.ids])  # each class may count its own ids
        _, identities, lengths = np.unique(tracks, axis=0, return_inverse=True, return_counts=True)
        seen = np.zeros(len(lengths), int)
        for frame in np.unique(people.frames):
            image = clip.image(frame)
            rows = people.rows_in(range(frame, frame + 1))
            for box, identity in zip(people.boxes[rows], identities[rows]):
                camera = PRETEND_CAMERAS * seen[identity] // lengths[identity]
                samples.append(Sample(cut(image, box, CROP_SIZE), first_identity + identity, camera))
                seen[identity] += 1
        first_identity += len(lengths)
    return hold_out(samples, settings.held_out, f"crops from {describe(annotated, settings.root, settings.split)}")


def _generate(random: np.random.Generator) -> list[Sample]:
    background = street(random, 432, 768)
    samples = []
    for identity in range(GENERATED_PEOPLE):
        figure = Figure.random(random)
        for view in range(GENERATED_VIEWS):
            top, left = random.integers([60, 0], [300, 700])
            image = background[top : top + CROP_SIZE[0], left : left + CROP_SIZE[1]].copy()
            sprite = figure.draw(int(random.integers(100, 135)), random.uniform(0, 7), random.choice([-1, 1]))
            across, down = random.integers([-6, -4], [7, 10]).tolist()
            paste(image, sprite, (CROP_SIZE[1] - sprite.shape[1]) // 2 + across, down)
            light = random.uniform(0.6, 1.3) * random.uniform(0.9, 1.1, 3)
            samples.append(Sample(cv2.transform(image, np.diag(light)), identity, view % PRETEND_CAMERAS))
    return samples

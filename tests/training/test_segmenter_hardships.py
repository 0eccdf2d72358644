import cv2
import numpy as np
import pytest

from mots.training.segmenter import hardships

SEEDS = range(8)


@pytest.fixture
def figure():
    """A white bar on black, and its cover."""
    cover = np.zeros((128, 64), np.float32)
    cover[20:110, 24:40] = 1
    return cv2.cvtColor((255 * cover).astype(np.uint8), cv2.COLOR_GRAY2RGB), cover


@pytest.mark.parametrize("seed", SEEDS)
def test_a_mask_leans_with_its_figure(figure, seed):
    image, cover = hardships.lean(*figure, np.random.default_rng(seed))
    assert np.abs(image[..., 0] / 255 - cover).max() < 0.05
    assert np.abs(cover - figure[1]).sum() > 20


@pytest.mark.parametrize("seed", SEEDS)
def test_clothes_and_ground_each_change_only_their_side_of_the_mask(figure, seed):
    image, cover = figure
    inside = cover > 0
    dressed = hardships.recolour(image, [cover], np.random.default_rng(seed))
    moved = hardships.on_plain_ground(image, cover, np.random.default_rng(seed))
    assert np.array_equal(dressed[~inside], image[~inside])
    assert not np.array_equal(dressed[inside], image[inside])
    assert np.array_equal(moved[inside], image[inside])
    assert not np.array_equal(moved[~inside], image[~inside])


@pytest.mark.parametrize("seed", SEEDS)
def test_blur_softens_a_figure_and_leaves_it_in_place(figure, seed):
    image, cover = figure
    blurred = hardships.seen_from_afar(image, np.random.default_rng(seed))[..., 0]
    assert ((blurred > 30) & (blurred < 225)).sum() > 50
    assert np.allclose(np.argwhere(blurred > 127).mean(axis=0), np.argwhere(cover).mean(axis=0), atol=1)

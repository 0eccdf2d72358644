"""The features of KCF, on cells of 4 pixels: Felzenszwalb's HOG (2010) and a histogram of colours."""

import cv2
import numpy as np

from mots.jit import kernel, leaf

CELL = 4
DIRECTIONS = 9
CLIP = 0.2
TEXTURE_WEIGHT = 0.2357
HOG_CHANNELS = 3 * DIRECTIONS + 4
# In OpenCV's 8-bit Lab: three lightnesses of grey, red, green, yellow and blue.
LIGHTNESSES = np.array([40, 125, 210])
HUES = np.array([[128, 128], [158, 143], [104, 143], [128, 163], [133, 100]])
CHANNELS = HOG_CHANNELS + len(LIGHTNESSES) * len(HUES)


def _nearest(values: np.ndarray, centres: np.ndarray) -> np.ndarray:
    return ((values[..., None, :] - centres) ** 2).sum(axis=-1).argmin(axis=-1).astype(np.uint8)


def _direction_table() -> np.ndarray:
    """The nearest of 18 directions for every gradient that 8-bit pixels can have."""
    dy, dx = np.mgrid[-255:256, -255:256]
    return (np.floor(np.arctan2(dy, dx) * DIRECTIONS / np.pi + 0.5) % (2 * DIRECTIONS)).astype(np.uint8)


_DIRECTION_OF = _direction_table()
_LIGHTNESS_OF = _nearest(np.arange(256)[:, None], LIGHTNESSES[:, None])
_HUE_OF = _nearest(np.moveaxis(np.indices((256, 256)), 0, -1), HUES)


def kcf_features(patches: np.ndarray) -> np.ndarray:
    """(N, H, W, 3) RGB to (N, CHANNELS, H / 4, W / 4)."""
    count, height, width, _ = patches.shape
    features = np.zeros((count, CHANNELS, height // CELL, width // CELL), np.float32)
    for patch, channels in zip(patches, features):
        _normalise(_gradient_histograms(patch, _DIRECTION_OF), channels)
        _count_colours(cv2.cvtColor(patch, cv2.COLOR_RGB2Lab), _LIGHTNESS_OF, _HUE_OF, channels[HOG_CHANNELS:])
    return features


@kernel
def _gradient_histograms(patch: np.ndarray, direction_of: np.ndarray) -> np.ndarray:
    """Each pixel votes, with its strongest channel, into the four nearest cells."""
    height, width, _ = patch.shape
    padded = np.zeros((height // CELL + 2, width // CELL + 2, 2 * DIRECTIONS), np.float32)
    for y in range(1, height - 1):
        row = (y + CELL // 2) // CELL
        down = ((y + CELL // 2) % CELL + 0.5) / CELL
        for x in range(1, width - 1):
            strongest = 0
            dx = 0
            dy = 0
            for channel in range(3):
                across = np.int64(patch[y, x + 1, channel]) - np.int64(patch[y, x - 1, channel])
                along = np.int64(patch[y + 1, x, channel]) - np.int64(patch[y - 1, x, channel])
                squared_length = across * across + along * along
                if squared_length > strongest:
                    strongest = squared_length  # type: ignore[assignment]
                    dx = across  # type: ignore[assignment]
                    dy = along  # type: ignore[assignment]
            column = (x + CELL // 2) // CELL
            right = ((x + CELL // 2) % CELL + 0.5) / CELL
            direction = direction_of[dy + 255, dx + 255]
            strength = np.sqrt(strongest)
            padded[row, column, direction] += strength * (1 - down) * (1 - right)
            padded[row, column + 1, direction] += strength * (1 - down) * right
            padded[row + 1, column, direction] += strength * down * (1 - right)
            padded[row + 1, column + 1, direction] += strength * down * right
    return padded[1:-1, 1:-1].copy()


@kernel
def _block_weights(histograms: np.ndarray) -> np.ndarray:
    """One over the gradient energy of each block of 2 x 2 cells, including those that hang over the edge."""
    rows, columns, _ = histograms.shape
    energy = np.full((rows + 1, columns + 1), 1e-4, np.float32)
    for y in range(rows):
        for x in range(columns):
            cell_energy = 0.0
            for direction in range(DIRECTIONS):
                cell_energy += (histograms[y, x, direction] + histograms[y, x, direction + DIRECTIONS]) ** 2
            for block in range(4):
                energy[y + block // 2, x + block % 2] += cell_energy
    return np.float32(1) / np.sqrt(energy)


@kernel
def _normalise(histograms: np.ndarray, features: np.ndarray) -> None:
    """18 signed directions, 9 unsigned ones, and the energy in each of a cell's four blocks."""
    weights = _block_weights(histograms)
    for y in range(histograms.shape[0]):
        for x in range(histograms.shape[1]):
            for block in range(4):
                weight = weights[y + block // 2, x + block % 2]
                texture = 0.0
                for direction in range(DIRECTIONS):
                    one = histograms[y, x, direction] * weight
                    opposite = histograms[y, x, direction + DIRECTIONS] * weight
                    features[direction, y, x] += min(one, CLIP) / 2
                    features[DIRECTIONS + direction, y, x] += min(opposite, CLIP) / 2
                    features[2 * DIRECTIONS + direction, y, x] += min(one + opposite, CLIP) / 2
                    texture += min(one, CLIP) + min(opposite, CLIP)
                features[3 * DIRECTIONS + block, y, x] = TEXTURE_WEIGHT * texture


@leaf
def _count_colours(lab: np.ndarray, lightness_of: np.ndarray, hue_of: np.ndarray, shares: np.ndarray) -> None:
    for y in range(lab.shape[0]):
        for x in range(lab.shape[1]):
            colour = lightness_of[lab[y, x, 0]] * len(HUES) + hue_of[lab[y, x, 1], lab[y, x, 2]]
            shares[colour, y // CELL, x // CELL] += 1 / CELL**2

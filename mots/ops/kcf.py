"""Kernelised correlation filters (Henriques et al. 2015), many at once.

Every window is resampled to the same square. So a detection's spectrum is computed once, and serves both as the probe
for all its pairs and as the next filter of the track that takes it.
"""

import numpy as np
from scipy import fft

from mots.jit import leaf
from mots.ops.fhog import CELL, CHANNELS, kcf_features

SIDE = 96
PADDING = 2.5
CELLS = SIDE // CELL
KERNEL_SIGMA = 0.4
REGULARISATION = 1e-4
LABEL_SIGMA = 0.1 * CELLS / PADDING
HANN = np.outer(np.hanning(CELLS), np.hanning(CELLS)).astype(np.float32)
_SQUARES = (np.arange(CELLS) - CELLS // 2) ** 2
LABEL = np.exp(-(_SQUARES[:, None] + _SQUARES) / (2 * LABEL_SIGMA**2))
"""Peaks in the middle cell, so a response peaks there plus the object's shift."""


def transform(patches: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The spectra of the patches' windowed features, and their energies."""
    features = kcf_features(patches)
    features *= HANN
    return fft.rfft2(features), np.einsum("nchw,nchw->n", features, features)


@leaf
def _sum_of_products(template: np.ndarray, probe: np.ndarray, total: np.ndarray) -> None:
    for channel in range(len(template)):
        for y in range(total.shape[0]):
            for x in range(total.shape[1]):
                total[y, x] += np.conj(template[channel, y, x]) * probe[channel, y, x]


def _kernel_spectra(templates: list[np.ndarray], probes: list[np.ndarray], energies: np.ndarray) -> np.ndarray:
    """Of the Gaussian kernel between each template and all cyclic shifts of its probe."""
    products = np.zeros((len(templates), CELLS, CELLS // 2 + 1), np.complex64)
    for template, probe, total in zip(templates, probes, products):
        _sum_of_products(template, probe, total)
    distances = energies[:, None, None] - 2 * fft.irfft2(products.astype(complex), (CELLS, CELLS))
    return fft.rfft2(np.exp(-distances.clip(0) / (CHANNELS * CELLS**2 * KERNEL_SIGMA**2)))


def train(spectra: np.ndarray, energies: np.ndarray) -> np.ndarray:
    return fft.rfft2(LABEL) / (_kernel_spectra(list(spectra), list(spectra), 2 * energies) + REGULARISATION)


def respond(
    filters: np.ndarray, templates: list[np.ndarray], probes: list[np.ndarray], energies: np.ndarray
) -> np.ndarray:
    """A response map for each pair. `energies` is the template's plus the probe's."""
    return fft.irfft2(filters * _kernel_spectra(templates, probes, energies), (CELLS, CELLS))

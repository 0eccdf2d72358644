"""FHOG and KCF in plain NumPy, written for clarity."""

import cv2
import numpy as np

from mots.ops import fhog, kcf


def plain_features(patch):
    pixels = patch.astype(float)
    cells = len(patch) // 4
    dx, dy = np.zeros((2, *pixels.shape))
    dx[1:-1, 1:-1] = pixels[1:-1, 2:] - pixels[1:-1, :-2]
    dy[1:-1, 1:-1] = pixels[2:, 1:-1] - pixels[:-2, 1:-1]
    strongest = (dx**2 + dy**2).argmax(axis=2)[..., None]
    dx, dy = (np.take_along_axis(gradient, strongest, 2)[..., 0] for gradient in (dx, dy))
    direction = np.floor(np.arctan2(dy, dx) * 9 / np.pi + 0.5) % 18
    share = (1 - abs((np.arange(len(patch)) + 0.5) / 4 - 0.5 - np.arange(cells)[:, None])).clip(0)
    signed = share @ (np.hypot(dx, dy) * (direction == np.arange(18)[:, None, None])) @ share.T
    unsigned = signed[:9] + signed[9:]
    energy = np.pad((unsigned**2).sum(axis=0), 1)
    blocks = np.sqrt(energy[:-1, :-1] + energy[:-1, 1:] + energy[1:, :-1] + energy[1:, 1:] + 1e-4)
    norms = np.stack([blocks[:-1, :-1], blocks[:-1, 1:], blocks[1:, :-1], blocks[1:, 1:]])[:, None]
    signed = np.minimum(signed / norms, 0.2)
    unsigned = np.minimum(unsigned / norms, 0.2)
    lab = cv2.cvtColor(patch, cv2.COLOR_RGB2Lab).astype(int)
    centres = np.array([[lightness, *hue] for lightness in fhog.LIGHTNESSES for hue in fhog.HUES])
    nearest = ((lab[:, :, None] - centres) ** 2).sum(axis=3).argmin(axis=2)
    colours = (nearest == np.arange(15)[:, None, None]).reshape(15, cells, 4, cells, 4).mean(axis=(2, 4))
    return np.concatenate([signed.sum(axis=0) / 2, unsigned.sum(axis=0) / 2, 0.2357 * signed.sum(axis=1), colours])


def _gaussian_kernel(x, z):
    products = np.fft.ifft2(np.fft.fft2(x).conj() * np.fft.fft2(z)).real.sum(axis=0)
    return np.exp(-np.maximum((x**2).sum() + (z**2).sum() - 2 * products, 0) / (x.size * 0.4**2))


def plain_response(template, probe, features=plain_features):
    x = features(template) * kcf.HANN
    z = features(probe) * kcf.HANN
    alpha = np.fft.fft2(kcf.LABEL) / (np.fft.fft2(_gaussian_kernel(x, x)) + 1e-4)
    return np.fft.ifft2(alpha * np.fft.fft2(_gaussian_kernel(x, z))).real


class PlainKcf:
    """An appearance for gmphd that keeps pixels, and extracts features and runs KCF anew for every pair."""

    def __init__(self, windows, features=plain_features):
        self.windows = windows
        self.features = features

    def describe(self, frame, detections):
        return [{"patch": self.windows.patch(frame, detections, row, 1.0)} for row in range(len(detections))]

    def affinities(self, tracks, detections):
        peaks = [plain_response(a["patch"], b["patch"], self.features).max() for a, b in zip(tracks, detections)]
        return np.clip(peaks, 0, 1)

"""Makes a crop look like a detector's box in a crowd: loosely framed, with other people behind and in front."""

import cv2
import numpy as np

BEHIND_SHARE = 0.35  # of the pasted strangers, who stand behind the person and not in front
EDGE_SOFTNESS = 8.0  # the higher, the sharper the outline


def crowd(image: np.ndarray, stranger: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Pastes the stranger, an image of the same size, beside the centre. They hide up to about half of the person."""
    height, width = image.shape[:2]
    is_behind = random.random() < BEHIND_SHARE
    scale = random.uniform(0.7, 1.0) if is_behind else random.uniform(0.95, 1.35)
    across = random.choice([-1, 1]) * random.uniform(0.25, 0.6) * width
    down = random.uniform(-0.1, 0.05 if is_behind else 0.35) * height
    placement = np.array([[scale, 0, across + (1 - scale) * width / 2], [0, scale, down]])
    outline = silhouette(height, width)
    cover = cv2.warpAffine(outline, placement, (width, height))
    if is_behind:
        cover *= 1 - outline
    pasted = cv2.warpAffine(stranger, placement, (width, height), borderMode=cv2.BORDER_REPLICATE)
    return cv2.blendLinear(pasted, np.ascontiguousarray(image), cover, 1 - cover)


def silhouette(height: int, width: int) -> np.ndarray:
    """Where a standing person usually is in their box, from 0 to 1. It stands in for masks, which ReID data lack."""
    down = np.linspace(0, 1, height)
    half_widths = np.interp(down, [0, 0.04, 0.14, 0.22, 0.55, 0.97, 1], [0, 0.13, 0.15, 0.34, 0.34, 0.24, 0])
    from_centre = abs(np.linspace(-0.5, 0.5, width))
    return ((half_widths[:, None] - from_centre) * 2 * EDGE_SOFTNESS).clip(0, 1).astype(np.float32)

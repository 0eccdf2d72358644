"""Heat maps as pictures."""

import cv2
import numpy as np

PICTURED = 8
SIDE = 120


def heat_picture(templates: np.ndarray, regions: np.ndarray, heat: np.ndarray) -> np.ndarray:
    """A column for each of the first few samples: the template, the search region, and the map from dark to bright."""
    columns = []
    for template, region, heat_map in list(zip(templates, regions, heat))[:PICTURED]:
        coloured = cv2.applyColorMap((255 * heat_map.clip(0, 1)).astype(np.uint8), cv2.COLORMAP_INFERNO)[..., ::-1]
        beside = max(region.shape[1] - template.shape[1], 0) // 2
        tiles = np.pad(template, [(0, 0), (beside, beside), (0, 0)]), region, coloured
        columns.append(np.vstack([cv2.resize(tile, (SIDE, SIDE), interpolation=cv2.INTER_NEAREST) for tile in tiles]))
    return np.hstack(columns)

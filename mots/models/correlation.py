"""Cross-correlation of each template with its own search region."""

from torch import Tensor
from torch.nn import functional

from mots.ops.search_region import PADDING


def correlate(templates: Tensor, regions: Tensor) -> Tensor:
    """Channel by channel, as a mean over the template's cells: (N, C, h, w) and (N, C, H, W) give (N, C, H', W')."""
    count, channels, height, width = templates.shape
    kernels = templates.reshape(-1, 1, height, width)
    stacked = regions.reshape(1, -1, *regions.shape[2:])
    responses = functional.conv2d(stacked, kernels, padding=PADDING, groups=count * channels)
    return responses.reshape(count, channels, *responses.shape[2:]) / (height * width)

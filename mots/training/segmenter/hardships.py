"""Makes pedestrians of street footage look like other people's figures: leaning, recoloured, small and blurred."""

import cv2
import numpy as np
from numpy.random import Generator

LEAN_DEGREES = 11
BEND = 0.05  # how far a figure is bent sideways, as a share of the image's width
HEIGHTS = (26, 128)  # of a window, in the pixels of the camera that is simulated
JPEG_QUALITIES = (25, 90)


def lean(image: np.ndarray, cover: np.ndarray, random: Generator) -> tuple[np.ndarray, np.ndarray]:
    """Bends and tilts a figure about the image's centre, as running does. `cover` is its mask, and goes with it."""
    height, width = cover.shape
    columns, rows = np.meshgrid(np.arange(width, dtype=np.float32), np.arange(height, dtype=np.float32))
    joints = np.linspace(0, height, 7)
    offsets = np.interp(np.arange(height), joints, random.normal(0, BEND * width / 2, len(joints)))
    bent = np.dstack([columns + offsets[:, None], rows]).astype(np.float32)
    tilt = cv2.getRotationMatrix2D((width / 2, height / 2), random.normal(0, LEAN_DEGREES), 1)
    sources = cv2.transform(bent, tilt)
    image = cv2.remap(image, sources[..., 0], sources[..., 1], cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    return image, cv2.remap(cover, sources[..., 0], sources[..., 1], cv2.INTER_LINEAR)


def on_plain_ground(image: np.ndarray, cover: np.ndarray, random: Generator) -> np.ndarray:
    """The figure before a floor or wall of one or two colours, with a little texture and a few lines."""
    height, width = cover.shape
    ground = np.empty((height, width, 3), np.float32)
    ground[:] = _any_colour(random)
    if random.random() < 0.3:
        ground[: random.integers(height)] = _any_colour(random)
    for _ in range(random.integers(3)):
        start, end = (random.uniform(-0.5, 1.5, (2, 2)) * (width, height)).astype(int).tolist()
        cv2.line(ground, start, end, _any_colour(random).tolist(), int(random.integers(1, 6)))
    for cells in (3, 24):
        texture = random.normal(0, random.uniform(0, 10), (cells, cells)).astype(np.float32)
        ground += cv2.resize(texture, (width, height))[..., None]
    return _blend(ground, image, cover)


def recolour(image: np.ndarray, covers: list[np.ndarray], random: Generator) -> np.ndarray:
    """Dresses each figure in bands of new colours, keeping its folds. Figures may match, as a team does."""
    rows = np.linspace(0, 1, len(image))
    shades = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY).astype(np.float32)
    outfit = None
    for cover in covers:
        if outfit is None or random.random() < 0.6:
            outfit = _outfit(rows, random)
        colours, strengths = outfit
        folds = (shades - np.average(shades, weights=cover + 1e-6)) * random.uniform(0.4, 1.3)
        image = _blend(image, colours[:, None] + folds[..., None], cover * strengths[:, None])
    return image


def _outfit(rows: np.ndarray, random: Generator) -> tuple[np.ndarray, np.ndarray]:
    """For each row, a colour and how fully it replaces the old one. The head keeps its own."""
    seams = np.sort(random.normal([0.19, 0.5, 0.66, 0.77], [0.02, 0.04, 0.05, 0.05]))
    bands = np.searchsorted(seams, rows)
    colours = np.array([_any_colour(random) for _ in range(len(seams) + 1)])
    for band in range(2, len(colours)):
        if random.random() < 0.35:
            colours[band] = colours[random.integers(1, band)]
    strengths = random.uniform(0.7, 1, len(colours)) * (random.random(len(colours)) < 0.85)
    strengths[0] = 0
    return colours[bands], strengths[bands]


def turn_hue(image: np.ndarray, random: Generator) -> np.ndarray:
    """Turns all colours about the grey axis, and makes them stronger or weaker."""
    turn, _ = cv2.Rodrigues(np.full(3, random.uniform(-np.pi, np.pi) / np.sqrt(3)))
    saturation = random.uniform(0.6, 2.2)
    return cv2.transform(image, turn @ (saturation * np.eye(3) + (1 - saturation) / 3))


def seen_from_afar(image: np.ndarray, random: Generator) -> np.ndarray:
    """As a camera with few pixels on the figure records it: smeared by motion, noisy and compressed."""
    height, width = image.shape[:2]
    if random.random() < 0.4:
        image = cv2.filter2D(image, -1, _streak(random))
    small_height = round(np.exp(random.uniform(*np.log(HEIGHTS))))
    small_width = round(small_height * random.uniform(0.35, 0.6))
    small = cv2.resize(image, (small_width, small_height), interpolation=cv2.INTER_AREA)
    if random.random() < 0.5:
        small = cv2.GaussianBlur(small, (0, 0), random.uniform(0.4, 1.0))
    noisy = (small + random.normal(0, random.uniform(0, 4), small.shape)).clip(0, 255).astype(np.uint8)
    _, compressed = cv2.imencode(".jpg", noisy, [cv2.IMWRITE_JPEG_QUALITY, int(random.integers(*JPEG_QUALITIES))])
    decoded = cv2.imdecode(compressed, cv2.IMREAD_COLOR)
    assert decoded is not None
    return cv2.resize(decoded, (width, height))


def _streak(random: Generator) -> np.ndarray:
    """A blur kernel for motion, which is mostly sideways."""
    kernel = np.zeros((13, 13), np.float32)
    centre = np.array([6, 6])
    reach = np.array([random.integers(1, 7), random.integers(-2, 3)])
    cv2.line(kernel, (centre - reach).tolist(), (centre + reach).tolist(), [1.0])
    return kernel / kernel.sum()


def _any_colour(random: Generator) -> np.ndarray:
    """One in four is a grey, from black to white."""
    channels = 1 if random.random() < 0.25 else 3
    return np.broadcast_to(255 * random.beta(0.7, 0.7, channels), 3).copy()


def _blend(below: np.ndarray, above: np.ndarray, share: np.ndarray) -> np.ndarray:
    share = share[..., None]
    return (below * (1 - share) + above * share).clip(0, 255).astype(np.uint8)

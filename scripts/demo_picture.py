"""Makes the README's moving picture from the demo's video.

mots infer render=true output=runs/demo
python scripts/demo_picture.py runs/demo/videos/demo.mp4 docs/images/demo.gif
"""

import sys

import av
import cv2
import numpy as np
from PIL import Image

TOP = 96  # pixels of empty wall that are cut off
SIZE = (448, 196)
EVERY_NTH_FRAME = 3
COLOURS = 96


def smoothed(frame: av.VideoFrame) -> np.ndarray:
    """Without the street's grain, which a GIF cannot compress."""
    image = cv2.bilateralFilter(frame.to_ndarray(format="rgb24")[TOP:], 9, 35, 5)
    return cv2.resize(image, SIZE, interpolation=cv2.INTER_AREA)


def main(video: str, picture: str) -> None:
    with av.open(video) as container:
        milliseconds = round(1000 * EVERY_NTH_FRAME / container.streams.video[0].average_rate)
        frames = enumerate(container.decode(video=0))
        images = [smoothed(frame) for index, frame in frames if index % EVERY_NTH_FRAME == 0]
    palette = Image.fromarray(np.vstack(images[::5])).quantize(COLOURS, Image.Quantize.FASTOCTREE)
    first, *others = [Image.fromarray(image).quantize(palette=palette, dither=Image.Dither.NONE) for image in images]
    first.save(picture, save_all=True, append_images=others, duration=milliseconds, loop=0)


if __name__ == "__main__":
    main(*sys.argv[1:])

"""Small videos whose every picture shows its own number, and ways to maltreat them."""

import av
import numpy as np

BITS = 8
CELL = 16
FPS = 30
GROUPS_OF_TEN = "keyint=10:min-keyint=10:scenecut=0:bframes=2:b-adapt=0"


def picture(number, scale=1):
    """A row of black and white cells, which spell the number in binary, above noise."""
    image = np.random.default_rng(number).integers(90, 130, (2 * CELL, BITS * CELL, 3), np.uint8)
    image[:CELL] = np.repeat(255 * (number >> np.arange(BITS) & 1), CELL)[:, None]
    return image.repeat(scale, axis=0).repeat(scale, axis=1)


def number_in(image):
    return int((image[CELL // 2, CELL // 2 :: CELL, 1] > 127) @ (1 << np.arange(BITS)))


def film(path, numbers=range(60), codec="libx264", x264=GROUPS_OF_TEN, scale=1, muxer=None, start=0):
    with av.open(str(path), "w", options=muxer or {}) as container:
        options = {"x264-params": x264} if codec == "libx264" else {"g": "10", "sc_threshold": "1000000"}
        stream = container.add_stream(codec, FPS, options=options)
        stream.height, stream.width = picture(0, scale).shape[:2]
        stream.pix_fmt = "yuvj420p" if codec == "mjpeg" else "yuv420p"
        for place, number in enumerate(numbers):
            frame = av.VideoFrame.from_ndarray(picture(number, scale), "rgb24")
            frame.pts = start + place
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


def remux(source, target, keep=lambda place, packet: True, prepare=lambda stream: None, muxer=None):
    with av.open(str(source)) as old, av.open(str(target), "w", options=muxer or {}) as new:
        stream = new.add_stream_from_template(old.streams.video[0])
        prepare(stream)
        for place, packet in enumerate(packet for packet in old.demux(video=0) if packet.size):
            if keep(place, packet):
                packet.stream = stream
                new.mux(packet)
    return target


def packets_of(path):
    with av.open(str(path)) as container:
        return [packet for packet in container.demux(video=0) if packet.size]


def overwrite(path, start, stop, byte=0xFF):
    content = bytearray(path.read_bytes())
    content[start:stop] = bytes([byte]) * (stop - start)
    path.write_bytes(content)


def decodable(path):
    """The numbers in all the pictures that the decoder gives, fed one packet at a time."""
    numbers = []
    with av.open(str(path)) as container:
        for packet in container.demux(video=0):
            try:
                numbers += [number_in(frame.to_ndarray(format="rgb24")) for frame in packet.decode()]
            except av.FFmpegError:
                continue
    return numbers

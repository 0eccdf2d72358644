import av
import numpy as np
import pytest

from mots import InputError
from mots.io.video import VideoFootage, write_video

COLOURS = np.array([[200, 40, 60], [20, 180, 100], [60, 80, 220]])


def stripes(values):
    return np.tile(np.repeat(values, 16, axis=0), (32, 1, 1)).round().astype(np.uint8)


def film_with_matrix(path, planes, matrix):
    with av.open(str(path), "w") as container:
        stream = container.add_stream("libx264", 30, options={"qp": "0"})
        stream.height, stream.width = planes.shape[:2]
        stream.pix_fmt = "yuv444p"
        stream.codec_context.colorspace = matrix
        for _ in range(2):
            container.mux(stream.encode(av.VideoFrame.from_ndarray(planes.transpose(2, 0, 1).copy(), "yuv444p")))
        container.mux(stream.encode())
    return VideoFootage(path)


def test_a_rendered_video_is_bt709_and_says_so(tmp_path):
    with write_video(tmp_path / "out.mp4", 30) as writer:
        writer.write(stripes(COLOURS), 0)
    with av.open(str(tmp_path / "out.mp4")) as container:
        (frame,) = container.decode(video=0)
    luma = np.frombuffer(frame.planes[0], np.uint8)[8:48:16]
    np.testing.assert_allclose(luma, 16 + 219 / 255 * COLOURS @ [0.2126, 0.7152, 0.0722], atol=2)
    assert (frame.colorspace, frame.color_range) == (1, 1)
    (back,) = VideoFootage(tmp_path / "out.mp4").read(range(1), pixels=True)
    np.testing.assert_allclose(back.image[16, 8::16], COLOURS, atol=5)


def test_ycgco_gives_its_colours(tmp_path):
    matrix = np.array([[1, 2, 1], [-1, 2, -1], [2, 0, -2]]) / 4
    footage = film_with_matrix(tmp_path / "a.mp4", stripes(COLOURS @ matrix.T * 219 / 255 + [16, 128, 128]), 8)
    for frame in footage.read(range(2), pixels=True):
        np.testing.assert_allclose(frame.image[16, 8::16], COLOURS, atol=2)


def test_a_matrix_that_cannot_be_converted_is_named(tmp_path):
    ictcp = 14
    with pytest.raises(InputError, match=r"a\.mp4: has colours that FFmpeg cannot turn into RGB"):
        list(film_with_matrix(tmp_path / "a.mp4", stripes(COLOURS), ictcp).read(range(1), pixels=True))

import errno
import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import av
import numpy as np
import pytest

from mots.errors import InputError
from mots.io.video import BrokenVideo, LiveFootage, open_stream
from tests.io.films import FPS, film, number_in, packets_of, picture


@pytest.fixture
def url(tmp_path):
    """Serves tmp_path, without seeking. /endless/ sends chunks, /unsized/ states no length, /half/ hangs up early."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            path = tmp_path / self.path.partition("?")[0].rpartition("/")[2]
            if not path.exists() or ("/private/" in self.path and self.headers["X-Key"] != "open"):
                self.send_error(404)
                return
            content = path.read_bytes()
            self.send_response(200)
            if "/endless/" in self.path:
                self.send_header("Transfer-Encoding", "chunked")
                content = b"%x\r\n%b\r\n0\r\n\r\n" % (len(content), content)
            elif "/unsized/" not in self.path:
                self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            with suppress(ConnectionError):
                self.wfile.write(content[: len(content) // 2] if "/half/" in self.path else content)

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def slowly(footage, frames, pause=0.002):
    seen = []
    for frame in footage.read(frames, pixels=True):
        seen.append(frame)
        time.sleep(pause)
    return seen


@pytest.mark.parametrize("route", ["a.mp4", "a.ts", "a.mkv?token=1", "endless/a.mp4", "unsized/a.mkv", "a.m3u8"])
def test_a_file_behind_a_url_gives_every_frame(tmp_path, url, route):
    name = route.partition("?")[0].rpartition("/")[2]
    film(tmp_path / name, muxer={"hls_time": "0.6", "hls_list_size": "0"} if name == "a.m3u8" else None)
    video = open_stream(f"{url}/{route}")
    assert [number_in(frame.image) for frame in slowly(video, range(len(video.timestamps)))] == list(range(60))


def test_a_file_url(tmp_path):
    assert len(open_stream(film(tmp_path / "a b.mp4", range(5)).as_uri()).timestamps) == 5


def test_a_download_that_breaks_off_says_so(tmp_path, url):
    film(tmp_path / "a.ts")
    with pytest.raises(InputError, match="broke off after"):
        open_stream(f"{url}/half/a.ts")


def test_a_stream_skips_frames_for_a_slow_reader_and_keeps_their_numbers(tmp_path, url):
    film(tmp_path / "a.ts", range(20))
    live = open_stream(f"{url}/endless/a.ts")
    frames = slowly(live, range(10**6), pause=0.2)
    assert isinstance(live, LiveFootage) and len(frames) < 10 and frames[-1].index == 19
    for frame in frames:
        assert frame.index == number_in(frame.image) and frame.timestamp == pytest.approx(frame.index / FPS)


def test_a_stream_goes_on_past_a_restarted_clock_and_a_bad_packet(tmp_path, url):
    first = film(tmp_path / "a.ts", range(30), x264="keyint=1")
    content = first.read_bytes() + film(tmp_path / "b.ts", range(30, 60), x264="keyint=1").read_bytes()
    slice_start = content.index(b"\0\0\1\x65", packets_of(first)[9].pos) + 4
    (tmp_path / "a.ts").write_bytes(content[:slice_start] + b"\x04" * 6 + content[slice_start + 6 :])
    # At this rate no frame is ever overdue, however busy the machine is.
    frames = slowly(open_stream(f"{url}/endless/a.ts", fps=0.1), range(10**6), pause=0)
    assert [frame.index for frame in frames] == [number for number in range(60) if number != 9]
    assert all(frame.index == number_in(frame.image) for frame in frames)
    last = slowly(open_stream(f"{url}/endless/a.ts"), range(10**6), pause=0)[-1]
    assert last.timestamp == pytest.approx(59 / FPS)


def test_a_stream_that_is_hung_up_gives_its_last_frame_and_says_so(tmp_path, url):
    film(tmp_path / "a.ts", range(20))
    frames = []
    with pytest.raises(BrokenVideo, match="the stream broke off"):
        frames.extend(open_stream(f"{url}/unsized/a.ts").read(range(10**6), pixels=True))
    assert number_in(frames[-1].image) == 19


def test_options_reach_ffmpeg(tmp_path, url):
    np.stack([picture(number) for number in range(5)]).tofile(tmp_path / "raw")
    options = {"format": "rawvideo", "video_size": "128x32", "pixel_format": "rgb24", "framerate": 12}
    video = open_stream(f"{url}/private/raw", options=options | {"headers": "X-Key: open\r\n"})
    assert video.fps == 12 and [number_in(frame.image) for frame in video.read(range(5), True)] == list(range(5))
    with pytest.raises(InputError, match=r"with the options format, video_size.*404"):
        open_stream(f"{url}/private/raw", options=options)


def test_a_message_does_not_show_the_password(url):
    with pytest.raises(InputError, match=r"user:\*\*\*@127.0.0.1") as error:
        open_stream(url.replace("//", "//user:secret@") + "/missing.mp4")
    assert "secret" not in str(error.value)


class MacCamera:
    """Stands in for an open avfoundation device, which answers "try again" before every frame."""

    def __init__(self, container):
        self._container = container
        self._packets = container.demux(video=0)

    def __getattr__(self, name):
        return getattr(self._container, name)

    def demux(self, stream):
        if (packet := next(self._packets, None)) is not None:
            yield packet
            raise av.BlockingIOError(errno.EAGAIN, "Resource temporarily unavailable")


def test_a_mac_camera_is_asked_for_a_rate_that_it_has_and_is_waited_for(tmp_path, monkeypatch):
    recording = av.open(str(film(tmp_path / "a.mp4", range(20))))

    def open_device(device, format, options, **_):
        assert (device, format) == ("0:none", "avfoundation")
        if options.get("framerate") != "25":
            raise OSError(errno.EIO, "Input/output error")
        return MacCamera(recording)

    monkeypatch.setattr("mots.io.video.streams.sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(av, "open", open_device)
    assert number_in(slowly(open_stream("0"), range(100), 0)[-1].image) == 19

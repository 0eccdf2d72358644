import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer

import av
import numpy as np
import pytest

from mots.datasets.sources import find_sequences
from mots.io.video import BrokenVideo, write_video


def film(path, times, size=(49, 65)):
    random = np.random.default_rng(0)
    with write_video(path, 25) as video:
        for index, timestamp in enumerate(times):
            image = random.integers(0, 30, (*size, 3), np.uint8)
            image[:10, :10] = 200 + index % 50
            video.write(image, timestamp)
    return path


def opened(source):
    return next(iter(find_sequences(str(source)).values()))()


def remux(source, target, rotation=0):
    with av.open(str(source)) as old, av.open(str(target), "w") as new:
        stream = new.add_stream_from_template(old.streams.video[0])
        if rotation:
            stream.set_display_rotation(rotation)
        for packet in (packet for packet in old.demux(video=0) if packet.size):
            packet.stream = stream
            new.mux(packet)
    return target


@pytest.mark.parametrize("pixels", [True, False])
def test_uneven_timestamps_and_odd_sizes_survive_h264(tmp_path, pixels):
    times = [0, 0.04, 0.05, 0.3, 0.34, 1.0]
    sequence = opened(film(tmp_path / "a.mp4", times))
    frames = list(sequence.read(sequence.frames("all"), pixels))
    assert [frame.timestamp for frame in frames] == pytest.approx(times, abs=1e-4)
    assert sequence.numbering.image_size == (50, 66) and all((frame.image is not None) == pixels for frame in frames)
    with av.open(str(tmp_path / "a.mp4")) as container:
        assert container.streams.video[0].codec_context.name == "h264"


def test_rotation_metadata_is_applied(tmp_path):
    sequence = opened(remux(film(tmp_path / "a.mp4", [0, 0.04]), tmp_path / "b.mp4", rotation=90))
    image = next(sequence.read(range(1), pixels=True)).image
    assert image.shape == (66, 50, 3) and image[-5, 5].min() > 150  # counter-clockwise: top left goes to bottom left


@pytest.mark.parametrize("suffix", [".mp4", ".mkv"])
def test_a_truncated_file_gives_its_frames_and_then_says_where_it_broke(tmp_path, suffix):
    path = film(tmp_path / f"a{suffix}", np.arange(100) / 25, (96, 128))
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    sequence, frames = opened(path), []
    with pytest.raises(BrokenVideo, match="breaks off after frame") as error:
        frames.extend(sequence.read(sequence.frames("all"), pixels=True))
    assert 20 < len(frames) < 70 and f"frame {len(frames)} " in str(error.value)


def test_a_stream_drops_frames_for_a_slow_reader(tmp_path):
    content = remux(film(tmp_path / "a.mp4", np.arange(60) / 25), tmp_path / "a.ts").read_bytes()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write(content)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        sequence, seen = opened(f"http://127.0.0.1:{server.server_port}/a.ts"), []
        for frame in sequence.read(sequence.frames("all"), pixels=True):
            seen.append((frame.index, frame.timestamp))
            time.sleep(0.2)
        server.shutdown()
    assert len(seen) < 30 and seen[-1] == (59, pytest.approx(59 / 25))

import logging

import av
import numpy as np
import pytest

from mots.errors import InputError
from mots.io.video import BrokenVideo, VideoFootage, write_video
from tests.io.films import FPS, GROUPS_OF_TEN, decodable, film, number_in, overwrite, packets_of, picture, remux


@pytest.fixture
def said(caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("mots"), "propagate", True)
    caplog.set_level(logging.INFO, "mots")
    return caplog


def watch(path, **options):
    """The number in each frame's picture, after checking that the frames are the same without pixels."""
    video = VideoFootage(path, **options)
    frames = list(video.read(range(len(video.timestamps)), pixels=True))
    blind = list(video.read(range(len(video.timestamps)), pixels=False))
    assert [(frame.index, frame.timestamp) for frame in frames] == [(frame.index, frame.timestamp) for frame in blind]
    assert [frame.timestamp for frame in frames] == pytest.approx(np.arange(len(frames)) / video.fps, abs=2e-3)
    assert video.fps == pytest.approx(options.get("fps", FPS), abs=0.1)
    return [number_in(frame.image) for frame in frames]


@pytest.mark.parametrize(
    "name, codec",
    [
        *((f"a.{suffix}", "libx264") for suffix in ("mp4", "MOV", "mkv", "ts", "MTS", "flv", "avi", "h264")),
        *(("a.avi", codec) for codec in ("mjpeg", "mpeg4")),
        ("a.wmv", "wmv2"),
        ("a.mpg", "mpeg2video"),
        ("a.webm", "libvpx"),
    ],
)
def test_whole_files_give_every_frame_and_no_warning(tmp_path, said, name, codec):
    assert watch(film(tmp_path / name, range(30), codec)) == list(range(30))
    assert not said.text


@pytest.mark.parametrize("name", ["a.mp4", "a.ts", "a.avi"])
def test_any_range_gives_its_own_pictures(tmp_path, name):
    video = VideoFootage(film(tmp_path / name, x264=f"{GROUPS_OF_TEN}:open-gop=1"))
    for frames in (range(39, 42), range(59, 60), range(7, 60, 9), range(5, 5)):
        assert [number_in(frame.image) for frame in video.read(frames, pixels=True)] == list(frames)


def test_uneven_timestamps_and_odd_sizes_survive_h264(tmp_path):
    times = [0, 0.04, 0.05, 0.3, 0.34, 1.0]
    with write_video(tmp_path / "12:30.mp4", 25) as writer:
        for number, timestamp in enumerate(times):
            writer.write(picture(number)[:31, :127], timestamp)
    video = VideoFootage(tmp_path / "12:30.mp4")
    assert video.timestamps == pytest.approx(times, abs=1e-4) and video.size == (32, 128)
    assert [number_in(frame.image) for frame in video.read(range(6), pixels=True)] == list(range(6))


@pytest.mark.parametrize("name", ["a.h264", "a.mp4"])
def test_a_given_rate_overrides_the_files(tmp_path, name):
    assert watch(film(tmp_path / name, range(30)), fps=10) == list(range(30))


@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
@pytest.mark.parametrize("mirrored", [False, True])
def test_the_display_matrix_is_applied(tmp_path, degrees, mirrored):
    def turn(stream):
        stream.set_display_rotation(degrees, hflip=mirrored)

    if not hasattr(av.VideoStream, "set_display_rotation"):
        pytest.skip("this PyAV cannot write the matrix")
    plain = film(tmp_path / "a.mp4", [1, 1])
    stored = next(VideoFootage(plain).read(range(1), pixels=True)).image
    video = VideoFootage(remux(plain, tmp_path / "b.mp4", prepare=turn))
    expected = np.rot90(stored, degrees // 90)[:, :: -1 if mirrored else 1]
    assert video.size == expected.shape[:2] and (next(video.read(range(1), pixels=True)).image == expected).all()


def test_tags_in_another_encoding(tmp_path):
    path = film(tmp_path / "a.mov", range(10))
    path.write_bytes(path.read_bytes().replace(b"VideoHandler", b"Vid\xe9oHandler"))
    assert watch(path) == list(range(10))


@pytest.mark.parametrize("name, codec", [("a.mp4", "libx264"), ("a.mkv", "libx264"), ("a.avi", "mjpeg")])
@pytest.mark.parametrize("place", [3, 22, 58])
def test_a_damaged_packet_costs_one_frame_and_shifts_none(tmp_path, said, name, codec, place):
    path = film(tmp_path / name, codec=codec, x264="keyint=1")
    content = bytes(packets_of(path)[place])
    start = path.read_bytes().index(content)
    overwrite(path, start, start + len(content))
    assert watch(path) == [number - (number == place) for number in range(60)]
    assert f"1 of 60 frames cannot be decoded, and repeat the picture before them: {place + 1}." in said.text


def test_damage_among_frames_that_lean_on_each_other_loses_nothing_decodable(tmp_path, said):
    path = film(tmp_path / "a.mp4")
    for packet in (packets_of(path)[place] for place in (21, 57)):
        overwrite(path, packet.pos, packet.pos + 8)
    numbers = watch(path)
    assert len(numbers) == 60 and numbers[:20] == list(range(20)) and numbers[30:50] == list(range(30, 50))
    assert f"{60 - len(decodable(path))} of 60 frames cannot be decoded" in said.text


@pytest.mark.parametrize("name", ["a.ts", "a.mkv"])
def test_frames_that_are_gone_from_the_file_keep_their_numbers(tmp_path, said, name):
    path = film(tmp_path / name, muxer={"cluster_time_limit": "100"} if name == "a.mkv" else None)
    packets = packets_of(path)
    overwrite(path, packets[22].pos + 188, packets[28].pos, byte=0)
    numbers = watch(path)
    assert len(numbers) == 60 and numbers[:20] == list(range(20)) and numbers[40:] == list(range(40, 60))
    assert "of 60 frames cannot be decoded" in said.text


@pytest.mark.parametrize("name, codec", [("b.ts", "libx264"), ("b.mkv", "libx264"), ("b.ts", "mpeg2video")])
def test_a_recording_that_starts_between_keyframes(tmp_path, said, name, codec):
    whole = film(tmp_path / "a.ts", codec=codec)
    assert watch(remux(whole, tmp_path / name, keep=lambda place, _: place >= 4)) == list(range(10, 60))
    assert not said.text


@pytest.mark.parametrize("name", ["b.ts", "b.mkv", "b.mp4"])
def test_a_cut_at_an_open_group_of_pictures(tmp_path, said, name):
    whole = film(tmp_path / "a.ts", x264="keyint=10:min-keyint=10:scenecut=0:bframes=3:b-adapt=0:open-gop=1")
    second_key = [place for place, packet in enumerate(packets_of(whole)) if packet.is_keyframe][1]
    cut = remux(whole, tmp_path / name, keep=lambda place, _: place >= second_key)
    assert len(packets_of(cut)) > 50, "some packets lean on the group that is cut off"
    assert watch(cut) == list(range(10, 60)) and not said.text


def test_an_edit_list_hides_the_frames_before_its_cut(tmp_path, said):
    assert watch(film(tmp_path / "a.mp4", start=-24)) == list(range(24, 60)) and not said.text


@pytest.mark.parametrize("second_start, scale", [(0, 1), (15, 1), (90_000, 1), (0, 2)])
def test_joined_recordings_play_in_a_row(tmp_path, said, second_start, scale):
    first = film(tmp_path / "a.ts", range(30))
    second = film(tmp_path / "b.ts", range(30, 60), scale=scale, start=second_start)
    (tmp_path / "joined.ts").write_bytes(first.read_bytes() + second.read_bytes())
    assert watch(tmp_path / "joined.ts") == list(range(60))
    assert "2 joined recordings" in said.text and ("another size" in said.text) == (scale > 1)
    assert "decoded" not in said.text


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.avi"])
@pytest.mark.parametrize("pixels", [True, False])
def test_a_truncated_file_gives_its_frames_and_then_says_where_it_broke(tmp_path, name, pixels):
    path = film(tmp_path / name, range(100), muxer={"movflags": "faststart"} if name == "a.mp4" else None)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    video = VideoFootage(path)
    frames = []
    with pytest.raises(BrokenVideo, match="breaks off after frame") as error:
        frames.extend(video.read(range(len(video.timestamps)), pixels))
    assert 30 < len(frames) < 60 and f"frame {len(frames)} " in str(error.value)


def test_twelve_bits_in_a_sixteen_bit_video_stay_visible(tmp_path):
    image = np.full((32, 32), 2900, np.uint16)
    image[:8, :8] = 3000
    with av.open(str(tmp_path / "a.mkv"), "w") as container:
        stream = container.add_stream("ffv1", FPS, width=32, height=32, pix_fmt="gray16le")
        container.mux(stream.encode(av.VideoFrame.from_ndarray(image, "gray16le")) + stream.encode())
    shown = next(VideoFootage(tmp_path / "a.mkv").read(range(1), pixels=True)).image
    assert shown[0, 0].tolist() == [255] * 3 and shown[20, 20].tolist() == [0] * 3


@pytest.mark.parametrize("content", [b"", b"1,2,3\n" * 50, bytes(range(256)) * 20])
@pytest.mark.parametrize("name", ["a.mp4", "a.txt", "a.h264", "a.ts"])
def test_what_is_no_video_is_refused_by_name(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=name):
        VideoFootage(tmp_path / name)

"""Which frames a video file has, and when.

In most files each packet is a frame, and reading their times is enough. Any other file is decoded once to find out.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from mots.io.video.decoding import decode_numbered, has_times, read_packets, stated_rate

PACKET = np.dtype(
    [("shown_at", float), ("decoded_at", float), ("is_key", bool), ("is_hidden", bool), ("is_damaged", bool)]
)
"""Times are in seconds, and NaN where the file has none. An edit list hides the packets outside its cut."""
NO_FRAME = -1
PROBED_FRAMES = 12
LONGEST_PAUSE = 10.0  # seconds; in a broadcast format, a longer jump of the clock starts a new recording
DAMAGE_REACH = 4  # packets; how far from a hole in time the damage that explains it may be
LONGEST_HEADER = 256  # bytes between two packets of a Matroska file; more were skipped as unreadable
STORE_DISPLAY_TIMES = ("mov", "matroska", "mpegts", "flv")
Opener = Callable[[], AbstractContextManager[tuple[Any, Any]]]
"""Gives the container and its video stream, at their beginning."""


@dataclass(frozen=True)
class VideoIndex:
    fps: float
    timestamps: np.ndarray
    """Of every frame, the lost ones included."""
    frame_of_packet: np.ndarray
    entry_packets: np.ndarray
    """The packets at which decoding may begin."""
    recordings: int
    """How many were joined into the file."""
    is_cut_short: bool

    @property
    def is_plain(self) -> bool:
        """Whether its packets are its frames."""
        return len(self.entry_packets) > 0

    def packet_before(self, frame: int) -> int:
        """Where to begin for this frame. One keyframe earlier than the nearest, which may itself look back."""
        frames = self.frame_of_packet[self.entry_packets]
        earlier = self.entry_packets[(frames != NO_FRAME) & (frames <= frame)]
        return int(earlier[-2]) if len(earlier) > 1 else 0


def index_video(open_video: Opener) -> VideoIndex:
    with open_video() as (container, stream):
        packets = _scan(container, stream)
        fps = stated_rate(container, stream)
        recording_of = _recordings(packets, container, fps)
        is_cut_short = _is_cut_short(packets, container, stream, fps)
        has_display_times = container.format.name.startswith(STORE_DISPLAY_TIMES)
        times_give_order = has_display_times or not stream.codec_context.has_b_frames
    visible = np.flatnonzero(~packets["is_hidden"])
    shown = visible[np.lexsort((packets["shown_at"][visible], recording_of[visible]))]
    is_plain = times_give_order and _looks_plain(packets, recording_of) and _begins_with(shown, open_video)
    if not is_plain:
        shown = _decode_all(packets, open_video)
    timestamps, frames = _timeline(packets, recording_of, shown, fps)
    frame_of_packet = np.full(len(packets), NO_FRAME)
    frame_of_packet[shown] = frames
    entry_packets = np.flatnonzero(packets["is_key"] & is_plain)
    recordings = len(np.unique(recording_of[shown]))
    return VideoIndex(_rate(timestamps, fps), timestamps, frame_of_packet, entry_packets, recordings, is_cut_short)


def _scan(container: Any, stream: Any) -> np.ndarray:
    tick = float(stream.time_base) if has_times(container) else np.nan
    skips_silently = container.format.name.startswith("matroska")
    rows = []
    follows_damage = False
    read_up_to = 0
    for packet in read_packets(container):
        if packet is None:
            follows_damage = True
            continue
        if skips_silently and packet.pos is not None:
            follows_damage |= read_up_to > 0 and packet.pos - read_up_to > LONGEST_HEADER
            read_up_to = max(read_up_to, packet.pos) + packet.size  # laced packets all state their block's place
        if packet.stream.index == stream.index:
            times = [np.nan if ticks is None else ticks * tick for ticks in (packet.pts, packet.dts)]
            rows.append((*times, packet.is_keyframe, packet.is_discard, packet.is_corrupt or follows_damage))
            follows_damage = False
    packets = np.array(rows, PACKET)
    packets["is_damaged"][-1:] |= follows_damage
    return packets


def _recordings(packets: np.ndarray, container: Any, fps: float) -> np.ndarray:
    """For each packet, which of the joined recordings it is in."""
    timed = np.flatnonzero(np.isfinite(packets["decoded_at"]))
    steps = np.diff(packets["decoded_at"][timed])
    begins = np.zeros(len(packets), bool)
    if container.format.name.startswith("mov") or not len(steps):
        return begins.astype(int)  # there it is an edit list that makes the clock go back
    jumps = steps < -0.5 / fps
    if container.format.name in ("mpegts", "mpeg"):
        jumps |= steps > max(LONGEST_PAUSE, 10 * np.median(steps))
    begins[timed[1:][jumps]] = True
    return np.cumsum(begins)


def _is_cut_short(packets: np.ndarray, container: Any, stream: Any, fps: float) -> bool:
    """Whether the file promises more than it holds. A broadcast format promises nothing, and may end anywhere."""
    times = np.fmax(packets["shown_at"], packets["decoded_at"])
    if container.format.name in ("mpegts", "mpeg") or not np.isfinite(times).any():
        return False
    if packets["is_damaged"][-1]:
        return True
    if container.format.name == "avi":  # it counts the frames that were dropped while recording, too
        return np.nanmax(times) + 2.5 / fps < stream.frames * float(stream.time_base)
    if stream.frames and stream.duration:  # an edit list leaves packets out, but shortens the duration as well
        held = np.nanmax(times) - float((stream.start_time or 0) * stream.time_base)
        return len(packets) < stream.frames and held + 2.5 / fps < stream.duration * stream.time_base
    return np.nanmax(times) < _tagged_seconds(stream) - max(1.0, 2 / fps)


def _tagged_seconds(stream: Any) -> float:
    """Matroska's tag, in hours:minutes:seconds."""
    try:
        parts = [float(part) for part in stream.metadata.get("DURATION", "0").split(":")]
    except ValueError:
        return 0.0
    return sum(part * 60**power for power, part in enumerate(reversed(parts)))


def _looks_plain(packets: np.ndarray, recording_of: np.ndarray) -> bool:
    """One undamaged recording from a keyframe on, in which no packet shares its moment with another."""
    if not len(packets) or recording_of[-1] or packets["is_damaged"][:-1].any() or not packets["is_key"][0]:
        return False
    steps = np.diff(np.sort(packets["shown_at"][~packets["is_hidden"]]))
    return bool(np.isfinite(packets["shown_at"]).all() and (not len(steps) or steps.min() > np.median(steps) / 20))


def _begins_with(shown: np.ndarray, open_video: Opener) -> bool:
    """Whether the first packets are the first frames. Not if those lean on cut-off ones, or come as two fields."""
    with open_video() as (container, stream):
        stream.codec_context.options = {"skip_loop_filter": "all"}
        pictures = islice(decode_numbered(container, stream), PROBED_FRAMES)
        return [number for number, picture in pictures if picture] == shown[:PROBED_FRAMES].tolist()


def _decode_all(packets: np.ndarray, open_video: Opener) -> np.ndarray:
    """The packets that are frames, in the order shown. Marks those that the decoder refuses as damaged."""
    shown: list[int] = []
    is_untimed = np.isnan(packets["shown_at"]).all() and np.isnan(packets["decoded_at"]).all()
    first_key = int(packets["is_key"].argmax()) if len(packets) else 0
    with open_video() as (container, stream):
        stream.codec_context.options = {"skip_loop_filter": "all"}  # faster, and we do not look at the pixels
        for number, picture in decode_numbered(container, stream):
            if picture is not None and number >= first_key:  # some decoders draw the earlier ones on grey
                shown.append(number)
            elif picture is None and shown and number >= 0:
                packets["is_damaged"][number] = True
                if is_untimed:  # no hole in time will tell of this frame
                    shown.append(number)
    return np.array(list(dict.fromkeys(shown)), int)


def _timeline(
    packets: np.ndarray, recording_of: np.ndarray, shown: np.ndarray, fps: float
) -> tuple[np.ndarray, np.ndarray]:
    """The time of every frame, and the frame index of each shown packet. Lost frames keep their places."""
    clocks = [packets[name][shown] for name in ("shown_at", "decoded_at") if np.isfinite(packets[name][shown]).all()]
    if not clocks or len(shown) < 2:
        return np.arange(len(shown)) / fps, np.arange(len(shown))
    order = np.lexsort((clocks[0], recording_of[shown]))
    steps = np.diff(clocks[0][order])
    is_join = np.diff(recording_of[shown][order]) != 0
    is_usable = ~is_join & (steps > 0)
    usual_step = np.median(steps[is_usable]) if is_usable.any() else 1 / fps
    if abs(usual_step * fps - 1) < 0.05:
        usual_step = 1 / fps  # more exact than times that are rounded to milliseconds
    steps[~is_usable] = usual_step
    frames_per_step = np.where(_is_near_damage(packets, shown), np.rint(steps / usual_step).clip(1), 1).astype(int)
    frames = np.concatenate([[0], np.cumsum(frames_per_step)])
    times = np.concatenate([[0], np.cumsum(steps)])
    return np.interp(np.arange(frames[-1] + 1), frames, times), frames


def _is_near_damage(packets: np.ndarray, shown: np.ndarray) -> np.ndarray:
    """For each step from one shown packet to the next. Elsewhere a long step is just a frame that stays longer."""
    damaged_before = np.concatenate([[0], np.cumsum(packets["is_damaged"])])
    start = (np.minimum(shown[:-1], shown[1:]) - DAMAGE_REACH).clip(0)
    stop = (np.maximum(shown[:-1], shown[1:]) + DAMAGE_REACH + 1).clip(max=len(packets))
    return damaged_before[stop] > damaged_before[start]


def _rate(timestamps: np.ndarray, stated: float) -> float:
    """The stated rate, unless the frames belie it: some files state that of their fields, or of their clock."""
    if len(timestamps) < 2:
        return stated
    steps = np.diff(timestamps)
    is_plausible = any(2 / 3 < stated * step < 3 / 2 for step in (steps.mean(), np.median(steps)))
    return stated if is_plausible else float(1 / steps.mean())

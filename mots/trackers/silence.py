"""Tells when a tracker has had detections for seconds, and shown none of them."""

from dataclasses import dataclass

WARN_AFTER = 2.0  # seconds
LEAST_FRAMES = 6  # with detections, so that slow footage gets some too
LONGEST_BREAK = 0.5  # seconds without any detection; after that they do not count as steady
ROUNDING = 1e-6


@dataclass
class Silence:
    """A stretch of frames without tracks. It starts on a frame with detections."""

    seconds: float = 0.0
    frames_with_detections: int = 1
    seconds_without_detections: float = 0.0

    def extend(self, elapsed: float, has_detections: bool) -> None:
        self.seconds += elapsed
        self.frames_with_detections += has_detections
        self.seconds_without_detections = 0.0 if has_detections else self.seconds_without_detections + elapsed

    @property
    def is_broken_off(self) -> bool:
        return self.seconds_without_detections > LONGEST_BREAK

    @property
    def is_too_long(self) -> bool:
        return self.seconds + ROUNDING >= WARN_AFTER and self.frames_with_detections >= LEAST_FRAMES

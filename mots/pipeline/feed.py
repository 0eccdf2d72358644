"""Gives a sequence's frames with all that the tracker needs, computing only what is neither given nor cached."""

import logging
import time
from collections import defaultdict
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing
from itertools import islice
from pathlib import Path

from mots.datasets.sequence import Sequence
from mots.errors import InputError
from mots.files import cache_folder, digest
from mots.io.detection_files import DetectionFile, read_warps
from mots.pipeline import cache
from mots.pipeline.background import in_background
from mots.pipeline.job import Inputs
from mots.pipeline.stages import Detect, Embed, EstimateMotion, Segment, Stage
from mots.structures import Frame
from mots.trackers import Needs

log = logging.getLogger(__name__)


def given_files(sequence: Sequence, inputs: Inputs) -> tuple[Path | None, Path | None]:
    """The files of detections and of warps. A detector that was asked for by name outranks det/det.txt."""
    detections = sequence.detections if inputs.detector.get("fallback") else None
    if inputs.detections is not None:
        detections = sequence.file_in(Path(inputs.detections).expanduser(), "detections")
    warps = inputs.camera_motion and sequence.file_in(Path(inputs.camera_motion).expanduser(), "warps")
    return detections, warps or None


class Feed:
    def __init__(self, sequence: Sequence, inputs: Inputs, needs: Needs, embedder: dict | None = None) -> None:
        self.sequence, self.inputs, self.needs = sequence, inputs, needs
        self.seconds: dict[str, float] = defaultdict(float)
        self._detection_path, warp_path = given_files(sequence, inputs)
        self._file = self._detection_path and DetectionFile(self._detection_path, sequence.numbering)
        self._warps = read_warps(warp_path, sequence.numbering.length) if warp_path else None
        self.frames = sequence.frames(inputs.split, self._rows_reach())
        self.detector = Detect(inputs.detector, inputs.device)
        self.stages = self._choose_stages(embedder)

    @property
    def events(self) -> dict[str, int]:
        failures = sum(stage.failures for stage in self.stages if isinstance(stage, EstimateMotion))
        return {"frames without a usable camera motion": failures} if failures else {}

    def _rows_reach(self) -> int:
        if self.sequence.numbering.length is not None:
            return 0
        truth = self.sequence.read_ground_truth().frames[-1:] + 1 if self.sequence.ground_truth else []
        return int(max([self._file.length if self._file else 0, *truth]))

    def _choose_stages(self, embedder: dict | None) -> list[Stage]:
        name, inputs, has_pixels = self.sequence.name, self.inputs, self.sequence.footage is not None
        stages: list[Stage] = [] if self._file else [self.detector]
        if inputs.segmenter["name"] != "none":
            stages.append(Segment(inputs.segmenter, inputs.device))
        if stages and not has_pixels:
            remedy = "" if self._file else " It has no det/det.txt either: give detections=<file or folder>."
            raise InputError(f"{name} has no frames for the {stages[0].name} to run on.{remedy}")
        if not has_pixels and not self.needs.works_without_frames:
            raise InputError(
                f"{name} has no frames, and this tracker needs them. These do not: combined, gmphd, mat, sorts."
            )
        if self.needs.embeddings and has_pixels:
            stages.append(Embed(embedder or {"name": "reid", "weights": "shipped"}, inputs.device))
        if self.needs.camera_motion and self._warps is None:
            if has_pixels:
                stages.append(EstimateMotion())
            else:
                log.info("%s: no frames and no camera_motion=, so the camera is taken to stand still.", name)
        return stages

    def read(self, wants_pixels: bool) -> Generator[Frame, None, None]:
        entries = self._cache_entries()
        cached = [entry is not None and cache.is_whole(entry) for entry in entries]
        pixels = self.sequence.footage is not None and (wants_pixels or self.needs.frames or not all(cached))
        # A queue between the stages would only make a live source fall behind.
        overlap = in_background if pixels and not self.sequence.is_live else iter
        frames = overlap(self._given(pixels))
        for stage, entry, is_cached in zip(self.stages, entries, cached):
            if is_cached and entry:
                log.info("%s: the %s output comes from the cache.", self.sequence.name, stage.name)
            frames = (
                self._recalled(stage, entry, frames)
                if is_cached and entry
                else overlap(self._computed(stage, entry, frames))
            )
        yield from frames

    def _cache_entries(self) -> list[Path | None]:
        footage = self.sequence.footage
        content = footage.fingerprint() if footage and self.stages and self.inputs.cache else None
        if content is None:
            return [None] * len(self.stages)
        entries: list[Path | None] = []
        upstream = digest(self._detection_path) if self._detection_path else ""
        for stage in self.stages:
            key = cache.key_of(content, self.frames, stage.identity(), upstream if stage.reads_detections else "")
            upstream = key if isinstance(stage, Detect) else upstream
            entries.append(cache_folder() / f"v{cache.VERSION}" / f"{stage.name}-{key}.cache")
        return entries

    def _given(self, pixels: bool) -> Iterator[Frame]:
        start = time.perf_counter()
        for frame in self.sequence.read(self.frames, pixels):
            frame.detections = self._file[frame.index] if self._file else None
            if self._warps is not None and frame.index > self.frames.start:
                frame.camera_motion = self._warps.get(frame.index)
            self.seconds["reading"] += time.perf_counter() - start
            yield frame
            start = time.perf_counter()

    def _recalled(self, stage: Stage, entry: Path, frames: Iterator[Frame]) -> Iterator[Frame]:
        for frame, arrays in zip(frames, cache.read_entry(entry)):
            stage.attach(frame, arrays)
            yield frame

    def _computed(self, stage: Stage, entry: Path | None, frames: Iterator[Frame]) -> Iterator[Frame]:
        with ExitStack() as stack:
            stack.enter_context(closing(frames))  # type: ignore[type-var]
            store = self._open_entry(stack, entry)
            for batch in _batches(frames, 1 if self.sequence.is_live else stage.batch_size):
                start = time.perf_counter()
                results = stage.compute(batch)
                self.seconds[stage.name] += time.perf_counter() - start
                for frame, arrays in zip(batch, results):
                    store(arrays)
                    stage.attach(frame, arrays)
                    yield frame

    def _open_entry(self, stack: ExitStack, entry: Path | None) -> Callable[[cache.Arrays], None]:
        try:
            return stack.enter_context(cache.write_entry(entry)) if entry else lambda arrays: None
        except OSError as error:
            log.warning(
                "Nothing is cached: %s (%s). MOTS_CACHE chooses another folder.", error.filename, error.strerror
            )
            return lambda arrays: None


def _batches(frames: Iterator[Frame], size: int) -> Iterator[list[Frame]]:
    """If the source fails, the frames before the failure still come out."""
    while True:
        batch: list[Frame] = []
        try:
            for frame in islice(frames, size):
                batch.append(frame)
        except InputError:
            yield from [batch] if batch else []
            raise
        if not batch:
            return
        yield batch

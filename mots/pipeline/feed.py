"""Gives a sequence's frames with all that the tracker needs, computing only what is neither given nor cached."""

import logging
import time
from collections import defaultdict
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from mots.datasets.sequence import Sequence
from mots.devices import turn_on
from mots.errors import InputError
from mots.files import cache_folder
from mots.pipeline import cache
from mots.pipeline.background import in_background
from mots.pipeline.entries import Entry
from mots.pipeline.given import Given
from mots.pipeline.job import Inputs
from mots.pipeline.stages import Detect, Embed, EstimateMotion, Segment, Stage
from mots.structures import Frame
from mots.structures.classes import COCO, Classes
from mots.targets import group_config
from mots.trackers import Needs

log = logging.getLogger(__name__)
USUAL_CLASSES = ["pedestrian", "car"]


class Feed:
    """It knows the classes at once, and chooses its stages in `serve`, when the tracker has said what it needs."""

    def __init__(
        self, sequence: Sequence, inputs: Inputs, needs: Needs | None = None, embedder: dict[str, Any] | None = None
    ) -> None:
        self.inputs = inputs
        self.seconds: dict[str, float] = defaultdict(float)
        self.arrivals: dict[int, float] = {}
        """The wall-clock time at which each frame of a live source came, until the reader takes it out."""
        self._given = Given(sequence, inputs)
        self.given_paths = self._given.paths
        self.sequence = self._given.sequence
        self.frames = self._given.frames
        self.detector = detector_for(sequence, inputs)
        self._finding_stages = self._choose_finding_stages()
        self.classes = self._gather_classes()
        """The sequence's, then those that only the detections have."""
        if needs is not None:
            self.serve(needs, embedder)

    def serve(self, needs: Needs, embedder: dict[str, Any] | None = None) -> None:
        """`embedder` is the config of the network for `needs.embeddings`; by default the shipped ReID network."""
        self.needs = needs
        self.stages = self._finding_stages + self._choose_describing_stages(embedder or group_config("network", "reid"))
        for stage in self.stages:
            stage.classes = self.classes

    @property
    def known_classes(self) -> Classes | None:
        """None where a file has bare numbers, and nothing says that they are COCO's."""
        are_known = self._given.detections is None or self.classes != COCO or self.sequence.wanted_classes
        return self.classes if are_known else None

    @property
    def events(self) -> dict[str, int]:
        failures = sum(stage.failures for stage in self.stages if isinstance(stage, EstimateMotion))
        return {"frames without a usable camera motion": failures} if failures else {}

    def _choose_finding_stages(self) -> list[Stage]:
        name = self.sequence.name
        has_pixels = self.sequence.footage is not None
        has_file = self._given.detections is not None
        stages: list[Stage] = [] if has_file else [self.detector]
        if self.inputs.segmenter.get("name") != "none":
            stages.append(Segment(self.inputs.segmenter, self.inputs.device))
        if stages and not has_pixels:
            remedy = "" if has_file else " It has no det/det.txt either: give detections=<file or folder>."
            raise InputError(f"{name} has no frames for the {stages[0].name} to run on.{remedy}")
        return stages

    def _choose_describing_stages(self, embedder: dict[str, Any]) -> list[Stage]:
        name = self.sequence.name
        has_pixels = self.sequence.footage is not None
        stages: list[Stage] = []
        if not has_pixels and not self.needs.works_without_frames:
            raise InputError(f"{name} has no frames, and this tracker needs them. The default tracker does not.")
        has_embeddings = self._given.detections is not None and self._given.detections.has_embeddings
        if self.needs.embeddings and has_pixels and not has_embeddings:
            stages.append(Embed(embedder, self.inputs.device))
        if self.needs.camera_motion and self._given.warps is None:
            if has_pixels:
                stages.append(EstimateMotion())
            else:
                log.info("%s: no frames and no camera_motion=, so the camera is taken to stand still.", name)
        return stages

    def _gather_classes(self) -> Classes:
        if self._given.detections is not None:
            return Classes(self._given.detections.classes)
        start = time.perf_counter()
        self._detector_entry = self._entry_of(self.detector, "")
        cached = self._detector_entry and self._detector_entry.found
        first_cached = None
        if cached:
            with closing(cache.read_entry(cached)) as records:
                first_cached = next(records, {})
        names = self.detector.class_names(first_cached)
        keeps_numbers = self.detector.config.get("own_numbers") and not self.sequence.wanted_classes
        classes = names if keeps_numbers else self.sequence.classes.extended(names)
        self.detector.number_as(classes, names)
        self.seconds[self.detector.name] += time.perf_counter() - start
        return classes

    @cached_property
    def _footage_digest(self) -> str | None:
        footage = self.sequence.footage
        return footage.fingerprint() if footage and self.inputs.cache else None

    def _entry_of(self, stage: Stage, detections_key: str) -> Entry | None:
        if not stage.is_worth_caching or self._footage_digest is None:
            return None
        return Entry(stage, self._footage_digest, self.frames, detections_key, self.inputs.detect_every)

    def _entries(self) -> list[Entry | None]:
        entries = []
        detections_key = self._given.detections_key() if self.stages and self._given.detections else ""
        for stage in self.stages:
            entry = self._detector_entry if stage is self.detector else self._entry_of(stage, detections_key)
            entries.append(entry)
            if entry and stage.gives_detections:
                detections_key = entry.key()
        return entries

    def read(self, wants_pixels: bool) -> Generator[Frame, None, None]:
        entries = self._entries()
        to_compute = [stage for stage, entry in zip(self.stages, entries) if not (entry and entry.found)]
        follows = self.inputs.follow_picture and self.inputs.detect_every > 1 and self.sequence.footage is not None
        wants_pixels = wants_pixels or follows
        decodes = self.sequence.footage is not None and bool(wants_pixels or self.needs.frames or to_compute)
        decodes_all = wants_pixels or any(stage.runs_on_every_frame for stage in to_compute)
        # A queue between the stages would only make a live source fall behind.
        overlap = in_background if decodes and not self.sequence.is_live else iter
        frames = overlap(self._timed(self._given.attached(self._marked(self._decoded(decodes, decodes_all)))))
        for stage, entry in zip(self.stages, entries):
            if entry and entry.found:
                log.info("%s: the %s output comes from the cache.", self.sequence.name, stage.name)
                frames = _recalled(stage, entry.found, frames)
            else:
                frames = overlap(self._computed(stage, entry.path if entry else None, frames))
        yield from self._followed(frames) if follows else frames

    def _followed(self, frames: Iterator[Frame]) -> Iterator[Frame]:
        """Gives each frame that the detector skips the last detections, moved with the picture."""
        from mots.ops.box_flow import BoxFlow

        flow = BoxFlow()
        with closing(frames):  # type: ignore[type-var]
            for frame in frames:
                start = time.perf_counter()
                assert frame.image is not None
                if frame.is_predicted:
                    frame.detections = flow.follow(frame.image, frame.camera_motion)
                elif frame.detections is not None:
                    flow.start(frame.image, frame.detections, frame.camera_motion)
                self.seconds["following"] += time.perf_counter() - start
                yield frame

    def _decoded(self, decodes: bool, decodes_all: bool) -> Iterator[Frame]:
        step = self.inputs.detect_every
        if decodes and not decodes_all and step > 1 and not self.sequence.is_live:
            blank = list(self.sequence.read(self.frames, pixels=False))
            if len(blank) == len(self.frames):  # with gaps, the detected frames are no range
                return _filled_in(blank, self.sequence.read(self.frames[::step], pixels=True), step)
        return self.sequence.read(self.frames, decodes)

    def _marked(self, frames: Iterator[Frame]) -> Iterator[Frame]:
        """Marks the frames that the detector skips. It counts those that arrive, since a live source drops some."""
        for place, frame in enumerate(frames):
            frame.is_predicted = place % self.inputs.detect_every != 0
            if self.sequence.is_live:
                self.arrivals[frame.index] = time.time()
            yield frame

    def _timed(self, frames: Iterator[Frame]) -> Iterator[Frame]:
        start = time.perf_counter()
        for frame in frames:
            self.seconds["reading"] += time.perf_counter() - start
            yield frame
            start = time.perf_counter()

    def _computed(self, stage: Stage, path: Path | None, frames: Iterator[Frame]) -> Iterator[Frame]:
        with ExitStack() as stack:
            stack.enter_context(closing(frames))  # type: ignore[type-var]
            store = stack.enter_context(_storing(path))
            for batch in _batches(stage, frames, 1 if self.sequence.is_live else stage.batch_size):
                start = time.perf_counter()
                due = [frame for frame in batch if _runs_on(stage, frame)]
                with turn_on("cpu" if isinstance(stage, EstimateMotion) else stage.device):
                    results = iter(stage.compute(due) if due else [])
                self.seconds[stage.name] += time.perf_counter() - start
                for frame in batch:
                    arrays = next(results) if _runs_on(stage, frame) else {}
                    store(arrays)
                    if _runs_on(stage, frame):
                        stage.attach(frame, arrays)
                    yield frame


def detector_for(sequence: Sequence, inputs: Inputs) -> Detect:
    config = dict(inputs.detector)
    wanted = config.get("classes")
    if wanted == "auto":
        config["classes"] = _classes_to_detect(sequence)
    elif isinstance(wanted, str):
        config["classes"] = [wanted]
    return Detect(config, inputs.device)


def _classes_to_detect(sequence: Sequence) -> list[str]:
    wanted = list(sequence.wanted_classes or [])
    user_lists_them = sequence.dataset.overrides.classes is not None
    return wanted if user_lists_them or set(wanted) - set(USUAL_CLASSES) else USUAL_CLASSES


def _runs_on(stage: Stage, frame: Frame) -> bool:
    return stage.runs_on_every_frame or not frame.is_predicted


def _filled_in(blank: list[Frame], decoded: Iterator[Frame], step: int) -> Iterator[Frame]:
    """The decoded frames, each followed by the blank ones up to the next."""
    for frame in decoded:
        place = frame.index - blank[0].index
        yield frame
        yield from blank[place + 1 : place + step]


def _recalled(stage: Stage, path: Path, frames: Iterator[Frame]) -> Iterator[Frame]:
    for frame, arrays in zip(frames, cache.read_entry(path)):
        if _runs_on(stage, frame):
            stage.attach(frame, arrays)
        yield frame


@contextmanager
def _storing(path: Path | None) -> Iterator[Callable[[cache.Arrays], None]]:
    """The run does not need the cache, so a folder that is full or cannot be written only costs the entry."""
    stack = ExitStack()
    add = None

    def give_up(error: OSError) -> None:
        nonlocal add
        add = None
        with suppress(OSError):
            stack.__exit__(OSError, error, None)  # removes what there is of the entry
        log.warning("Nothing is cached: %s (%s). MOTS_CACHE chooses another folder.", cache_folder(), error.strerror)

    def store(arrays: cache.Arrays) -> None:
        try:
            if add is not None:
                add(arrays)
        except OSError as error:
            give_up(error)

    try:
        add = stack.enter_context(cache.write_entry(path)) if path else None
    except OSError as error:
        give_up(error)
    try:
        yield store
    except BaseException as error:
        with suppress(OSError):
            stack.__exit__(type(error), error, None)
        raise
    try:
        stack.close()
    except OSError as error:
        give_up(error)


def _batches(stage: Stage, frames: Iterator[Frame], size: int) -> Iterator[list[Frame]]:
    """Runs of frames, with at most `size` that the stage runs on. If the source fails, the frames so far come out."""
    batch: list[Frame] = []
    due = 0
    try:
        for frame in frames:
            batch.append(frame)
            due += _runs_on(stage, frame)
            if due in (0, size):  # a frame with nothing to wait for passes at once
                yield batch
                batch = []
                due = 0
    except InputError:
        if batch:
            yield batch
        raise
    if batch:
        yield batch

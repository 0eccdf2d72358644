"""Hierarchical data association for one class: S2TA, mask merging, T2TA."""

from dataclasses import dataclass, field

import numpy as np

from mots.ops.overlap import box_centres, box_iou, box_sizes, boxes_around
from mots.structures import Detections, Tracks
from mots.trackers.gmphd import mixture
from mots.trackers.gmphd.appearance import Appearance, Look
from mots.trackers.gmphd.fusion import fuse, hungarian
from mots.trackers.gmphd.merging import merge
from mots.trackers.gmphd.mixture import TRACK
from mots.trackers.gmphd.settings import GmphdSettings
from mots.trackers.records import NO_ID


@dataclass
class ClassState:
    live: np.ndarray = field(default_factory=lambda: np.zeros(0, TRACK))
    lost: np.ndarray = field(default_factory=lambda: np.zeros(0, TRACK))
    looks: dict[int, Look] = field(default_factory=dict)


@dataclass
class Association:
    """One frame of one class. Afterwards state.live is in the order of the result, and newborn tracks have NO_ID."""

    state: ClassState
    settings: GmphdSettings
    appearance: Appearance | None
    now: float
    looks: list[Look] = field(default_factory=list)
    """Of the observations, and in the end of the live tracks."""

    def run(self, detections: Detections, rows: np.ndarray, frame: np.ndarray | None, steps: float) -> Tracks:
        settings = self.settings
        segments = detections[rows]
        if settings.merge_detections:
            survivors, segments = merge(segments, segments.scores, settings.merge, settings.merge_iou)
            rows = rows[survivors]
        if self.appearance is not None and len(segments):
            self.looks = self.appearance.describe(frame, segments)
        self.segment_to_track(segments, steps)
        survivors, segments = self.merge_tracks(segments)
        if settings.t2ta:
            self.track_to_track()
        live = self.state.live
        live["weight"] /= live["weight"].sum() or 1
        return Tracks(live["id"], segments.boxes, segments.scores, segments.classes, rows[survivors], segments.masks)

    def segment_to_track(self, segments: Detections, steps: float) -> None:
        state = self.state
        settings = self.settings
        mixture.predict(state.live, steps, settings)
        everyone = np.arange(len(segments))
        affinities, motion = self._affinities(state.live, state.live["centre"]["value"], segments.boxes, everyone, 0.0)
        tracks, matches = hungarian(affinities)
        matched = state.live[tracks]
        weights = motion[tracks, matches] / np.maximum(motion.sum(axis=0)[matches], np.finfo(float).tiny)
        mixture.update(matched, segments.boxes[matches], weights, steps, self.now, settings)
        if settings.t2ta and len(tracks) < len(state.live):
            state.lost = np.concatenate([state.lost, np.delete(state.live, tracks)])
        confidences = np.maximum(segments.scores, mixture.LEAST_WEIGHT)
        state.live = mixture.initialise(segments.boxes, confidences / confidences.sum(), self.now, settings)
        state.live[matches] = matched

    def merge_tracks(self, segments: Detections) -> tuple[np.ndarray, Detections]:
        ids = self.state.live["id"]
        seniority = -np.where(ids == NO_ID, np.inf, ids)
        survivors, segments = merge(segments, seniority, self.settings.merge, self.settings.merge_iou)
        self.state.live = self.state.live[survivors]
        self.state.live["box"] = segments.boxes
        self.looks = [self.looks[row] for row in survivors] if self.looks else []
        return survivors, segments

    def track_to_track(self) -> None:
        live = self.state.live
        lost = self.state.lost
        if len(lost) and len(born := np.flatnonzero(live["id"] == NO_ID)):
            centres = mixture.trackwise_centres(lost, self.now)
            affinities, _ = self._affinities(lost, centres, live["box"][born], born, self.settings.t2ta_appearance)
            found, matches = hungarian(affinities)
            for name in ("id", "first_centre", "born_at"):
                live[name][born[matches]] = lost[name][found]
            self.state.lost = np.delete(lost, found)

    def _affinities(
        self, tracks: np.ndarray, centres: np.ndarray, boxes: np.ndarray, rows: np.ndarray, least_appearance: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Fused and motion affinities between tracks expected at `centres`, and the observations `rows` at `boxes`."""
        settings = self.settings
        expected = boxes_around(centres, box_sizes(tracks["box"]))
        allowed = within_reach(expected, boxes, settings)
        motion = mixture.likelihoods(tracks, centres, boxes, settings) * allowed
        if settings.f_pm:
            motion *= motion >= settings.f_pm
        ious = box_iou(expected, boxes) * allowed if settings.fusion == "overlap" else None
        appearance = self._appearance(tracks["id"], rows, allowed)
        vouched = None
        if appearance is not None:
            appearance *= appearance >= least_appearance
            if settings.f_appr is not None:
                vouched = box_iou(expected, boxes) * (appearance >= settings.f_appr)
        return fuse(motion, appearance, ious, vouched), motion

    def _appearance(self, ids: np.ndarray, rows: np.ndarray, allowed: np.ndarray) -> np.ndarray | None:
        known = self.state.looks
        if self.appearance is None or not self.looks or not all(track_id in known for track_id in ids.tolist()):
            return None
        affinities = np.zeros(allowed.shape)
        tracks, columns = np.nonzero(allowed)
        if len(tracks):
            pairs = [known[track_id] for track_id in ids[tracks].tolist()], [self.looks[row] for row in rows[columns]]
            affinities[tracks, columns] = self.appearance.affinities(*pairs)
        return affinities


def within_reach(expected: np.ndarray, boxes: np.ndarray, settings: GmphdSettings) -> np.ndarray:
    ours = box_sizes(expected)[:, None]
    theirs = box_sizes(boxes)
    distances = abs(box_centres(expected)[:, None] - box_centres(boxes)) / np.maximum(ours, theirs)
    ratios = ours.prod(axis=2) / theirs.prod(axis=1)
    return (distances.max(axis=2) <= settings.reach) & (np.maximum(ratios, 1 / ratios) <= settings.size_ratio)

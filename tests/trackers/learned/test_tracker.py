"""What `learned` promises beyond the contract of all trackers."""

import subprocess
import sys

import numpy as np
import pytest
from safetensors.numpy import save_file

from mots import Detections, InputError, Masks, create_tracker
from mots.files import weights_path
from mots.trackers.learned.steps import Adviser

SIZE = (400, 700)


def crowd(seed, length=60):
    """Walkers who cross, with misses, false alarms, noise and a camera that shakes."""
    random = np.random.default_rng(seed)
    places = random.uniform(0, SIZE[::-1], (14, 2))
    speeds = random.normal(0, 3, (14, 2))
    sides = random.uniform(25, 90, (14, 2))
    for _ in range(length):
        shake = random.normal(0, 2, 2)
        places += speeds + shake
        boxes = np.hstack([places, places + sides]) + random.normal(0, 1.5, (14, 4))
        boxes[0] += np.tile(random.normal(0, 100, 2), 2)
        is_found = random.random(14) < 0.85
        yield boxes[is_found], random.uniform(0.3, 1, 14)[is_found], np.column_stack([np.eye(2), shake])


def follow(frames, order=(0, 1, 2, 3), scale=1, **settings):
    order = list(order)
    tracker = create_tracker("learned", image_size=tuple(SIZE[axis] * scale for axis in order[:2]), **settings)
    for boxes, scores, warp in frames:
        warp = np.column_stack([np.eye(2), warp[order[:2], 2] * scale])
        tracks = tracker.update(Detections(boxes[:, order] * scale, scores), camera_motion=warp)
        yield tracks.ids, tracks.boxes[:, order] / scale


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "change",
    [{"order": (1, 0, 3, 2)}, {"scale": 16}, {"advisers": [Adviser()]}],
    ids=["exchanged", "scaled", "step by step"],
)
def test_the_same_tracks_with_x_and_y_exchanged_at_another_size_and_step_by_step(seed, change):
    """With an adviser, even one that does nothing, the steps are called one by one."""
    plain = list(follow(crowd(seed)))
    assert len(plain[-1][0]) >= 8
    for (ids, boxes), (changed_ids, changed_boxes) in zip(plain, follow(crowd(seed), **change), strict=True):
        assert ids.tolist() == changed_ids.tolist()
        assert boxes == pytest.approx(changed_boxes, abs=0.01)


def test_timestamps_count_and_the_stated_rate_does_not():
    by_rate = create_tracker("learned", fps=10)
    by_clock = create_tracker("learned", fps=30)
    for frame, (boxes, scores, _) in enumerate(crowd(0)):
        expected = by_rate.update(Detections(boxes, scores))
        if frame == 0:
            by_clock.update(Detections(), timestamp=-0.1)  # so that its first frame lasts a tenth too
        tracks = by_clock.update(Detections(boxes, scores), timestamp=frame / 10)
        assert tracks.ids.tolist() == expected.ids.tolist()
        assert tracks.velocities == pytest.approx(expected.velocities, abs=0.01)


def test_drawn_boxes_are_nearer_to_the_truth_than_noisy_detections():
    random = np.random.default_rng(0)
    tracker = create_tracker("learned")
    errors = []
    for frame in range(120):
        true = np.array([[100.0 + 2 * frame, 100, 160 + 2 * frame, 220]])
        found = true + random.normal(0, 3, 4)
        tracks = tracker.update(Detections(found, [0.9]))
        if frame >= 20:
            errors.append([abs(tracks.boxes - true).mean(), abs(found - true).mean()])
    drawn, detected = np.mean(errors, axis=0)
    assert drawn < 0.75 * detected


@pytest.mark.parametrize("show_hidden", [False, True])
def test_a_missed_object_is_shown_only_with_show_hidden(show_hidden):
    tracker = create_tracker("learned", show_hidden=show_hidden)
    for frame in range(41):
        boxes = np.array([[100.0, 100, 150, 220], [400, 100, 450, 220]]) + [3 * frame, 0, 3 * frame, 0]
        tracks = tracker.update(Detections(boxes[: 1 + (frame < 40)]))
    assert tracks.detection_index.tolist() == [0, -1][: 1 + show_hidden]
    assert tracks.boxes == pytest.approx(boxes[: len(tracks)], abs=2)


def test_masks_from_a_segmenter_change_no_track():
    with_masks = create_tracker("learned", image_size=SIZE)
    without = create_tracker("learned", image_size=SIZE)
    hidden_rows = 0
    for boxes, scores, _ in crowd(1):
        boxes = boxes[(boxes[:, :2] > 0).all(axis=1) & (boxes[:, 2:] < SIZE[::-1]).all(axis=1)]
        scores = scores[: len(boxes)]
        masks = Masks.from_boxes(boxes, SIZE)
        tracks = with_masks.update(Detections(boxes, scores, masks=masks, extras={"mask_quality": scores / 9}))
        expected = without.update(Detections(boxes, scores))
        assert tracks.ids.tolist() == expected.ids.tolist()
        assert tracks.boxes == pytest.approx(expected.boxes, abs=0.01)
        is_hidden = tracks.detection_index < 0
        assert tracks.masks[~is_hidden].to_rle() == masks[tracks.detection_index[~is_hidden]].to_rle()
        assert tracks.masks.boxes[is_hidden] == pytest.approx(tracks.boxes[is_hidden].clip(0, SIZE[::-1] * 2), abs=9)
        hidden_rows += is_hidden.sum()
    assert hidden_rows > 5


def test_min_confidence_is_a_share_of_the_best_score():
    detections = Detections([[10, 10, 60, 110], [200, 10, 250, 110]], [0.5, 0.3])
    for share, rows in ((0.55, [0, 1]), (0.65, [0])):
        tracker = create_tracker("learned", min_confidence=share)
        assert [tracker.update(detections) for _ in range(30)][-1].detection_index.tolist() == rows


def test_it_is_small_and_needs_no_torch():
    assert weights_path("shipped", "association").stat().st_size < 200_000
    code = (
        "import mots, sys; mots.create_tracker('learned').update([[0, 0, 5, 9, 1]]); sys.exit('torch' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_other_weight_files_are_refused_with_their_cause(tmp_path):
    (tmp_path / "text").write_text("no weights")
    save_file({"a": np.zeros(1)}, tmp_path / "foreign")
    header = '{"version": 1, "kind": "association", "fitted": {}, "architecture": {"features": %d}}'
    save_file({"a": np.zeros(1)}, tmp_path / "later", {"mots": header % 99})
    save_file({"a": np.zeros(1)}, tmp_path / "partial", {"mots": header % 1})
    save_file({"a": np.full(1, np.nan)}, tmp_path / "diverged", {"mots": header % 1})
    for name, cause in {
        "missing": "no such weight file",
        "text": "is not a safetensors file",
        "foreign": "was not written by mots",
        "later": "upgrade mots",
        "partial": "does not fit",
        "diverged": "not finite",
        weights_path("shipped", "segmenter"): "holds segmenter weights",
    }.items():
        with pytest.raises(InputError, match=cause):
            create_tracker("learned", weights=str(tmp_path / name))

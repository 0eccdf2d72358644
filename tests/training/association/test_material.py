"""The clips, the simulated detector and the teacher, each against a plain reference or a case worked by hand."""

from dataclasses import replace

import numpy as np
import pytest

from mots.ops.overlap import box_intersection, box_iou
from mots.structures import TrackTable
from mots.trackers.learned.networks import read_networks
from mots.training.association.clips import Clip, DetectionTable, no_rows, overlaps_by_frame
from mots.training.association.detector import detect
from mots.training.association.rounds import Pupil
from mots.training.association.scenes import generate_scene
from mots.training.association.sources import Source, read_material
from mots.training.association.teacher import PAIR_LESSON, TRACK_LESSON
from mots.training.association.variation import cut, vary


def test_overlaps_by_frame_equal_those_of_each_frame_alone():
    objects = max((generate_scene(np.random.default_rng(seed), 12).objects for seed in range(9)), key=len)
    rows, others, shared = overlaps_by_frame(objects, objects)
    found = np.zeros((len(objects),) * 2)
    found[rows, others] = shared
    assert found == pytest.approx(
        box_intersection(objects.boxes, objects.boxes) * (objects.frames[:, None] == objects.frames)
    )


def test_warps_lead_from_frame_to_frame_in_a_thinned_and_in_a_reversed_clip():
    random = np.random.default_rng(0)
    warps = np.eye(2, 3) + random.normal(0, [0.02, 0.02, 5], (9, 2, 3))
    corners = [np.array([30.0, 40.0])]
    for warp in warps[1:]:
        corners.append(warp @ [*corners[-1], 1])
    objects = TrackTable(np.arange(9), np.zeros(9, int), np.hstack([corners, np.add(corners, 9)]), np.zeros(9, int))
    thinned = Clip(np.arange(9) / 10, objects, no_rows(), None, warps=warps).take(np.array([1, 2, 5, 8]))
    for clip, steps in ((thinned, [0.1, 0.3, 0.3]), (thinned.backwards(), [0.3, 0.3, 0.1])):
        assert np.diff(clip.times) == pytest.approx(steps)
        for frame in (1, 2, 3):
            assert clip.warps[frame] @ [*clip.objects.boxes[frame - 1, :2], 1] == pytest.approx(
                clip.objects.boxes[frame, :2]
            )


def test_simulated_detectors_differ_and_make_each_kind_of_mistake():
    frames = np.repeat(np.arange(100), 3)
    boxes = np.array([[100.0, 100, 150, 220], [300, 100, 350, 220], [500, 100, 550, 220]])
    objects = TrackTable(frames, np.tile(np.arange(3), 100), np.tile(boxes, (100, 1)), np.zeros(300, int))
    clip = Clip(np.arange(100) / 30, objects, no_rows(), (400, 700))
    measures = []
    for seed in range(40):
        found = detect(clip, np.random.default_rng(seed))
        overlaps = box_iou(found.boxes, boxes)
        is_hit = overlaps.max(axis=1) > 0.4
        hits = len(set(zip(found.frames[is_hit], overlaps.argmax(axis=1)[is_hit])))
        measures.append(
            [hits / 300, overlaps.max(axis=1)[is_hit].mean(), is_hit.sum() - hits, (~is_hit).sum(), found.classes.any()]
        )
    recall, fit, duplicates, false_alarms, flicker = np.array(measures).T
    assert recall.min() < 0.9 < np.median(recall)
    assert fit.min() < 0.88 and fit.max() > 0.96
    for mistakes in (duplicates, false_alarms, flicker):
        assert 5 < np.count_nonzero(mistakes) < 38


@pytest.mark.parametrize("seed", range(3))
def test_any_varied_clip_gives_finite_inputs(seed):
    for number in range(15):
        random = np.random.default_rng([seed, number])
        pupil = Pupil(vary(cut(generate_scene(random, 30), random), 1.0, random), read_networks("shipped"), True)
        pupil.run()
        assert all(np.isfinite(entry[0]).all() for entry in pupil.pair_log + pupil.track_log)


def test_the_teacher_tells_a_return_from_a_newcomer_and_names_no_duplicate():
    """Object 0 is seen in frames 0 to 9, with a duplicate in the last. In frame 12 somebody stands in its place."""
    box = [100.0, 100, 150, 220]
    frames = np.array([*range(10), 12])
    found = DetectionTable(
        np.insert(frames, 10, 9),
        np.insert(np.tile(box, (11, 1)), 10, [105, 100, 160, 200], axis=0),
        np.insert(np.full(11, 0.9), 10, 0.5),
        np.zeros(12, int),
    )
    for last_id in (0, 1):
        objects = TrackTable(frames, np.array([0] * 10 + [last_id]), np.tile(box, (11, 1)), np.zeros(11, int))
        pupil = Pupil(Clip(np.arange(13) / 30, objects, no_rows(), None, found), read_networks("shipped"), True)
        pupil.run()
        assert pupil.pair_log[12][3].view(PAIR_LESSON)["label"][0] == (last_id == 0)
        lessons = pupil.track_log[9][2].view(TRACK_LESSON)
        assert lessons["is_real"].tolist() == [1, 0]
        assert lessons["birth"][1] == 0 < lessons["birth_weight"][1]


def test_no_frame_is_both_trained_and_validated_on_and_set_aside_sequences_are_not_read(tmp_path):
    for number in range(3):
        (tmp_path / f"clip{number}/gt").mkdir(parents=True)
        rows = [f"{frame},1,{frame},{number},20,40,1,1,1\n" for frame in range(1, 41)]
        (tmp_path / f"clip{number}/gt/gt.txt").write_text("".join(rows) if number < 2 else "not truth")
    source = Source(str(tmp_path), set_aside_every=3)
    for split, end in (("all", 40), ("first_half", 21)):
        material = read_material(replace(source, split=split), validation_share=0.25)
        assert len(material.clips) == 2
        for clip, trial in zip(material.clips, material.trials):
            assert [*clip.objects.boxes[:, 0], *trial.truth.boxes[:, 0]] == list(range(1, end + 1))
            assert len(trial.clip) == round(end / 4)

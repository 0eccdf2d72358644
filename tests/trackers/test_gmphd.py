"""GMPHD's parts, on cases worked by hand or against a plain form."""

import logging

import numpy as np
import pytest

from mots import Detections, InputError, Masks, create_tracker
from mots.datasets.sources import find_sequences
from mots.io.detection_files import DetectionFile
from mots.trackers.gmphd.appearance import KcfAppearance
from mots.trackers.gmphd.fusion import FORBIDDEN, costs_of, fuse, hungarian, min_max
from tests.plain_kcf import PlainKcf
from tests.trackers.scenes import ids_over, person


def test_fusion_on_empty_single_and_equal_matrices():
    assert min_max(np.zeros((0, 3))).shape == (0, 3) and hungarian(np.zeros((0, 3)))[0].size == 0
    assert min_max(np.array([[1e-9]])).tolist() == [[1]] and min_max(np.zeros((1, 1))).tolist() == [[0]]
    assert (min_max(np.full((2, 2), 0.4)) == 1).all()
    fused = fuse(np.array([[1e-3, 5e-4, 0]]), np.array([[0.4, 0.9, 0.65]]), None)
    assert fused.tolist() == [[0, 0.5, 0]]
    assert costs_of(fused)[0] == pytest.approx([FORBIDDEN, 100 * np.log(2), FORBIDDEN])


@pytest.mark.parametrize(("settings", "pause", "joined"), [({}, 5, True), ({"t2ta": False}, 5, False), ({}, 40, False)])
def test_gmphd_joins_a_lost_track_by_its_trackwise_motion(settings, pause, joined, caplog):
    tracker = create_tracker("gmphd", fps=10, **settings)
    logging.getLogger("mots").addHandler(caplog.handler)
    with caplog.at_level(logging.INFO, "mots"):
        ids = ids_over(tracker, [[person(15 * frame)] * (not 6 <= frame < 6 + pause) for frame in range(7 + pause)])
    assert ids[-1] == [1 if joined else 2]
    assert {record.getMessage() for record in caplog.records} == {"gmphd has no frames, so it tracks on motion alone."}


@pytest.mark.parametrize("merge_detections", [True, False])
def test_gmphd_merges_into_the_union(merge_detections):
    masks = Masks.from_boxes([[0, 0, 10, 10], [2, 0, 12, 10], [30, 0, 40, 10]], (20, 50))
    tracks = create_tracker("gmphd", merge_detections=merge_detections).update(Detections(masks=masks))
    assert tracks.masks.areas.tolist() == [120, 100] and tracks.boxes[0].tolist() == [0, 0, 12, 10]


def test_gmphd_has_parameters_per_class():
    tracks = create_tracker("gmphd").update(Detections([person(0), person(90)], [0.65, 0.65], [0, 2]))
    assert tracks.classes.tolist() == [2]


def test_gmphd_gives_the_tracks_of_the_plain_form_in_threads_or_not(scene):
    sequence = find_sequences(str(scene))["demo"]()
    file = DetectionFile(sequence.detections, sequence.numbering)
    plain = PlainKcf(KcfAppearance(False, True, "peak"))
    trackers = [create_tracker("gmphd", 25), create_tracker("gmphd", 25, matcher=plain, parallel=False)]
    for frame in sequence.read(range(10), pixels=True):
        detections = file[frame.index]
        detections.classes = 2 * (detections.boxes[:, 0] > 500)
        fast, slow = (tracker.update(detections, frame.image) for tracker in trackers)
        assert len(fast) > 3 and fast.ids.tolist() == slow.ids.tolist() and (fast.boxes == slow.boxes).all()


def test_gmphd_finds_its_classes_by_name_in_the_users_list():
    detections = Detections([person(0), person(90), person(180)], [0.65] * 3, [0, 1, 2])
    names = ["bee", "car", "wasp"]
    assert create_tracker("gmphd", class_names=names).update(detections).classes.tolist() == [1]
    tracker = create_tracker("gmphd", class_names=names, per_class={"bee": {"min_score": 0.5}})
    assert tracker.update(detections).classes.tolist() == [0]
    with pytest.raises(InputError, match="no class 'bee'"):
        create_tracker("gmphd", per_class={"bee": {"min_score": 0.5}})


@pytest.mark.parametrize(("settings", "expected"), [({"appearance": "none"}, [2, 1]), ({"appearance": "reid"}, [1, 2])])
def test_gmphd_lets_appearance_overrule_position(settings, expected):
    places = [[person(100), person(124)]] * 3 + [[person(114), person(110)]]
    frames = [Detections(boxes, embeddings=np.eye(2)) for boxes in places]
    assert ids_over(create_tracker("gmphd", merge="none", **settings), frames)[-1] == expected


@pytest.mark.parametrize(
    ("settings", "vector", "last_id"),
    [
        ({}, [1, 0], 1),
        ({"f_pm": 1e-5}, [1, 0], 2),
        ({"f_pm": 1e-5, "f_appr": 0.85}, [0.9, 0.436], 1),
        ({"f_pm": 1e-5, "f_appr": 0.85}, [0.8, 0.6], 2),
    ],
)
def test_f_pm_forbids_an_unlikely_step_and_f_appr_allows_it_again(settings, vector, last_id):
    """With a variance of 25 * 3.5 in x and 100 * 3.5 in y, a step of 30 pixels has the density 5.3e-6."""
    paper = {"appearance": "reid", "fusion": "product", "noise_x": 5.0, "noise_y": 10.0, "t2ta": False}
    frames = [Detections([person(100)], embeddings=[[1, 0]]), Detections([person(130)], embeddings=[vector])]
    assert ids_over(create_tracker("gmphd", **paper, **settings), frames)[-1] == [last_id]

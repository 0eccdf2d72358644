"""Each paper's own parts, on cases worked by hand or against a plain form."""

import logging
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mots import Detections, InputError, Masks, create_tracker
from mots.datasets.sources import find_sequences
from mots.io.detection_files import DetectionFile
from mots.ops.overlap import box_iou
from mots.ops.search_region import SAMOT_GEOMETRY
from mots.trackers.gmphd.appearance import KcfAppearance
from mots.trackers.gmphd.fusion import FORBIDDEN, costs_of, fuse, hungarian, min_max
from mots.trackers.mat import NearOnline
from mots.trackers.mat.integral_image import nearby
from mots.trackers.mat.motion import camera_intensity
from mots.trackers.samot.association import second_peak
from mots.trackers.samot.conflict_graph import best_subgraph, conflict_scores
from tests.plain_kcf import PlainKcf

seeds = st.integers(0, 2**32).map(np.random.default_rng)


def person(x, y=100):
    return [x, y, x + 40, y + 100]


def ids_over(tracker, frames, image=None):
    return [
        tracker.update(own if isinstance(own, Detections) else Detections(own), image).ids.tolist() for own in frames
    ]


def test_unknown_names_and_settings_are_refused():
    with pytest.raises(InputError, match="Did you mean 'sorts'"):
        create_tracker("srots")
    with pytest.raises(InputError, match="Did you mean 'min_iou'"):
        create_tracker("mat", min_io=0.1)
    with pytest.raises(InputError, match="must be a number"):
        create_tracker("mat", min_iou="high")


def test_sorts_life_cycle_follows_the_notes_at_30_fps():
    tracker = create_tracker("sorts", fps=30, max_age=0.0487)
    frames = [[]] * 5 + [[person(0)]] * 5 + [[], [person(0)], [], [], [person(0)]]
    assert ids_over(tracker, frames)[5:] == [[], [], [], [], [1], [], [1], [], [], []]


def test_sorts_height_floor():
    tracker = create_tracker("sorts", image_size=(1000, 1000), min_height=0.05)
    assert tracker.update(Detections([[0, 0, 20, 49], [50, 0, 70, 51]])).detection_index.tolist() == [1]


@pytest.mark.parametrize(("settings", "same"), [({}, True), ({"cut": "pair"}, True), ({"leg_cutoff": 0.0}, False)])
def test_sorts_leaves_the_legs_out(settings, same):
    strides = np.zeros((2, 100, 60), bool)
    strides[:, :65, 25:35], strides[0, 65:, :30], strides[1, 65:, 30:] = True, True, True
    tracker = create_tracker("sorts", min_iou=0.5, min_age=0.0, **settings)
    first, second = ids_over(tracker, [Detections(masks=mask[None]) for mask in strides])
    assert (first == second) == same


def test_sorts_tells_apart_masks_with_the_same_box():
    upper = np.tri(50, dtype=bool)
    tracker = create_tracker("sorts", leg_cutoff=0.0)
    assert ids_over(tracker, [Detections(masks=[upper, ~upper]), Detections(masks=[~upper, upper])]) == [[1, 2], [2, 1]]


@pytest.mark.parametrize(
    ("box", "seen", "pause", "vector", "revived"),
    [
        (person(200), 8, 10, [1, 0], True),
        (person(200), 8, 10, [0, 1], False),
        (person(200), 8, 200, [1, 0], False),
        (person(200), 1, 10, [1, 0], False),
        (person(0), 8, 10, [1, 0], False),
        ([200, 0, 300, 500], 8, 10, [1, 0], True),
        ([200, 100, 210, 125], 8, 10, [1, 0], False),
    ],
    ids=["alike", "unlike", "too late", "too short", "at the border", "top to bottom", "too small"],
)
def test_rreid_revives_only_by_the_papers_rules(box, seen, pause, vector, revived):
    tracker = create_tracker("sorts_rreid", fps=10, image_size=(500, 900), max_age=0.1)
    frames = (
        [Detections([box], embeddings=[[1, 0]])] * seen
        + [[]] * pause
        + [Detections([person(600)], embeddings=[vector])] * 3
    )
    assert ids_over(tracker, frames)[-1] == [1 if revived else 2]


def test_rreid_looks_back_past_the_occluded_end():
    tracker = create_tracker("sorts_rreid", fps=10, max_age=0.1, lookback=0.3)
    vectors = [[1, 0]] * 6 + [[0, 1]] * 2
    frames = [Detections([person(200)], embeddings=[own]) for own in vectors] + [[]] * 5
    assert ids_over(tracker, frames + [Detections([person(600)], embeddings=[[1, 0]])] * 3)[-1] == [1]


def test_mat_camera_intensity_is_equation_3():
    assert camera_intensity(np.array([[1.0, 0, 10], [0, 1, 0]]), 1.0) == pytest.approx(0.86, abs=0.005)


@pytest.mark.parametrize(("pan", "dynamic", "reconnects"), [(0, True, True), (80, True, False), (80, False, True)])
def test_mat_window_shrinks_when_the_camera_moves(pan, dynamic, reconnects):
    tracker = create_tracker("mat", fps=10, max_window=2.0, dynamic_window=dynamic)
    for frame in range(20):
        tracks = tracker.update(
            Detections([person(pan * frame)] * (frame < 4 or frame == 19)), camera_motion=[[1, 0, pan], [0, 1, 0]]
        )
    assert tracks.ids.tolist() == [1 if reconnects else 2]


@given(seeds)
def test_mat_integral_image_keeps_every_overlapping_pair_and_prunes_others(random):
    corners = random.uniform(-100, 1000, (2, 30, 2))
    a, b = np.concatenate([corners, corners + random.uniform(1, 90, corners.shape)], axis=2)
    near = nearby(a, b, 960.0, 540.0)
    assert near[box_iou(a, b) > 0].all() and near.mean() < 0.4


@pytest.mark.parametrize("fill", ["cyclic", "inertia"])
def test_mat_fills_gaps_under_a_shaking_camera_and_removes_short_tracks(fill):
    tracker = create_tracker("mat", fps=30, fill=fill)
    reviser, frames, delays, pan = NearOnline(tracker), [], [], 2 * np.sin(np.arange(301) / 9)
    for frame in range(300):
        boxes = [person(frame + pan[frame + 1])] * (not 40 <= frame < 55) + [person(900)] * (10 <= frame < 13)
        online = tracker.update(Detections(boxes), camera_motion=[[1, 0, pan[frame + 1] - pan[frame]], [0, 1, 0]])
        assert len(online) == len(boxes)
        frames += reviser.push(online)
        delays.append(frame + 1 - len(frames))
    frames += reviser.finish()
    assert [tracks.ids.tolist() for tracks in frames] == [[1]] * 300 and max(delays) < 120
    assert np.allclose(
        [tracks.boxes[0] for tracks in frames[40:55]], [person(f + pan[f + 1]) for f in range(40, 55)], atol=2.5
    )
    assert frames[45].detection_index.tolist() == [-1]


def test_mat_reid_gate_forbids_an_unlike_match():
    frames = [Detections([person(0)], embeddings=[vector]) for vector in ([1, 0], [1, 0.1], [0, 1])]
    assert ids_over(create_tracker("mat"), frames) == [[1], [1], [1]]
    assert ids_over(create_tracker("mat", reid_gate=0.3), frames) == [[1], [1], [2]]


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
    file, plain = DetectionFile(sequence.detections, sequence.numbering), PlainKcf(KcfAppearance(False, True, "peak"))
    trackers = [create_tracker("gmphd", 25), create_tracker("gmphd", 25, matcher=plain, parallel=False)]
    for frame in sequence.read(range(10), pixels=True):
        detections = file[frame.index]
        detections.classes = 2 * (detections.boxes[:, 0] > 500)
        fast, slow = (tracker.update(detections, frame.image) for tracker in trackers)
        assert len(fast) > 3 and fast.ids.tolist() == slow.ids.tolist() and (fast.boxes == slow.boxes).all()


def test_conflict_is_measured_on_the_occludees_core():
    boxes = np.array([[0, 0, 100, 200], [30, 50, 70, 150], [500, 0, 540, 100]], float)
    conflicts = conflict_scores(boxes, np.zeros(3), np.array([[1, 0], [0.6, 0.8], [1, 0]]), alpha=0.5)
    assert conflicts == pytest.approx(np.array([[0, -0.8, 0], [-0.8, 0, 0], [0, 0, 0]]))  # M is 1, A is 0.6
    boxes[1, [1, 3]] += 60
    assert conflict_scores(boxes, np.zeros(3), np.eye(3), alpha=1)[0, 1] == pytest.approx(-24 * 30 / (60 * 120))


def random_graph(random, count, density):
    conflicts = -np.triu(random.random((count, count)) * (random.random((count, count)) < density), 1)
    return random.random(count), conflicts + conflicts.T


@given(seeds, st.integers(1, 10), st.sampled_from([0.2, 0.9]))
def test_the_best_subgraph_equals_brute_force(random, count, density):
    nodes, conflicts = random_graph(random, count, density)
    subsets = np.array(list(product([0, 1], repeat=count)))
    kept, capped = best_subgraph(nodes, conflicts, 20_000)
    best = (subsets @ nodes**2 + ((subsets @ conflicts) * subsets).sum(axis=1) / 2).max()
    assert capped == 0 and kept @ nodes**2 + kept @ conflicts @ kept / 2 == pytest.approx(best)


def test_a_crowd_past_the_cap_gets_a_greedy_answer_and_is_counted():
    nodes, conflicts = random_graph(np.random.default_rng(0), 80, 0.3)
    kept, capped = best_subgraph(nodes, conflicts, 50)
    assert capped == 1 and kept @ nodes**2 + kept @ conflicts @ kept / 2 > nodes.max() ** 2


def test_the_second_peak_lies_apart_from_the_first():
    heat, box = np.zeros(SAMOT_GEOMETRY.map_size), np.array([0.0, 0, 30, 80])
    heat[2, 4], heat[2, 5], heat[2, 7] = 0.9, 0.8, 0.6
    place, response = second_peak(box, heat)
    assert (place.tolist(), response) == ([30, 0, 60, 80], 0.6)


class Scripted:
    """A network whose heat map has a peak a cell to the right, and a second one if `switcher`."""

    crop_size = (8, 4)

    def __init__(self, switcher):
        self.switcher, self.decisions, self.maps = switcher, 0, 0

    def describe(self, crops):
        return np.eye(len(crops), 4), np.ones(len(crops))

    def heat_maps(self, templates, regions):
        heat, self.maps = np.zeros((len(regions), *SAMOT_GEOMETRY.map_size)), self.maps + len(regions)
        heat[:, 2, 5], heat[:, 2, 1] = 0.9, 0.6 * self.switcher
        return heat

    def decide(self, switcher_maps, detection_maps, similarities):
        self.decisions += len(similarities)
        return similarities[:, 0] * (similarities[:, 2] < 1)


IMAGE = np.zeros((300, 400, 3), np.uint8)
PAPER = {"decision_weight": 1.0} | {
    "motion_prior": False,
    "camera_motion": False,
    "decide_lost": False,
    "conflict_graph": False,
}


@pytest.mark.parametrize(("switcher", "expected"), [(True, [1, 2]), (False, [2, 1])])
def test_samot_asks_the_decision_maker_only_with_a_switcher(switcher, expected):
    network = Scripted(switcher)
    frames = [[person(100), person(116), person(300)], [person(110), person(106), person(300)]]
    assert ids_over(create_tracker("samot", network=network, **PAPER), frames, IMAGE)[1] == [*expected, 3]
    assert (network.decisions > 0) == switcher and network.maps == 2


def test_a_confident_lost_target_follows_its_heat_map_for_two_frames():
    tracker = create_tracker("samot", fps=30, network=Scripted(False), reliable=0.9, **PAPER)
    shown = [tracker.update(Detections(boxes), IMAGE) for boxes in ([[100, 100, 130, 180]], [], [], [])]
    assert np.concatenate([tracks.boxes[:, 0] for tracks in shown]) == pytest.approx([100, 110, 120])
    assert np.concatenate([tracks.scores for tracks in shown]) == pytest.approx([1, 0.95, 0.9025])
    with pytest.raises(InputError, match="combined, gmphd, mat, sorts"):
        tracker.update(Detections())


def test_combined_shows_a_hidden_track_only_behind_a_nearer_one():
    for occluder, shown in (([90, 80, 160, 260], [1, 2]), ([300, 80, 370, 260], [2])):
        frames = [[person(100), occluder]] * 20 + [[occluder]] * 6
        assert sorted(ids_over(create_tracker("combined"), frames)[-1]) == shown


def test_combined_ends_a_track_that_leaves_at_the_side_of_the_frame():
    leaving = [[[x, 100, min(x + 40, 640), 200]] for x in range(500, 625, 8)]
    frames = [*leaving, [], [], [[622, 100, 640, 200]]]
    for exit_seconds, last in ((1.0, [2]), (0.0, [1])):
        tracker = create_tracker("combined", image_size=(480, 640), exit_seconds=exit_seconds)
        assert ids_over(tracker, frames)[-1] == last


def test_combined_starts_a_track_at_its_neighbours_speed():
    def row(frame):  # speeding up, until a step is six times a box's width
        return [[frame**2 * 4 + x, y, frame**2 * 4 + x + 40, y + 100] for x, y in ((0, 0), (0, 110), (-90, 220))]

    frames = [row(frame)[: 2 + (frame >= 30)] for frame in range(34)]
    assert ids_over(create_tracker("combined", fps=10), frames)[-1] == [1, 2, 3]
    assert ids_over(create_tracker("combined", fps=10, inheritance=0), frames)[-1] != [1, 2, 3]


def test_combined_takes_a_long_lost_track_back_only_on_a_close_fit():
    for x, last in ((100, [1]), (190, [2])):
        frames = [[person(100)]] * 30 + [[]] * 66 + [[person(x)]]
        assert ids_over(create_tracker("combined"), frames)[-1] == last


def test_combined_opens_a_state_of_version_1_whole():
    path, tracker = Path(__file__).parent / "saved_states/combined-v1.npz", create_tracker("combined")
    tracker.load_state(path)
    with np.load(path) as arrays:
        saved = next(array for array in arrays.values() if "key" in (array.dtype.names or ()))
    table = tracker._state.table
    assert all(table[name].tolist() == saved[name].tolist() for name in saved.dtype.names)
    assert table["mean_confidence"][0] == saved["confidence"][0] > 0


def test_combined_keeps_a_track_on_weak_detections_but_starts_none():
    frames = [Detections([person(0), person(300), person(600)], [score, 0.3, 0.9]) for score in [0.9] * 3 + [0.3] * 5]
    assert ids_over(create_tracker("combined"), frames) == [[1, 2]] * 8


def test_combined_does_not_mind_the_scale_of_scores_or_pixels():
    random = np.random.default_rng(0)
    frames = [
        (np.array([person(90 * k + frame) for k in range(5)]) + random.normal(0, 2, (5, 4)), random.uniform(0.5, 1, 5))
        for frame in range(40)
    ]
    plain = ids_over(create_tracker("combined"), [Detections(*own) for own in frames])
    assert (
        ids_over(create_tracker("combined"), [Detections(4 * boxes, 100 * scores) for boxes, scores in frames]) == plain
    )


def test_combined_lets_embeddings_settle_a_crossing():
    before, after = [person(100), person(124)], [person(114), person(110)]
    for embeddings, expected in ((None, [1, 0]), (np.eye(2), [0, 1])):
        tracker = create_tracker("combined")
        ids_over(tracker, [Detections(before, embeddings=embeddings)] * 3)
        assert tracker.update(Detections(after, embeddings=embeddings)).detection_index.tolist() == expected

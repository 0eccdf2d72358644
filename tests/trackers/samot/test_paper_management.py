"""SAMOT's parts, on cases worked by hand, and its shipped network in a crossing."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mots import Detections, InputError, create_tracker
from mots.datasets.demo.figure import Figure
from mots.datasets.demo.scene import paste, street
from mots.ops.search_region import SAMOT_GEOMETRY
from mots.trackers.samot.association import Association, second_peak
from mots.trackers.samot.conflict_graph import best_subgraph, conflict_scores
from mots.trackers.samot.settings import SamotSettings
from mots.trackers.samot.targets import Target
from tests.trackers.scenes import ScriptedNetwork, ids_over, person, seeds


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
    heat = np.zeros(SAMOT_GEOMETRY.map_size)
    box = np.array([0.0, 0, 30, 80])
    heat[2, 4] = 0.9
    heat[2, 5] = 0.8
    heat[2, 7] = 0.6
    place, response = second_peak(box, heat)
    assert (place.tolist(), response) == ([30, 0, 60, 80], 0.6)


IMAGE = np.zeros((300, 400, 3), np.uint8)
PAPER = {
    "decision_weight": 1.0,
    "motion_prior": False,
    "camera_motion": False,
    "decide_lost": False,
    "conflict_graph": False,
}


@pytest.mark.parametrize(("switcher", "expected"), [(True, [1, 2]), (False, [2, 1])])
def test_samot_asks_the_decision_maker_only_with_a_switcher(switcher, expected):
    network = ScriptedNetwork(switcher)
    frames = [[person(100), person(116), person(300)], [person(110), person(106), person(300)]]
    assert ids_over(create_tracker("samot", network=network, **PAPER), frames, IMAGE)[1] == [*expected, 3]
    assert (network.decisions > 0) == switcher and network.maps == 2


def test_a_confident_lost_target_follows_its_heat_map_for_two_frames():
    tracker = create_tracker("samot", fps=30, network=ScriptedNetwork(False), reliable=0.9, **PAPER)
    shown = [tracker.update(Detections(boxes), IMAGE) for boxes in ([[100, 100, 130, 180]], [], [], [])]
    assert np.concatenate([tracks.boxes[:, 0] for tracks in shown]) == pytest.approx([100, 110, 120])
    assert np.concatenate([tracks.scores for tracks in shown]) == pytest.approx([1, 0.95, 0.9025])
    with pytest.raises(InputError, match="combined, gmphd, mat, sorts"):
        tracker.update(Detections())


def test_the_decision_maker_gets_the_inputs_of_equation_10_in_order():
    class Recording(ScriptedNetwork):
        def decide(self, *inputs):
            self.inputs = inputs
            return np.array([0.9, 0.1, 0.2, 0.8])

    def target(feature, history):
        template = np.zeros((*SAMOT_GEOMETRY.template, 3), np.uint8)
        return Target(1, 0, None, 1.0, template, np.eye(4)[feature], np.eye(4)[history], None)

    network = Recording(switcher=True)
    expected = np.array([person(100), person(116)], float)
    boxes = np.array([person(110), person(106)], float)
    features = np.array([[0.1, 0.2, 0.3, 0.4], [0.5, 0.6, 0.7, 0.8]])
    targets = [target(0, 1), target(2, 3)]
    association = Association(network, SamotSettings(**PAPER).in_effect(), IMAGE, targets, expected)
    probabilities = association.probabilities(boxes, np.zeros(2), features)
    heat_maps, detection_maps, similarities = network.inputs
    assert probabilities == pytest.approx(np.array([[0.9, 0.1], [0.2, 0.8]]))
    assert similarities == pytest.approx(np.vstack([features, features[:, [2, 3, 0, 1]]]))
    assert heat_maps[:, 2, 5].tolist() == [0.9] * 4
    assert detection_maps[:, 2, 4] == pytest.approx([30 / 50, 34 / 46, 34 / 46, 30 / 50])  # the IoU where expected


def test_the_shipped_decision_maker_undoes_a_crossing_that_fools_iou():
    background = street(np.random.default_rng(0), 200, 400)
    sprites = [Figure.random(np.random.default_rng(seed), hue=seed / 2).draw(120, 0.4, 1) for seed in range(2)]

    def last_ids(**settings):
        tracker = create_tracker("samot", rival_margin=1.0, **PAPER | settings)
        for lefts in [(130, 160), (155, 125)]:
            image = background.copy()
            for sprite, left in zip(sprites, lefts):
                paste(image, sprite, left, 40)
            tracks = tracker.update(Detections([[left + 8, 40, left + 64, 160] for left in lefts]), image)
        return tracks.ids[np.argsort(tracks.detection_index)].tolist()

    assert last_ids(association="iou") == [2, 1]
    assert last_ids() == [1, 2]


@pytest.mark.parametrize(("names", "shown"), [(None, 1), (["bee"], 1), (["car", "person"], 1), (["person"], 0)])
def test_the_classifier_judges_only_a_class_that_is_named_pedestrian(names, shown):
    tracker = create_tracker("samot", network=ScriptedNetwork(pedestrian_score=0.0), class_names=names, **PAPER)
    assert len(tracker.update(Detections([person(100)], [0.85]), IMAGE)) == shown


def test_the_shipped_network_takes_each_input_for_what_it_is():
    import torch

    random = np.random.default_rng(0)
    heat_maps, detection_maps = random.random((2, 8, *SAMOT_GEOMETRY.map_size), np.float32)
    similarities = random.uniform(0.4, 0.7, (8, 4)).astype(np.float32)
    adapter = create_tracker("samot", device="cpu").network
    with torch.no_grad():
        logits = adapter.network.decision_maker(
            switcher_maps=torch.tensor(heat_maps),
            detection_maps=torch.tensor(detection_maps),
            similarities=torch.tensor(similarities),
        )
    assert adapter.decide(heat_maps, detection_maps, similarities) == pytest.approx(logits.sigmoid().numpy(), abs=0.02)


@pytest.mark.parametrize(("first_claim", "last_id"), [(True, 1), (False, 2)])
def test_without_the_first_claim_a_lost_target_can_win_a_visible_ones_detection(first_claim, last_id):
    class ForTheSecond(ScriptedNetwork):
        def decide(self, switcher_maps, detection_maps, similarities):
            return 1 - similarities[:, 0]  # a frame's first detection has the first target's feature

    tracker = create_tracker("samot", network=ForTheSecond(True), first_claim=first_claim, reliable=1.0, **PAPER)
    tracker.update(Detections([person(100), person(125)]), IMAGE)
    tracker.state.targets[1].unseen = 0.1
    assert ids_over(tracker, [[person(100)]], IMAGE) == [[last_id]]


@pytest.mark.parametrize(("gate", "last_id"), [(True, 2), (False, 1)])
def test_without_the_gate_any_detection_in_the_region_is_a_candidate(gate, last_id):
    settings = PAPER | {"association": "appearance", "reliable": 1.0, "gate_candidates": gate}
    tracker = create_tracker("samot", network=ScriptedNetwork(), **settings)
    assert ids_over(tracker, [[person(100)], [person(145)], [person(340)]], IMAGE) == [[1], [last_id], [last_id + 1]]


def test_the_fpn_moves_and_hides_shown_boxes_and_leaves_the_targets_alone():
    class BoxHead:
        def regress(self, frame, proposals):
            return Detections(proposals.boxes + 30, [0.9, 0.2])

    tracker = create_tracker("samot", network=ScriptedNetwork(), box_head=BoxHead(), refine_boxes=True, **PAPER)
    for _ in range(2):
        tracks = tracker.update(Detections([person(100), person(300)]), IMAGE)
        assert tracks.ids.tolist() == [1] and tracks.boxes.tolist() == [person(130, 130)]
    with pytest.raises(InputError, match="detector=maskrcnn"):
        create_tracker("samot", refine_boxes=True)

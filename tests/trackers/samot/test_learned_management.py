"""SAMOT's default: switcher-aware association between the box networks."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mots import Detections, InputError, create_tracker
from mots.datasets.demo.figure import Figure
from mots.datasets.demo.scene import paste, street
from mots.files import weights_path
from mots.trackers.calibration import Spread
from mots.trackers.learned.kernels.records import PAIR, TRACK
from mots.trackers.samot.conflict_graph import best_subgraph, conflict_scores, node_scores
from mots.trackers.samot.evidence import Evidence, Likeness, evidence_of, strongest_other
from mots.trackers.samot.refinement import refine
from mots.trackers.samot.settings import SamotSettings
from mots.trackers.samot.views import DetectionViews, Memory, View, hidden_shares
from tests.trackers.scenes import ScriptedNetwork, person, seeds

IMAGE = np.zeros((300, 600, 3), np.uint8)
STILL = np.eye(2, 3)


def see(tracker, boxes, score=0.95, image=IMAGE):
    return tracker.update(Detections(boxes, [score] * len(boxes)), image, camera_motion=STILL)


def new(**settings):
    return create_tracker("samot", 10, network=ScriptedNetwork(), **settings)


@pytest.mark.parametrize(
    ("settings", "management", "birth_score", "decision_weight"),
    [
        ({}, "learned", 0.0, 1.0),
        ({"birth_score": 0.5, "box_evidence": False}, "learned", 0.5, 0.3),
        ({"management": "paper"}, "paper", 0.75, 0.3),
        ({"motion_prior": False}, "paper", 0.75, 0.3),
        ({"speed_drift": 0.2, "decision_weight": 1.0}, "paper", 0.75, 1.0),
    ],
)
def test_a_setting_that_only_the_papers_rules_have_chooses_them(settings, management, birth_score, decision_weight):
    chosen = new(**settings).settings
    assert (chosen.management, chosen.birth_score, chosen.decision_weight) == (management, birth_score, decision_weight)


def test_a_setting_without_effect_is_refused():
    with pytest.raises(InputError, match="size_noise has no effect under management=learned"):
        new(management="learned", size_noise=0.1)


@pytest.mark.parametrize("management", ["learned", "paper"])
@pytest.mark.parametrize("floor", ["birth_score", "min_score"])
def test_a_floor_on_scores_holds_under_either_management_and_is_named(management, floor):
    tracker = new(management=management, **{"birth_score": 0.0, floor: 0.9})
    assert not any(len(see(tracker, [person(100)], 0.85)) for _ in range(5))
    assert f"{floor}=0.9" in tracker.why_not_shown(Detections([person(100)], [0.85]))
    assert [len(see(tracker, [person(100)])) for _ in range(3)][-1] == 1


@pytest.mark.parametrize("management", ["learned", "paper"])
@pytest.mark.parametrize(("min_confidence", "last_id"), [(0.5, 2), (0.05, 1)])
def test_a_lost_target_ends_by_min_confidence(management, min_confidence, last_id):
    tracker = new(management=management, min_confidence=min_confidence, association="iou")
    for boxes in [[person(100), person(400)]] * 10 + [[person(400)]] * 10 + [[person(100), person(400)]] * 5:
        tracks = see(tracker, boxes)
    assert (tracks.ids[tracks.detection_index == 0] == 1).all() == (last_id == 1) and len(tracks) == 2


def test_reliable_hides_a_lost_target():
    def hidden_rows(**settings):
        tracker = create_tracker("samot", 30, network=ScriptedNetwork(), **settings)
        frames = [[person(100), person(400)]] * 30 + [[person(400)]] * 3
        return sum((see(tracker, boxes).detection_index == -1).sum() for boxes in frames)

    assert (hidden_rows(), hidden_rows(reliable=0.88), hidden_rows(reliable=1.0)) == (3, 1, 0)


def test_without_the_decision_maker_and_the_graph_it_is_the_learned_tracker():
    random = np.random.default_rng(0)
    samot = new(decision_weight=0.0, conflict_graph=False, min_confidence=0.95**120)
    as_in_samot = {"match_threshold": 0.25, "return_threshold": 0.25, "birth_threshold": 0.65, "birth_score": 0.0}
    weights = str(weights_path("shipped", "association-boxes"))
    learned = create_tracker("learned", 10, image_size=IMAGE.shape[:2], weights=weights, **as_in_samot)
    for frame in range(40):
        boxes = np.array([person(100 + 6 * frame), person(300 - 5 * frame, 110), person(200, 90)], float)
        boxes = (boxes + random.normal(0, 1, boxes.shape))[random.random(3) < 0.85]
        ours = see(samot, boxes)
        theirs = see(learned, boxes, image=None)
        assert ours.ids.tolist() == theirs.ids.tolist() and ours.boxes == pytest.approx(theirs.boxes)
    assert len(ours) >= 2


def test_people_apart_cost_no_forward_pass():
    tracker = new()
    for frame in range(20):
        see(tracker, [person(100 + frame), person(400)])
    assert tracker.events == {} and tracker.network.maps == 0


def test_a_heat_map_serves_for_a_fifth_of_a_second():
    class Alike(ScriptedNetwork):
        def describe(self, crops):
            return np.ones((len(crops), 1)), np.ones(len(crops))

    tracker = create_tracker("samot", 10, network=Alike(), first_claim=False)
    for _ in range(10):
        see(tracker, [person(100)])
    assert tracker.network.maps == 3  # on the second, fifth and eighth frame


def test_hidden_shares_worked_by_hand():
    boxes = np.array([[0, 0, 10, 20], [5, 10, 15, 30], [95, 0, 105, 20]], float)
    assert hidden_shares(boxes, boxes, (50, 100)) == pytest.approx([0.25, 0, 0.5])


def test_the_template_is_the_last_clear_view():
    tracker = new()
    for frame in range(12):
        in_front = [person(110, 115)] if frame >= 10 else []
        see(tracker, [person(100), *in_front], image=np.full_like(IMAGE, frame))
    memory = tracker.state.memories[0]
    assert (memory.latest.template == 9).all() and memory.latest.age == pytest.approx(0.2)
    assert [view.crop.max() for view in memory.earlier] == [0, 5]


def test_an_old_clear_view_gives_way_to_a_fair_new_one():
    memory = Memory(View(np.zeros(0), clearness=1.0))
    assert not memory.wants(0.6)
    memory.grow_older(2.0)
    assert memory.wants(0.6) and not memory.wants(0.4)


def test_evidence_worked_by_hand():
    pairs = np.zeros(3, PAIR)
    pairs["track"] = [0, 0, 1]
    pairs["row"] = [0, 1, 1]
    pairs["probability"] = [0.5, 0.2, 0.7]
    targets = np.zeros(3, TRACK)
    targets["id"] = [4, 4, 9]
    targets["missed"] = [0, 0, 1.0]
    similarities = np.array([[0.8, 0.8, 0.2, 0.5], [0.2, 0.5, 0, 0], [0.8, 0.5, 0, 0]])
    has_switcher = np.array([True, False, False])
    rows = evidence_of(
        pairs, targets, (np.ones(3), np.zeros(3)), similarities, has_switcher, Likeness(Spread(0.8), Spread(0.2))
    )
    evidence = Evidence(*rows.T)
    assert evidence.box_logit == pytest.approx(np.log([1, 1 / 4, 7 / 3]), abs=1e-6)
    assert evidence.to_target == pytest.approx([1, -1, 1]) and evidence.to_history == pytest.approx([1, 0, 0], abs=1e-6)
    assert evidence.to_switcher == pytest.approx([-1, 0, 0])
    assert evidence.rival_of_target == pytest.approx([0.2, 0.5, 0])
    assert evidence.rival_of_detection == pytest.approx([0, 0.7, 0.2])
    assert evidence.to_rival_target == pytest.approx([0, 0.5, -0.5]) and evidence.rival_is_lost.tolist() == [0, 1, 0]
    assert evidence.of_rival_detection == pytest.approx([-0.5, 1, 0])


@given(seeds, st.integers(1, 12))
def test_the_strongest_other_pair_equals_a_plain_search(random, count):
    groups = random.integers(0, 5, count)
    strengths = random.integers(0, 4, count) / 4
    rivals = [[k for k in range(count) if k != place and groups[k] == groups[place]] for place in range(count)]
    expected = [max(others, key=strengths.__getitem__, default=-1) for others in rivals]
    assert strongest_other(groups, strengths).tolist() == expected


def test_likeness_follows_the_footage():
    def memory(own):
        views = [np.eye(8)[0] * 0.9**0.5 + np.eye(8)[own] * 0.1**0.5] * 3
        return Memory(View(None, views[0]), [View(None, feature) for feature in views[1:]])

    likeness = Likeness()
    for _ in range(300):
        likeness.note([memory(1), memory(2), memory(3)])
    assert likeness.resemblance(np.array([1.0, 0.9])) == pytest.approx([1, -1], abs=0.05)


@given(seeds, st.sampled_from([0.0, 0.5, 0.9]))
def test_the_graph_keeps_what_it_would_with_every_feature_computed(random, edge_occlusion):
    corners = random.uniform(0, 60, (8, 2))
    boxes = np.hstack([corners, corners + random.uniform(20, 90, (8, 2))])
    detections = Detections(boxes, random.uniform(0.3, 1, 8))
    features = random.random((8, 3))
    features /= np.linalg.norm(features, axis=1, keepdims=True)
    views = DetectionViews(ScriptedNetwork(), IMAGE, boxes)
    for row, feature in enumerate(features):
        views[row].feature = feature
    settings = SamotSettings(edge_occlusion=edge_occlusion).in_effect()
    refined = refine(detections, np.arange(8), np.zeros(8, bool), views, boxes[:4], settings)
    conflicts = conflict_scores(boxes, np.zeros(8), features, settings.alpha, edge_occlusion)
    kept, _ = best_subgraph(node_scores(boxes, detections.scores, boxes[:4], settings.beta), conflicts, 20_000)
    assert refined.rows.tolist() == np.flatnonzero(kept).tolist()


class Altered:
    """The shipped network, with a fault."""

    def __init__(self, fault):
        self.network = create_tracker("samot").network
        self.fault = fault

    def __getattr__(self, name):
        return getattr(self.network, name)

    def weigh(self, switcher_maps, detection_maps, evidence):
        if self.fault == "shuffled":
            return self.network.weigh(switcher_maps, detection_maps, np.roll(evidence, 1, axis=0))
        return 1 - self.network.weigh(switcher_maps, detection_maps, evidence)


def id_of_the_one_who_returns(figure, **settings):
    """Two people stand side by side and vanish for a second. One comes back between them, nearer the other's place."""
    background = street(np.random.default_rng(0), 200, 400)
    sprites = [Figure.random(np.random.default_rng(seed), hue=seed / 3).draw(120, 0.4, 1) for seed in range(3)]
    tracker = create_tracker("samot", 10, **settings)
    for lefts in [{0: 100, 1: 160}] * 20 + [{}] * 10 + [{figure: [133, 127][figure]}] * 5:
        lefts = lefts | {2: 320}
        image = background.copy()
        for shown, left in lefts.items():
            paste(image, sprites[shown], left, 40)
        tracks = see(tracker, [[left + 8, 40, left + 56, 160] for left in lefts.values()], image=image)
    return dict(zip(tracks.detection_index.tolist(), tracks.ids.tolist())).get(0)


def test_the_shipped_decision_maker_knows_people_again_whom_boxes_mistake():
    assert [id_of_the_one_who_returns(figure, decision_weight=0.0) for figure in range(2)] == [2, 1]
    assert [id_of_the_one_who_returns(figure) for figure in range(2)] == [1, 2]


@pytest.mark.parametrize("fault", ["inverted", "shuffled"])
def test_a_faulty_decision_maker_does_not(fault):
    assert [id_of_the_one_who_returns(figure, network=Altered(fault)) for figure in range(2)] == [2, 1]

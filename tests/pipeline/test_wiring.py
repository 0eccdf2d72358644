"""A weight file or an embedder is used, or refused."""

from dataclasses import replace

import numpy as np
import pytest
import yaml
from safetensors.numpy import save_file

from mots import Detections, InputError, Needs, Tracker, Tracks, create_tracker
from mots.files import weights_path
from mots.models.weights import read_weights, write_weights
from mots.pipeline.factory import networks_of

REID, ASSOCIATION, SIAMESE, SAMOT = (
    str(weights_path("shipped", kind)) for kind in ("reid", "association", "siamese", "samot")
)
FRAME = np.random.default_rng(0).integers(0, 255, (120, 160, 3), np.uint8)


class ByPlace:
    calls = 0

    def describe(self, frame, detections):
        ByPlace.calls += 1
        return np.eye(4, dtype=np.float32)[(detections.boxes[:, 0] // 40).astype(int)]


class OfCrops:
    crop_size = (8, 4)
    revival_similarity = 0.9

    def embed(self, crops):
        ByPlace.calls += 1
        return np.full((len(crops), 4), 0.5, np.float32)


class WantsEmbeddings(Tracker):
    name = "wants_embeddings"
    needs = Needs(embeddings=True)

    def new_state(self):
        return None

    def step(self, detections, frame, elapsed, warp):
        rows = np.arange(len(detections))[:1]
        return Tracks.from_detections(np.full(len(rows), detections.embeddings.shape[1]), detections, rows)


@pytest.fixture
def configured(cli, box_scene, monkeypatch):
    """The tracker's config that a command line comes to."""

    def run(*keys):
        output = cli("infer", f"source={box_scene}", "split=first_half", "report=false", *keys)
        return yaml.safe_load((output / "config.yaml").read_text())["tracker"]

    return run


@pytest.mark.parametrize("embedder", [ByPlace(), OfCrops(), f"{__name__}:ByPlace"], ids=["object", "crops", "name"])
@pytest.mark.parametrize("name", [None, "combined", "mat", "gmphd", "sorts_rreid"])
def test_an_embedder_that_is_handed_in_is_used(name, embedder, monkeypatch):
    monkeypatch.setattr(ByPlace, "calls", 0)
    tracker = create_tracker(name, fps=10, embedder=embedder)
    for frame in range(30):
        seen = Detections([[50, 30, 80, 90]] * (not 10 <= frame < 22))
        tracker.update(seen, FRAME, camera_motion=np.eye(2, 3))
    assert ByPlace.calls


@pytest.mark.parametrize(
    ("name", "given", "expected"),
    [
        ("combined", {"weights": REID}, {"reid": True, "weights": REID}),
        ("mat", {"weights": REID}, {"reid_gate": 0.3}),
        ("mat", {"weights": REID, "reid_gate": 0.0}, {"reid_gate": 0.0}),
        ("gmphd", {"weights": REID}, {"appearance": "reid"}),
        ("gmphd", {"weights": SIAMESE}, {"appearance": "siamrpn"}),
        ("gmphd", {"weights": SIAMESE, "appearance": "dasiamrpn"}, {"appearance": "dasiamrpn"}),
        ("gmphd", {"embedder": "none"}, {"appearance": "none"}),
        ("learned", {"weights": REID}, {"reid": True, "weights": "shipped"}),
        ("learned", {"weights": ASSOCIATION}, {"reid": False, "weights": ASSOCIATION}),
        ("learned", {"embedder": "auto"}, {"reid": False}),
        ("samot", {"weights": ASSOCIATION}, {"association_weights": ASSOCIATION, "weights": "shipped"}),
    ],
)
def test_a_file_turns_its_part_on(name, given, expected):
    assert expected.items() <= vars(create_tracker(name, **given).settings).items()


@pytest.mark.parametrize(
    ("name", "given", "cause"),
    [
        ("combined", {"weights": "nope"}, "nope: no such weight file"),
        ("combined", {"weights": ASSOCIATION}, "holds association weights, and combined takes reid"),
        ("learned", {"weights": SAMOT}, "holds samot weights, and learned takes association or reid"),
        ("combined", {"weights": REID, "reid": False}, "no effect under reid=False"),
        ("gmphd", {"weights": REID, "appearance": "kcf"}, "no effect under appearance=kcf"),
        ("gmphd", {"weights": SIAMESE, "embedder": "reid"}, "would not be used"),
        ("mat", {"weights": REID, "embedder": "timm"}, "would not be used"),
        ("learned", {"weights": REID, "embedder": "none"}, "would not be used"),
        ("learned", {"embedder": "none", "reid": True}, "no effect under reid=True"),
        ("learned", {"embedder": "color"}, "Did you mean 'colour'"),
        ("learned", {"embedder": 5}, "has neither describe"),
        ("samot", {"weights": SAMOT, "network": object()}, "would not be used"),
        ("samot", {"weights": ASSOCIATION, "management": "paper"}, "no effect under the paper's management"),
        ("samot", {"association_weights": "nope"}, "nope: no such weight file"),
        ("samot", {"embedder": "reid"}, "its own network"),
        ("sorts", {"embedder": "reid"}, "tracker=sorts_rreid does"),
        (f"{__name__}:WantsEmbeddings", {"embedder": "reid"}, "takes no embedder"),
    ],
)
def test_what_would_go_unused_is_refused(name, given, cause):
    with pytest.raises(InputError, match=cause):
        create_tracker(name, **given)


@pytest.mark.parametrize("header", ["5", "{", '{"version": "1"}', '{"version": 1}', '{"version": 9}'])
def test_a_damaged_header_is_refused(header, tmp_path):
    save_file({}, tmp_path / "odd.safetensors", {"mots": header})
    with pytest.raises(InputError, match=r"odd\.safetensors: "):
        create_tracker(weights=tmp_path / "odd.safetensors")


def test_a_reid_file_reaches_the_embedder_of_the_default_tracker(configured):
    for key in ("tracker.weights", "embedder.weights"):
        config = configured(f"{key}={REID}")
        assert (config["name"], config["reid"], networks_of(config)["embedder"]["weights"]) == ("learned", True, REID)


def test_the_group_serves_a_tracker_that_only_asks_for_embeddings(cli, box_scene):
    keys = f"tracker.name={__name__}:WantsEmbeddings", f"embedder._target_={__name__}.OfCrops"
    rows = (cli("infer", f"source={box_scene}", "report=false", *keys) / "tracks/demo.txt").read_text().split()
    assert {row.split(",")[1] for row in rows} == {"4"}


def test_the_appearance_group_counts_as_chosen(refusal):
    assert "no effect under appearance=kcf2" in refusal("infer", "tracker=gmphd", "appearance=kcf2", "embedder=reid")


def test_samot_manages_its_targets_with_the_association_weights_given(tmp_path):
    shipped = read_weights("shipped", "association")
    silenced = {name: value * 0 - 9 * name.endswith("bias") for name, value in shipped.tensors.items()}
    write_weights(replace(shipped, path=tmp_path / "never.safetensors", tensors=silenced))
    ids = {}
    for weights in ("shipped", tmp_path / "never.safetensors"):
        tracker = create_tracker("samot", weights=weights, camera_motion=False)
        ids[weights] = [tracker.update([[50, 30, 80, 90, 0.9]], FRAME).ids.tolist() for _ in range(6)]
    assert ids["shipped"][-1] == [1] and ids["shipped"] != ids[weights]


def test_samot_says_once_that_it_leaves_embeddings_aside(monkeypatch):
    warnings = []
    monkeypatch.setattr("mots.trackers.samot.tracker.log.warning", warnings.append)
    tracker = create_tracker("samot", camera_motion=False)
    for _ in range(3):
        tracker.update(Detections([[50, 30, 80, 90]], embeddings=[[1.0, 0.0]]), FRAME)
    assert ["embeddings" in warning for warning in warnings] == [True]

import json

import numpy as np
import pytest
import torch

from mots import InputError
from mots.datasets.demo.files import demo_folder
from mots.trackers.learned import Learned
from mots.trackers.learned.kernels.motion import TURN_SECONDS
from mots.trackers.learned.networks import read_networks
from mots.training.association.network import create_network, decider_of
from mots.training.association.rounds import Pupil
from mots.training.association.scenes import generate_scene
from mots.training.association.variation import vary
from tests.training.tiny import validation

OWN = "tests.training.association.own"
SMALL = ["stage=association", "logger=csv", "data.clips_per_round=8", "data.steps_per_round=5", "data.batch_size=64"]


class Witness(Pupil):
    """Holds the kernels' answers to torch's, on the very inputs that training would store."""

    compared = 0

    def review_pairs(self, sightings, pairs, inputs, rivals):
        members = np.column_stack([np.arange(len(pairs)), rivals])
        columns = torch.tensor(inputs[members][..., self.decider.pair_places])
        logits = self.network.rate_pairs(columns, torch.tensor(members >= 0))[1]
        assert pairs["probability"] == pytest.approx(logits.sigmoid().numpy(), abs=1e-4)
        self.compared += (rivals >= 0).sum()

    def review_verdicts(self, sightings, judged, inputs, verdicts):
        super().review_verdicts(sightings, judged, inputs, verdicts)
        self.expected = self.network.judge_tracks(torch.tensor(inputs[:, self.decider.track_places]))
        for name in ("presence", "birth", "doubt"):
            assert verdicts[name] == pytest.approx(getattr(self.expected, name).numpy(), abs=1e-3)
        self.judged = self.state.tracks[judged]
        self.sightings = sightings

    def update(self, *arguments, **options):
        tracks = super().update(*arguments, **options)
        drawn = dict(zip(self.state.tracks["key"], self.state.tracks["drawn"]))
        for track, shares in zip(self.judged, self.expected.shares.numpy()):
            first = track["last"] if track["row"] < 0 else self.sightings[track["row"]]["box"]
            filters = [[axis["value"] for axis in track[name]] for name in ("calm", "steady", "agile")]
            choices = np.array([list(first), *filters, list(track["drawn"])]).T
            is_wide = track["expected"]["width"] > track["expected"]["height"]
            blend = (choices * shares[[1, 0, 3, 2] if is_wide else slice(None)]).sum(axis=1)
            has_turned = track["missed"] > TURN_SECONDS and list(drawn.get(track["key"], [])) == list(first)
            if track["key"] in drawn and not has_turned:  # one that has turned unseen starts again from its detection
                assert list(drawn[track["key"]]) == pytest.approx(blend, abs=0.02)
        return tracks


def unusual(**shapes):
    network = create_network(**shapes)
    for last in (network.decision, network.verdict):
        torch.nn.init.normal_(last.weight, std=0.3)
    return network.eval()


@pytest.mark.parametrize(
    "shapes",
    [
        None,
        {"pair_widths": [50, 7, 33, 20], "track_widths": [9], "decision_width": 70, "without": ["hits"]},
        {"pair_features": [f"{OWN}.area_ratio"], "track_features": [f"{OWN}.area_ratio"]},
        {"pair_network": f"{OWN}.Gated", "track_network": {"_target_": f"{OWN}.Gated", "dropout": 0.5}},
    ],
    ids=["shipped", "any shape", "own features", "own networks"],
)
@torch.no_grad()
def test_the_tracker_runs_the_networks_that_are_trained(shapes):
    network = unusual(**shapes) if shapes else create_network("shipped")
    decider = decider_of(network) if shapes else read_networks("shipped")
    compared = 0
    for seed in range(4):
        random = np.random.default_rng(seed)
        clip = vary(generate_scene(random, 25), 1.0, random)
        clip.detections.embeddings = None
        witness = Witness(clip, decider, follows_truth=False)
        witness.network = network
        witness.run()
        compared += witness.compared
    assert compared > 50


def test_it_learns_from_nothing_and_infer_takes_the_weights(cli, box_scene):
    untrained = validation(cli("train", *SMALL, "fit=false", output="untrained"))
    output = cli("train", *SMALL[:2], "data.clips_per_round=25", "data.steps_per_round=80", "trainer.epochs=3")
    assert validation(output)["HOTA"] > max(untrained["HOTA"] + 20, 50)
    run = cli("infer", f"source={box_scene}", f"tracker.weights={output / 'weights.safetensors'}", output="tracks")
    assert "name: learned" in (run / "config.yaml").read_text()
    assert json.loads((run / "metrics.json").read_text())["combined"]["pedestrian"]["HOTA"] > 50


def test_a_list_of_data_sets_with_and_without_detections_gets_a_score_each(cli, scene, tmp_path):
    bare = tmp_path / "bare"
    (bare / "gt").mkdir(parents=True)
    (bare / "gt/gt.txt").write_bytes((demo_folder(seed=3, length=24, masks=False) / "gt/gt.txt").read_bytes())
    scores = validation(cli("train", *SMALL, "weights=shipped", "trainer.epochs=1", f"data.root=[{scene},{bare}]"))
    assert scores["HOTA"] == pytest.approx((scores[f"{scene.stem}/HOTA"] + scores["bare/HOTA"]) / 2)
    assert min(scores[f"{scene.stem}/HOTA"], scores["bare/HOTA"]) > 30


def test_a_run_that_broke_off_resumes_to_the_same_weights(cli, monkeypatch):
    from mots.training.association.data import AssociationData

    options = [*SMALL, "weights=shipped", "trainer.epochs=3", "trainer.validate_every=3"]
    whole = (cli("train", *options, output="whole") / "weights.safetensors").read_bytes()
    start_epoch = AssociationData.start_epoch
    rounds = []

    def fail_once_in_the_last_round(data, epoch, network):
        rounds.append(epoch)
        if rounds == [0, 1, 2]:
            raise MemoryError
        start_epoch(data, epoch, network)

    monkeypatch.setattr(AssociationData, "start_epoch", fail_once_in_the_last_round)
    with pytest.raises(MemoryError):
        cli("train", *options)
    assert (cli("train", *options) / "weights.safetensors").read_bytes() == whole
    assert rounds == [0, 1, 2, 2]


def test_refusals(refusal, box_scene, tmp_path):
    (tmp_path / "short/gt").mkdir(parents=True)
    (tmp_path / "short/gt/gt.txt").write_text("1,1,10,10,20,40,1,1,1\n2,1,11,10,20,40,1,1,1\n")
    assert "8 frames or more" in refusal("train", *SMALL, f"data.root={tmp_path / 'short'}")
    assert "no domain" in refusal("train", *SMALL, f"data.root={box_scene}", "data.leave_out=[bees]")
    assert "holds reid weights" in refusal("train", *SMALL, "weights=mots/weights/reid.safetensors")


def test_weights_that_gain_a_feature_start_with_the_same_answers():
    plain = create_network("shipped")
    wider = create_network("shipped", track_features=[f"{OWN}.area_ratio"])
    inputs = torch.randn(5, len(wider.architecture.track_features))
    assert wider.judge_tracks(inputs).presence.allclose(plain.judge_tracks(inputs[:, :-1]).presence, atol=1e-5)


def test_own_code_is_imported_only_when_the_user_names_it(cli, refusal, box_scene):
    own = [f"model.pair_features=[{OWN}.area_ratio]", f"model.track_network={OWN}.Gated"]
    weights = cli("train", *SMALL, *own, "trainer.epochs=1", output="own") / "weights.safetensors"
    tracking = [f"source={box_scene}", f"tracker.weights={weights}"]
    assert f"imports=[{OWN}]" in refusal("infer", *tracking)
    assert "your own code" in refusal("train", *SMALL, f"weights={weights}")
    assert (cli("infer", *tracking, f"tracker.imports=[{OWN}]", output="tracks") / "metrics.json").exists()


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ({"pair_features": ["overlab"]}, "overlap"),
        ({"without": ["nothing"]}, "no feature"),
        ({"pair_widths": [64, 0]}, "whole numbers"),
        ({"pair_network": "os.getcwd"}, "no subclass"),
        ({"pair_network": "torch.nn.ReLU"}, "must turn"),
        ({"track_features": [f"{OWN}.one_number"]}, "finite number for each"),
    ],
)
def test_a_bad_part_is_refused_with_its_cause(setting, cause):
    with pytest.raises(InputError, match=cause):
        Learned(decider=decider_of(create_network(**setting))).update([[0, 0, 9, 9, 1]])

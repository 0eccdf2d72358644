"""stage=decision, and validation on people whom training does not see."""

import json

import numpy as np
import pytest

from mots.models.weights import read_weights
from mots.targets import build
from mots.training.batches import Step
from mots.training.decision.module import create_network
from mots.training.decision.rounds import Lookalikes, Pupil
from tests.cli.composing import composed
from tests.trackers.scenes import ScriptedNetwork
from tests.training.tiny import TINY, validation


class Undecided(ScriptedNetwork):
    takes_evidence = True

    def weigh(self, switcher_maps, detection_maps, evidence):
        return 1 / (1 + np.exp(-evidence[:, 0]))


def test_the_decision_maker_alone_learns_from_the_runs_and_feeds_the_tracker(cli, scene):
    reid = cli("train", *TINY, "trainer.epochs=1", output="reid") / "weights.safetensors"
    few = ["data.samples=16", "data.validation_samples=16", "trainer.epochs=1", "logger=csv"]
    start = cli("train", "stage=samot", f"weights={reid}", *few, output="samot") / "weights.safetensors"
    output = cli(
        "train", "stage=decision", f"weights={start}", "data.held_out_every=2", "logger=csv", output="decision"
    )
    assert validation(output)["decision_AUC"] > 70 and validation(output)["decisions"] > 20
    before = read_weights(start, "samot").tensors
    after = read_weights(output / "weights.safetensors", "samot").tensors
    changed = {name.split(".")[0] for name in after if name not in before or not before[name].equal(after[name])}
    assert changed == {"decision_maker", "evidence_judge"} and after["evidence_judge.direct.weight"].any()
    run = cli("infer", f"source={scene}", "tracker=samot", f"tracker.weights={output / 'weights.safetensors'}")
    assert json.loads((run / "metrics.json").read_text())["combined"]["pedestrian"]["IDF1"] > 60


def test_training_and_validation_lessons_are_of_different_people():
    data = build("data", composed("train", "stage=decision")["data"], seed=0)
    recording = data.recordings[0]
    everyone = np.unique(recording.clip.objects.ids)
    clip = recording.clip.take(np.arange(0, len(recording.clip), 3))

    def positives(held_out, validates):
        lessons = Pupil(clip, Undecided(), held_out, validates).run(recording.footage)
        return sum(((part["label"] == 1) & (part["evidence"][:, 3] > 0)).sum() for part in lessons)

    assert positives(everyone[:0], validates=False) > 5 and positives(everyone, validates=True) > 5
    assert positives(everyone, validates=False) == positives(everyone[:0], validates=True) == 0


def test_a_resumed_run_still_has_the_lessons_of_earlier_rounds(monkeypatch):
    monkeypatch.setattr("mots.training.decision.data.serve", lambda network: Undecided())
    config = composed("train", "stage=decision", "data.lookalike_share=0")["data"]
    whole = build("data", config, seed=0)
    whole.start_epoch(0, None)
    resumed = build("data", config, seed=0)
    resumed.load_state_dict({"rounds": dict(whole.state_dict()["rounds"])})
    for data in (whole, resumed):
        data.start_epoch(1, None)
    assert len(whole.lessons["label"]) > len(whole.rounds[1]["label"])
    np.testing.assert_equal(resumed.training_batch(Step(0, 1, 0)), whole.training_batch(Step(0, 1, 0)))


def test_lookalikes_look_more_alike():
    from mots.training.decision.data import serve

    network = serve(create_network(None))
    crops = np.zeros((2, *network.crop_size, 3), np.uint8)
    crops[0, ..., 0] = 200
    crops[1, ..., 2] = 200
    sharp, _ = network.describe(crops)
    dull, _ = Lookalikes(network, colour=0.0, sharpness=0.2).describe(crops)
    assert dull[0] @ dull[1] == pytest.approx(1) and sharp[0] @ sharp[1] < 0.9


def test_the_pooled_stages_validate_on_people_whom_they_do_not_train_on():
    config = composed("train", "stage=heatmap", "data.held_out_every=3")["data"]
    data = build("data", config, seed=0)
    trained = {tuple(person) for number in range(4) for person in data.training_batch(Step(0, 0, number))["person"]}
    validated = {tuple(person) for number in range(4) for person in data.validation_batch(number)["person"]}
    assert len(trained) > 3 and len(validated) > 1 and not trained & validated

import csv
import json
import shutil

import cv2
import numpy as np
import pytest
import torch

from mots.training.batches import Step, batch_numbers
from mots.training.reid.crowding import crowd, silhouette
from mots.training.reid.data import ReidData, ReidDataSettings
from mots.training.reid.layouts import find_people
from mots.training.reid.loss import batch_hard_triplet
from mots.training.reid.retrieval import Labels, retrieval_scores
from tests.training.tiny import TINY, validation


def settings(root):
    return ReidDataSettings(root and str(root), "test", 0.3, "all", 0.5, 4, 3, 0.5, [])


def test_retrieval_worked_by_hand():
    # Ranked: same camera (left out), junk (left out), wrong, right, distractor, right.
    gallery = Labels(np.array([7, -1, 3, 7, 0, 7]), np.array([1, 2, 1, 2, 2, 3]))
    scores = retrieval_scores(np.array([[6.0, 5, 4, 3, 2, 1]] * 2), Labels(np.array([7, 9]), np.array([1, 1])), gallery)
    assert scores == pytest.approx({"mAP": 100 * (1 / 2 + 2 / 4) / 2, "rank1": 0, "rank5": 100, "rank10": 100})


def test_retrieval_equals_a_plain_reference():
    random = np.random.default_rng(0)
    queries = Labels(random.integers(1, 9, 30), random.integers(0, 3, 30))
    gallery = Labels(random.integers(-1, 9, 90), random.integers(0, 3, 90))
    similarity = random.random((30, 90))
    precisions = []
    firsts = []
    for row, person, camera in zip(similarity, *queries):
        ranked = [(p, c) for _, p, c in sorted(zip(-row, *gallery)) if p != -1 and (p, c) != (person, camera)]
        hits = [p == person for p, _ in ranked]
        precisions.append(sum(sum(hits[:k]) / k for k in range(1, len(hits) + 1) if hits[k - 1]) / sum(hits))
        firsts.append(any(hits[:5]))
    scores = retrieval_scores(similarity, queries, gallery)
    assert (scores["mAP"], scores["rank5"]) == pytest.approx((100 * np.mean(precisions), 100 * np.mean(firsts)))


def test_triplet_worked_by_hand():
    loss = batch_hard_triplet(torch.tensor([[0.0], [1], [3], [7]]), torch.tensor([0, 0, 1, 1]))
    assert loss.item() == pytest.approx(np.log1p(np.exp([1 - 3, 1 - 2, 4 - 2, 4 - 6])).mean())


def test_batches_are_p_by_k_and_processes_share_them_out():
    data = ReidData(find_people(settings(None), 0), settings(None), (32, 16), seed=0)
    images, identities = data.training_batch(Step(0, 0, 0))
    assert images.shape == (12, 32, 16, 3) and np.unique(identities, return_counts=True)[1].tolist() == [3] * 4
    shares = [[Step(0, 1, number) for number in batch_numbers(data.training_batches, rank, 2)] for rank in range(2)]
    rows = [np.concatenate([data.training_rows(step) for step in share]) for share in shares]
    assert len(rows[0]) == len(rows[1]) and not set(rows[0]) & set(rows[1])


@pytest.mark.parametrize("seed", range(8))
def test_a_pasted_stranger_shows_and_leaves_most_of_the_person(seed):
    black = np.zeros((64, 32, 3), np.uint8)
    white = np.full((64, 32, 3), 255, np.uint8)
    pasted = crowd(black, white, np.random.default_rng(seed))[..., 0] / 255
    assert pasted.max() > 0.9 and np.average(pasted, weights=silhouette(64, 32)) < 0.7 and not black.any()


def test_imprinted_identities_are_known_from_the_first_step(cli):
    def first_loss(name, *options):
        output = cli("train", *TINY, f"weights={start}", "trainer.max_steps=1", "logger=csv", *options, output=name)
        return float(next(csv.DictReader(next(output.rglob("metrics.csv")).read_text().splitlines()))["train/identity"])

    start = cli("train", *TINY, "trainer.epochs=5", output="start") / "weights.safetensors"
    assert first_loss("imprinted", "module.imprint=true", "data.crowding=0.1") < first_loss("random") - 0.5


def save(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    cv2.imwrite(str(path), np.random.default_rng(0).integers(0, 255, (32, 16, 3), np.uint8))


@pytest.fixture
def market(tmp_path):
    for folder, people in (
        ("bounding_box_train", range(1, 6)),
        ("query", [7, 8]),
        ("bounding_box_test", [-1, 0, 7, 8]),
    ):
        for person in people:
            for camera in (1, 2):
                save(tmp_path / "market" / folder / f"{person:04d}_c{camera}s1_000001_00.jpg")
    return tmp_path / "market"


def test_each_layout_is_recognised(market, box_scene, tmp_path):
    people = find_people(settings(market), 0)
    assert (len(people.training), len(people.queries), len(people.gallery)) == (10, 4, 6)
    for person in "abcdef":
        save(tmp_path / "folders" / person / "1.jpg")
        save(tmp_path / "folders" / person / "2.jpg")
    for root in (tmp_path / "folders", box_scene):
        people = find_people(settings(root), 0)
        trained, held = ({sample.identity for sample in part} for part in (people.training, people.queries))
        assert len(held) == 2 and len(trained) >= 3 and not trained & held


def test_bad_input_gets_one_message(refusal, market, tmp_path):
    assert "nowhere: no such folder" in refusal("train", *TINY, f"data.root={tmp_path / 'nowhere'}")
    assert "is not Market-1501" in refusal("train", *TINY, f"data.root={market / 'query'}")
    assert "reid.safetensors: holds another architecture" in refusal("train", *TINY, "weights=shipped")
    image = market / "query/0007_c1s1_000001_00.jpg"
    assert "is not a safetensors file" in refusal("train", *TINY, f"weights={image}")
    image.write_bytes(image.read_bytes()[:300])
    assert f"{image}: is not a readable image" in refusal(
        "train", *TINY, f"data.root={market}", "fit=false", "trainer.workers=1"
    )


def test_data_from_one_camera_is_refused_before_training(refusal, market, tmp_path):
    for path in market.glob("*/*_c2s1_*"):
        path.rename(path.with_name(path.name.replace("_c2s1_", "_c1s2_")))
    for choice in ("test", "held_out"):
        message = refusal("train", *TINY, f"data.root={market}", f"data.validation={choice}")
        assert f"{market}: no validation identity has images from two cameras" in message
    assert not (tmp_path / "run/checkpoints").exists()


def test_a_part_of_the_validation_images_is_scored(cli, market, monkeypatch):
    """The first batch has only queries. The fourth has the first true matches."""
    monkeypatch.setattr("mots.training.reid.data.VALIDATION_BATCH", 2)
    options = [*TINY, f"data.root={market}", "fit=false"]
    assert validation(cli("train", *options, "trainer.limit_val_batches=1", output="queries")) == {}
    assert validation(cli("train", *options, "trainer.limit_val_batches=4", output="some"))["rank5"] == 100


def test_validation_map_rises_and_the_weights_give_the_same_score_again(cli, capsys):
    before = validation(cli("train", *TINY, "fit=false", output="before"))
    assert "generated data" in capsys.readouterr().err
    trained = cli("train", *TINY, "trainer.epochs=12", "trainer.validate_every=5", "optimiser.learning_rate=1e-2")
    assert validation(trained)["mAP"] > before["mAP"] + 15
    again = cli("train", *TINY, "fit=false", f"weights={trained / 'weights.safetensors'}", output="again")
    assert validation(again)["mAP"] == pytest.approx(validation(trained)["mAP"], abs=1)
    assert "trainer.epochs=12" in (trained / "model-card.md").read_text()
    assert json.loads((trained / "metrics.json").read_text())["version"] == 1
    shutil.copy(trained / "weights.safetensors", trained / "mine.safetensors")
    assert (
        cli(
            "infer",
            "tracker=sorts_rreid",
            f"tracker.weights={trained / 'mine.safetensors'}",
            "split=first_half",
            output="infer",
        )
        / "metrics.json"
    ).exists()


@pytest.mark.parametrize("backbone", ["test_convnext", "test_vit"])
def test_other_timm_backbones_work_by_name(cli, market, backbone):
    assert "mAP" in validation(
        cli(
            "train",
            *TINY,
            f"model.backbone={backbone}",
            "model.height=64",
            "model.width=32",
            f"data.root={market}",
            "trainer.epochs=1",
        )
    )

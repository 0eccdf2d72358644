from dataclasses import replace

import numpy as np
import pytest

from benchmarks.relink_reviewer import Reviewer, changes_of_object, perfect_ids, review
from mots.results.corrections import Corrections, Edit
from mots.revisers.relink import DoubtQueue, mistakes_left
from mots.revisers.relink import queue as queue_module
from mots.revisers.relink.evidence import gather_evidence
from mots.structures import Frame
from tests.revisers import crossing
from tests.revisers.crossing import FPS, MEETING, is_one_id_each, recording


def queue_for(ids, seed=0, **keywords):
    table, moments, views, objects = recording(ids, seed)
    return DoubtQueue(table, gather_evidence(table, moments, views)[0], **keywords), table, objects


def test_an_exchange_is_asked_once_and_is_gone_when_mended():
    queue, table, _ = queue_for(crossing.exchanged())
    first, *others = queue.remaining()
    assert (first.kind, first.frame, {first.id, first.other}) == ("swap", MEETING, {1, 2})
    assert mistakes_left(others) < 0.5
    corrections = Corrections(table)
    corrections.apply(Edit("swap", first.id, first.frame, first.other))
    assert mistakes_left(queue.remaining(corrections.ids, [first.key, None, "by hand"])) < 0.5
    assert queue.remaining()[0].key == first.key  # as after an undo


@pytest.mark.xfail(strict=True, reason="The shipped networks give 0.76: they underrate doubts.")
def test_a_plain_exchange_is_all_but_certain():
    assert queue_for(crossing.exchanged())[0].remaining()[0].doubt > 0.8


def test_a_moment_that_was_called_right_is_not_asked_again_even_by_another_queue():
    queue, table, _ = queue_for(crossing.exchanged())
    key = queue.remaining()[0].key
    from_boxes = DoubtQueue.of(table, [Frame(index, (index + 2) / 11) for index in range(crossing.LENGTH)])
    for asked in (queue, from_boxes):
        doubts = asked.remaining(table.ids, [key])
        assert not [doubt for doubt in doubts if doubt.id in (1, 2) and abs(doubt.frame - MEETING) <= 3]


@pytest.mark.parametrize("window", [3000, 200])
def test_a_split_by_hand_brings_up_the_join_for_its_loose_end_and_is_not_questioned(monkeypatch, window):
    monkeypatch.setattr(queue_module, "WINDOW", window)
    ids = crossing.right_ids()
    ids[150:, 3:5] = [5, 4]
    queue, table, _ = queue_for(ids)
    is_late = table.frames >= 150
    doubts = queue.remaining(np.where(is_late & np.isin(table.ids, [3, 4, 5]), table.ids + 70, table.ids))
    assert {doubt[:4] for doubt in doubts[:2]} == {(150, 75, 4, "join"), (150, 74, 5, "join")}
    assert (doubts[0].before, doubts[0].after) == (149, 150)
    assert (73, 3) not in [(doubt.id, doubt.other) for doubt in doubts]


def test_a_deleted_track_is_in_no_doubt():
    queue, table, _ = queue_for(crossing.returning())
    assert 9 in [doubt.id for doubt in queue.remaining()]
    doubts = queue.remaining(np.where(table.ids == 9, -1, table.ids))
    assert doubts and not {9, -1} & {id_ for doubt in doubts for id_ in (doubt.id, doubt.other)}
    assert queue.remaining(np.full(len(table), -1)) == []


@pytest.mark.parametrize("seed", range(6))
def test_every_doubt_can_be_mended_as_it_says_after_any_edits(seed):
    random = np.random.default_rng(seed)
    queue, table, _ = queue_for(crossing.tangled(random), seed, least_doubt=0)
    corrections = Corrections(table)
    keys = []
    for _ in range(12):
        doubts = queue.remaining(np.where(corrections.is_kept, corrections.ids, -1), keys)
        assert not {doubt.key for doubt in doubts} & set(keys)
        doubts = [doubt for doubt in doubts if doubt.kind != "false"]
        doubt = doubts[random.integers(len(doubts))]
        keys.append(doubt.key)
        if doubt.kind == "join":
            corrections.apply(Edit("join", doubt.other, other=doubt.id))
        else:
            corrections.apply(Edit(doubt.kind, doubt.id, doubt.frame, doubt.other))
    assert crossing.has_no_id_twice(table.frames, corrections.ids)


def test_a_saved_queue_opens_only_for_its_own_tracks(tmp_path, caplog):
    queue, table, _ = queue_for(crossing.returning())
    path = tmp_path / "doubts.npz"
    assert DoubtQueue.open(table, path) is None
    queue.save(path)
    assert DoubtQueue.open(table, path).remaining() == queue.remaining()
    assert DoubtQueue.open(replace(table, ids=table.ids[::-1]), path) is None
    path.write_bytes(path.read_bytes()[:999])
    assert DoubtQueue.open(table, path) is None and "doubts.npz is damaged" in caplog.text


@pytest.mark.parametrize("rows", [0, 1, 2])
def test_hardly_any_tracks_give_hardly_any_doubts(rows):
    table = recording(crossing.right_ids())[0][:rows]
    image = np.zeros((300, 600, 3), np.uint8)
    assert {doubt.kind for doubt in DoubtQueue.of(table, [Frame(0, 0, image)]).remaining()} <= {"false"}


def test_the_simulated_reviewer_reaches_perfect_identities():
    ids = crossing.returning()
    ids[MEETING:, :2] = [2, 1]
    queue, table, objects = queue_for(ids)
    assert changes_of_object(table, objects, FPS) == [(1, 99, 100), (2, 99, 100)]
    assert (perfect_ids(table, objects) == objects).all()
    edits, states = zip(*review(queue, Reviewer(table, objects, FPS), 4))
    assert sorted(edit.action for edit in edits) == ["join", "join", "join", "swap"]
    assert is_one_id_each(states[-1], objects)

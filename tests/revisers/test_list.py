import numpy as np
import pytest

import mots
from mots import Detections, create_tracker
from mots.pipeline.revising import Revising
from mots.revisers.catalogue import reviser_configs
from mots.revisers.hindsight import window
from mots.structures import Frame
from tests.pipeline.parts import LENGTH, true_box
from tests.pipeline.runs import metrics

PARTS = "tests.revisers.parts"
GAP = "+detector.misses=[6,7,8,9]"


def test_revisers_run_in_the_order_of_the_list(cli, on_film):
    shifts = [f"reviser.{name}._target_={PARTS}.Shift" for name in ("add", "double")]
    keys = [*on_film, *shifts, "reviser.add.pixels=5", "reviser.double.pixels=0", "reviser.double.factor=2"]
    for order, left in (("add,double", (4 + 5) * 2), ("double,add", 4 * 2 + 5)):
        output = cli("infer", *keys, f"revisers=[{order}]")
        assert mots.open_run(output).table()["left"][0] == left and metrics(output)["mode"] == "online"


def test_the_settings_of_hindsight_are_keys(cli, refusal, on_film):
    filled = mots.open_run(cli("infer", *on_film, GAP, "hindsight=all")).table()
    assert filled["frame"][~filled["detected"]].tolist() == [7, 8, 9, 10]
    unfilled = cli("infer", *on_film, GAP, "hindsight=all", "reviser.hindsight.longest_fill=0")
    assert len(mots.open_run(unfilled).table()) < LENGTH
    assert "longest_join" in refusal("infer", *on_film, "hindsight=all", "reviser.hindsight.longest_jion=5")
    assert "needs hindsight=all" in refusal("infer", *on_film, "reviser.hindsight.longest_join=5")
    assert "revisers has no other" in refusal("infer", *on_film, "reviser.other.x=5")
    assert "Did you mean 'hindsight'" in refusal("infer", *on_film, "revisers=[hindsite]")


@pytest.mark.parametrize("order", ["{},hindsight", "hindsight,{}"])
def test_a_reviser_gets_frames_wherever_it_stands_and_its_file_goes_with_the_tracks(cli, on_film, order):
    output = cli("infer", *on_film, "hindsight=all", f"revisers=[{order.format(PARTS + ':Looks')}]")
    assert (output / "looks/film.csv").read_text().split() == [f"{true_box(index)[0]},1" for index in range(LENGTH)]
    assert not list((cli("infer", *on_film) / "looks").iterdir())


def test_embeddings_reach_a_reviser_behind_hindsight_and_the_given_frames_stay_whole():
    frames = [Frame(n, n / 10, None, Detections([[n, 0, n + 20, 50]], embeddings=[[1, 0]])) for n in range(9)]
    for names in (["hindsight"], ["hindsight", f"{PARTS}:NotesEmbeddings"]):
        revising = Revising(create_tracker("sorts", fps=10), "all", reviser_configs(names))
        assert np.unique([tracks.ids for _, tracks in revising.run(frames)]).tolist() == [1]
    assert revising.needs.embeddings and revising.events["frames with embeddings"] == 9


def test_packing_the_held_frames_changes_no_row(monkeypatch):
    def revised():
        random = np.random.default_rng(0)
        starts = np.array([[0, 0, 20, 50], [100, 0, 120, 50], [200, 0, 220, 50]])
        frames = [Frame(n, n / 10, None, Detections((starts + n)[random.random(3) > 0.2])) for n in range(80)]
        revising = Revising(create_tracker("sorts", fps=10), 2, reviser_configs(["hindsight"]))
        return [
            [tracks.ids.tolist(), tracks.boxes.tolist(), tracks.ended.tolist()] for _, tracks in revising.run(frames)
        ]

    unpacked = revised()
    monkeypatch.setattr(window, "PACKED_FRAMES", 7)
    assert revised() == unpacked and len(unpacked[40][0]) == 3


def test_a_reviser_that_loses_a_frame_is_refused(refusal, on_film):
    assert "Forgetful.revise must yield every step" in refusal("infer", *on_film, f"revisers=[{PARTS}:Forgetful]")

import json

import av
import pytest

from tests.pipeline.parts import LENGTH, true_box
from tests.pipeline.runs import metrics, rows_of

GAP = "+detector.misses=[6,7,8,9]"


@pytest.mark.parametrize("keys", [["hindsight=all"], ["hindsight=1", "detect_every=2"]])
def test_a_gap_is_filled_and_the_scores_are_marked_offline(cli, on_film, capsys, keys):
    output = cli("infer", *on_film, GAP, *keys, "render=true", "report=true")
    lefts = rows_of(output / "tracks/film.txt")[:, 2]
    assert lefts == pytest.approx([true_box(index)[0] for index in range(LENGTH)], abs=2)
    assert metrics(output)["mode"] == json.loads((output / "report.json").read_text())["mode"] == "offline"
    assert "offline" in capsys.readouterr().out
    with av.open(str(output / "videos/film.mp4")) as video:
        assert len(list(video.decode(video=0))) == LENGTH


def test_it_is_off_by_default_and_a_finished_run_stays_marked(cli, on_film, capsys):
    online = cli("infer", *on_film, GAP)
    assert len(rows_of(online / "tracks/film.txt")) < LENGTH and metrics(online)["mode"] == "online"
    cli("infer", *on_film, GAP, "hindsight=all")
    assert metrics(cli("infer", *on_film, GAP, "hindsight=all"))["mode"] == "offline"
    assert "already done" in capsys.readouterr().err


def test_a_bad_value_is_refused(refusal, on_film):
    assert "hindsight" in refusal("infer", *on_film, "hindsight=soon")

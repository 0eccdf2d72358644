import av
import pytest

from tests.official import assert_same_metrics, official_metrics
from tests.pipeline.runs import metrics, tracks
from tests.training.tiny import wandb_history


def test_a_run_leaves_tracks_scores_video_report_and_config(cli, scene, capsys):
    output = cli("infer", f"source={scene}", "tracker=mat", "render=true", "id_maps=true")
    assert "near-online" in capsys.readouterr().out and metrics(output)["mode"] == "near-online"
    assert_same_metrics(metrics(output), official_metrics("mots20", scene.parent, output / "tracks", {"demo": 24}))
    with av.open(str(output / "videos/demo.mp4")) as video:
        assert len(list(video.decode(video=0))) == 24
    assert "name: mat" in (output / "config.yaml").read_text() and (output / "report.html").exists()
    from_maps = cli("evaluate", f"source={scene}", f"results={output / 'id_maps'}", output="maps")
    assert metrics(from_maps)["combined"]["pedestrian"] == pytest.approx(metrics(output)["combined"]["pedestrian"])
    assert not list(output.rglob("*.partial*"))


@pytest.mark.parametrize("tracker", ["sorts", "sorts_rreid", "gmphd", "mat", "samot", "combined"])
def test_every_tracker_follows_the_generated_scene(cli, box_scene, tracker):
    assert (
        metrics(cli("infer", f"source={box_scene}", f"tracker={tracker}", "report=false"))["combined"]["pedestrian"][
            "IDF1"
        ]
        > 60
    )


def test_halves_keep_their_frame_numbers(cli, box_scene):
    for split, expected in (("first_half", range(1, 14)), ("second_half", range(14, 25))):
        rows = tracks(cli("infer", f"source={box_scene}", f"split={split}", "tracker=combined"))[
            "demo.txt"
        ].splitlines()
        assert {int(row.split(b",")[0]) for row in rows} == set(expected)


def test_infer_logs_to_wandb_when_asked(cli, scene):
    output = cli("infer", f"source={scene}", "logger=wandb", "render=true", "split=first_half")
    assert wandb_history(output)["pedestrian/HOTA"] == metrics(output)["combined"]["pedestrian"]["HOTA"]
    assert list(output.glob("wandb/offline-run-*/files/media/videos/**/*.mp4"))

import zipfile

from tests.pipeline.runs import tracks


def test_a_submission_is_checked_and_packed(cli, refusal, sequences):
    run = cli("infer", f"source={sequences}", "sequences=[a,b]", "tracker=sorts")
    assert "c.txt: is missing" in refusal("submit", f"run={run}", f"source={sequences}")
    assert "0000.txt onward" in refusal("submit", f"run={run}", "benchmark=kitti")
    with zipfile.ZipFile(cli("submit", f"run={run}") / "submission.zip") as archive:
        assert {name: archive.read(name) for name in archive.namelist()} == tracks(run)
    (run / "tracks/a.txt").write_bytes(tracks(run)["a.txt"] * 2)
    assert "shares pixels" in refusal("submit", f"run={run}")

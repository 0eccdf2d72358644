import pytest


@pytest.mark.parametrize(
    ("argument", "message"),
    [
        ("tracker=smaot", "Did you mean 'samot'"),
        ("source=nowhere", "nowhere: no such file"),
        ("detections=nowhere", "no such file or folder of detections"),
        ("split=half", "no split 'half'"),
        ("sequences=x*", "matches 'x*'"),
        ("tracker.max_lots=3", "max_lots"),
        ("source=a,b", "a,b: no such file"),
        ("source=a=b[1]", "a=b[1]: no such file"),
        ("split=all,first_half", "add --multirun"),
    ],
)
def test_a_mistake_gets_one_message(refusal, scene, argument, message):
    assert message in refusal("infer", *[f"source={scene}"] * (not argument.startswith("source")), argument)


def test_a_refusal_is_the_only_line(refusal, tmp_path, monkeypatch, capsys):
    (tmp_path / "file").touch()
    monkeypatch.setenv("MOTS_CACHE", str(tmp_path / "file"))
    assert "MOTS_CACHE chooses another folder" in refusal("infer", "source=demo")
    assert capsys.readouterr().err == ""

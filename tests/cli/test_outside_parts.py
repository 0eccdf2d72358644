import json
import re
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_docs_own_tracker_runs_from_outside_the_package(cli, box_scene, tmp_path, monkeypatch):
    page = (ROOT / "docs/reference/architecture.md").read_text()
    (tmp_path / "tracker").mkdir()
    for name, content in re.findall(r"```\w+\n# (nearest\.py|tracker/nearest\.yaml)\n(.*?)```", page, re.DOTALL):
        (tmp_path / name).write_text(content)
    monkeypatch.syspath_prepend(tmp_path)
    output = cli("infer", f"--config-dir={tmp_path}", "tracker=nearest", f"source={box_scene}")
    assert json.loads((output / "metrics.json").read_text())["combined"]["pedestrian"]["MOTA"] > 50

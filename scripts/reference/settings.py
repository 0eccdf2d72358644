"""The page of the trackers' settings."""

import json
from dataclasses import Field, fields, is_dataclass
from typing import Any

from mots.pipeline.default_tracker import DEFAULT
from mots.pipeline.factory import tracker_type
from mots.revisers.hindsight.settings import HindsightSettings
from mots.revisers.relink import RelinkSettings
from mots.targets import group_names
from scripts.reference.docstrings import attribute_docstrings, definition_of
from scripts.reference.markup import UNEXPLAINED, code, page, prose, table

INTRODUCTION = """\
Give a setting as `tracker=mat tracker.min_iou=0.3` to a [command](commands.md), or as
`create_tracker("mat", min_iou=0.3)` in [Python](api.md#create_tracker). The range is where [`mots tune`](tuning.md)
searches; values outside it are allowed."""
METHOD_PAGES = {"sorts_rreid": "sorts"}
"""For the trackers whose method is not on the page of their name."""


def settings_page() -> str:
    blocks = [INTRODUCTION]
    for name in sorted(group_names("tracker"), key=lambda name: name != DEFAULT):
        method = f"[The method](../methods/{METHOD_PAGES.get(name, name)}.md)."
        blocks += [f"## {name}", f"The default tracker. {method}" if name == DEFAULT else method]
        blocks.append(_settings_table(tracker_type({"name": name}).settings_type))
    blocks += ["## Hindsight", "Keyword arguments of [`Hindsight`](api.md#hindsight)."]
    blocks += [_settings_table(HindsightSettings), "## Relinking"]
    blocks += ["Keys under `reviser.relink`. [The method](../methods/relinking.md).", _settings_table(RelinkSettings)]
    return page("Tracker settings", blocks)


def _settings_table(settings_type: type) -> str:
    docstrings = {}
    for base in filter(is_dataclass, reversed(settings_type.__mro__)):
        docstrings |= {name: text for name, text in attribute_docstrings(definition_of(base)).items() if text}
    defaults = settings_type()
    rows = [
        (
            code(setting.name),
            _as_typed(getattr(defaults, setting.name)),
            _range_of(setting),
            prose(docstrings.get(setting.name, UNEXPLAINED)),
        )
        for setting in sorted(fields(settings_type), key=lambda setting: setting.kw_only)
    ]
    return table(["setting", "default", "range or choices", "meaning"], rows)


def _as_typed(value: Any) -> str:
    return code(f"{value:.7g}" if isinstance(value, float) else json.dumps(value).replace('"', ""))


def _range_of(setting: Field) -> str:
    if search := setting.metadata.get("range"):
        return f"{search.low:g} to {search.high:g}" + (", log" if search.log else "")
    return ", ".join(map(code, setting.metadata.get("choices", ())))

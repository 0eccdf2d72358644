"""Names, settings and their checks."""

from dataclasses import dataclass

import pytest

from mots import InputError, create_tracker
from tests.trackers.nearest import Nearest, NearestSettings


def test_unknown_names_and_settings_are_refused():
    with pytest.raises(InputError, match="Did you mean 'sorts'"):
        create_tracker("srots")
    with pytest.raises(InputError, match="Did you mean 'min_iou'"):
        create_tracker("mat", min_io=0.1)
    with pytest.raises(InputError, match="must be a number"):
        create_tracker("mat", min_iou="high")


def test_settings_are_checked_and_compiled_under_postponed_annotations():
    assert NearestSettings().as_record().dtype.names == ("reach", "strict")
    for wrong in ({"reach": "far"}, {"min_score": "low"}, {"strict": "no"}):
        with pytest.raises(InputError, match="must be"):
            NearestSettings(**wrong)


def test_an_annotation_that_only_a_type_checker_can_read_spoils_no_other():
    @dataclass(frozen=True)
    class Partly(NearestSettings):
        model: "Unimported | None" = None  # noqa: F821
        steps: "int" = 3

    assert Partly().as_record().dtype.names == ("reach", "strict", "steps")


def test_a_users_setting_that_is_called_same_class_keeps_its_meaning():
    @dataclass(frozen=True)
    class WithSwitch(NearestSettings):
        same_class: bool = True

    class Switchable(Nearest):
        settings_type = WithSwitch

    assert Switchable(same_class=False).settings.same_class is False

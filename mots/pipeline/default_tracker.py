"""Which tracker runs when none is named."""

import logging
from collections.abc import Iterable
from dataclasses import fields

from mots.targets import target_of

log = logging.getLogger(__name__)
DEFAULT = "learned"
FORMER_DEFAULT = "combined"
"""Programs that set keys of its own without naming it keep getting it."""
EVERY_TRACKERS_KEYS = {"same_class"}


def tracker_for(keys: Iterable[str]) -> str:
    """`keys` are the settings that are given, or mentioned without a value, as those to be tuned are."""
    strange = set(keys) - _keys_of(DEFAULT) - EVERY_TRACKERS_KEYS
    deciding = strange and strange & _keys_of(FORMER_DEFAULT)
    if not deciding:
        return DEFAULT
    log.warning(
        "No tracker is named, and only %s has the setting %s, so %s runs. The default is %s.",
        FORMER_DEFAULT,
        min(deciding),
        FORMER_DEFAULT,
        DEFAULT,
    )
    return FORMER_DEFAULT


def _keys_of(name: str) -> set[str]:
    return {setting.name for setting in fields(target_of("tracker", {"name": name}).settings_type)}

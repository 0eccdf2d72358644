"""Multi-object tracking and segmentation.

>>> from mots import Detections, create_tracker
>>> tracker = create_tracker("mat", fps=30)
>>> tracker.update(Detections(boxes=[[10, 20, 50, 120]], scores=[0.9])).ids
array([1])
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mots.cli.api import track
    from mots.datasets import Dataset
    from mots.errors import InputError
    from mots.pipeline.factory import create_tracker
    from mots.results import Run, open_run
    from mots.revisers import Reviser
    from mots.revisers.hindsight import Hindsight
    from mots.structures import Detections, Masks, Tracks
    from mots.trackers import Needs, Settings, Tracker

__version__ = "0.3.0"
__all__ = [
    "Dataset",
    "Detections",
    "Hindsight",
    "InputError",
    "Masks",
    "Needs",
    "Reviser",
    "Run",
    "Settings",
    "Tracker",
    "Tracks",
    "create_tracker",
    "open_run",
    "track",
]

_HOMES = {
    "Dataset": "mots.datasets",
    "Detections": "mots.structures",
    "Hindsight": "mots.revisers.hindsight",
    "InputError": "mots.errors",
    "Masks": "mots.structures",
    "Needs": "mots.trackers",
    "Reviser": "mots.revisers",
    "Run": "mots.results",
    "Settings": "mots.trackers",
    "Tracker": "mots.trackers",
    "Tracks": "mots.structures",
    "create_tracker": "mots.pipeline.factory",
    "open_run": "mots.results",
    "track": "mots.cli.api",
}


def __getattr__(name: str) -> Any:
    """Imports on first use, so that `mots --help` does not wait for NumPy and Numba."""
    if name not in __all__:
        raise AttributeError(f"module 'mots' has no attribute '{name}'")
    globals()[name] = getattr(import_module(_HOMES[name]), name)
    return globals()[name]

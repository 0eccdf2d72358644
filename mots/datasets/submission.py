"""What a benchmark's server wants."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Submission:
    """A zip archive with one track file per sequence."""

    masks: bool | None = None
    """None: boxes or masks."""
    classes: tuple[str, ...] | None = None
    """The only ones that a file may have. None: any."""
    folder: str = ""
    """In the archive; by default the files are at its root."""
    name_pattern: str = ".+"
    name_example: str = ""
    sequences: tuple[str, ...] = ()
    """All that the server asks for, where that is known."""
    counts_last_pixel: bool = False
    """Whether the server takes the corner x2, y2 in BDD100K's JSON for the box's last pixel."""

"""See `mots.io.formats.id_maps`."""

from mots.io.formats.id_maps import write_id_maps

__all__ = ["write_id_maps"]

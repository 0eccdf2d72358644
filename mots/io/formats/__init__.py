"""The file formats. Each is one module here, which recognises, reads and writes it."""

import pkgutil
from functools import cache
from importlib import import_module

from mots.errors import file_error
from mots.io.formats.base import Format, Request, Source, Still, Video

__all__ = ["Format", "Request", "Source", "Still", "Video", "able_to", "all_formats", "format_of"]


@cache
def all_formats() -> tuple[Format, ...]:
    """In the order in which they are asked."""
    formats = []
    for entry in pkgutil.iter_modules(__path__):
        module = import_module(f"{__name__}.{entry.name}")
        own = [kind for kind in vars(module).values() if isinstance(kind, type) and kind.__module__ == module.__name__]
        formats += [kind() for kind in own if issubclass(kind, Format) and kind is not Format]
    return tuple(sorted(formats, key=lambda format_: (format_.rank, format_.name)))


def able_to(method: str) -> dict[str, Format]:
    """The formats that override this method, by name."""
    default = getattr(Format, method)
    return {format_.name: format_ for format_ in all_formats() if getattr(type(format_), method) is not default}


def format_of(source: Source) -> Format:
    for format_ in all_formats():
        if format_.recognises(source):
            return format_
    raise file_error(source.path, "holds neither id maps nor label files" if source.is_folder else "is not readable")

"""An XML file as a tree whose elements know their lines. Entities are refused."""

import re
from dataclasses import dataclass, field
from io import BytesIO
from pathlib import Path
from typing import Any
from xml.sax import ContentHandler, InputSource, SAXParseException

from defusedxml import DefusedXmlException
from defusedxml.expatreader import create_parser

from mots.errors import InputError, file_error
from mots.io.text.cells import CellRecords
from mots.io.text.files import decode, read_whole
from mots.structures.limits import MAX_XML_DEPTH

_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)")
_DECLARATION = re.compile(r"\A(\s*)<\?xml[^>]*\?>")


@dataclass(slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def all(self, way: str) -> list["Element"]:
        """The elements at the end of a way such as "meta/task"."""
        found = [self]
        for tag in way.split("/"):
            found = [child for element in found for child in element.children if child.tag == tag]
        return found

    def text_of(self, way: str) -> str:
        return next((element.text.strip() for element in self.all(way)), "")


class XmlRecords(CellRecords[str]):
    """Elements as rows, and their attributes as columns."""

    def __init__(self, path: Path, elements: list[Element]) -> None:
        self.path = path
        self.elements = elements

    def __len__(self) -> int:
        return len(self.elements)

    def cells(self, column: str) -> list[str | None]:
        return [element.attributes.get(column) for element in self.elements]

    def title(self, column: str) -> str:
        return column

    def error(self, row: int, cause: str) -> InputError:
        return file_error(self.path, cause, self.elements[row].line)


class _TreeBuilder(ContentHandler):
    def __init__(self, path: Path, parser: Any) -> None:
        super().__init__()
        self.path = path
        self.parser = parser
        self.open = [Element("", {}, 0)]

    def startElement(self, name: str, attrs: Any) -> None:
        element = Element(name, dict(attrs.items()), self.parser.getLineNumber())
        if len(self.open) > MAX_XML_DEPTH:
            raise file_error(self.path, f"the XML is nested more than {MAX_XML_DEPTH} deep", element.line)
        self.open[-1].children.append(element)
        self.open.append(element)

    def endElement(self, name: str) -> None:
        self.open.pop()

    def characters(self, content: str) -> None:
        element = self.open[-1]
        if not element.children and len(element.text) < 10_000:  # the texts that are read are names and numbers
            element.text += content


def _parse(path: Path, text: bytes) -> Element:
    parser = create_parser(forbid_dtd=True)
    builder = _TreeBuilder(path, parser)
    parser.setContentHandler(builder)
    source = InputSource()
    source.setByteStream(BytesIO(_as_utf8(text)))
    try:
        parser.parse(source)
    except DefusedXmlException:
        raise file_error(path, "has a DOCTYPE, which can define entities and so is not read; remove it") from None
    except SAXParseException as error:
        raise file_error(path, f"the XML is broken: {error.getMessage()}", error.getLineNumber()) from None
    return builder.open[0].children[0]


def _as_utf8(text: bytes) -> bytes:
    """Without the declaration, which an editor leaves as it was when it saves the file in another encoding."""
    declared = _DECLARED_ENCODING.match(text)
    try:
        characters = text.decode()
    except UnicodeError:
        try:
            characters = text.decode(declared[1].decode()) if declared else decode(text)
        except (UnicodeError, LookupError):
            characters = decode(text)
    return _DECLARATION.sub(r"\1", characters).rstrip("\x1a").encode(errors="replace")


def read_xml(path: Path) -> Element:
    return read_whole(path, _parse)

"""Parses XML that came from anywhere: no entities, nothing fetched, and every element knows its line."""

from __future__ import annotations

import gc
import re
from pathlib import Path
from typing import ClassVar, NoReturn, cast
from xml.etree import ElementTree
from xml.parsers import expat

from worlds.errors import InputError, Origin
from worlds.files import limits
from worlds.files.spelling import quoted
from worlds.files.text import decode, read_bytes

_LARGEST_NUMBER = 1e12  # nothing in a map is larger, and cubes of it stay finite
_COMMONROAD_PROTOBUF = re.compile(rb"\n.{1,3}\n\x0520\d\d[a-z]\x12", re.DOTALL)  # its first field is the version
_PACKED = {b"\x1f\x8b": "gzip", b"PK\x03\x04": "zip", b"BZh": "bzip2"}


class Element(ElementTree.Element):
    __slots__ = ("line",)
    line: int
    file: ClassVar[Path | None] = None  # an included file has a class of its own, which costs its elements no memory


def line_of(element: ElementTree.Element) -> int:
    return cast(Element, element).line


def place_of(element: ElementTree.Element) -> str:
    file = getattr(element, "file", None)
    return f"line {line_of(element)}{f' of {file.name}' if file else ''}"


class MapError(Exception):
    """A fault at an element, for the caller that knows the file to report."""

    def __init__(self, cause: str, element: ElementTree.Element | None = None) -> None:
        super().__init__(cause)
        self.line = None if element is None else line_of(element)
        self.file = getattr(element, "file", None)

    def in_file(self, file: Path) -> InputError:
        return InputError(str(self), Origin(str(self.file or file), self.line))


def read_xml(file: Path, *, is_included: bool = False) -> ElementTree.Element:
    parser = expat.ParserCreate()
    kind = type("Included", (Element,), {"__slots__": (), "file": file}) if is_included else Element
    builder = ElementTree.TreeBuilder(element_factory=kind)
    depth = 0

    def refuse(cause: str) -> NoReturn:
        raise InputError(cause, Origin(str(file), parser.CurrentLineNumber))

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > limits.NESTING:
            refuse(f"is nested deeper than the limit of {limits.NESTING} levels")
        cast(Element, builder.start(tag.rpartition(":")[2], attributes)).line = parser.CurrentLineNumber

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    def data(text: str) -> None:
        if not text.isspace():
            builder.data(text)

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, data
    parser.EntityDeclHandler = lambda *_: refuse(
        "declares an XML entity, which is not allowed; write its text in place"
    )
    parser.AttlistDeclHandler = lambda *_: refuse("declares default attributes, which is not allowed")
    text = _text(file)
    blank_lines = text[: len(text) - len(text.lstrip())].count("\n")
    # Expat allows nothing before the declaration, so blank lines there are moved to just after it.
    text = text.lstrip().replace(">", ">" + "\n" * blank_lines, 1)
    was_collecting = gc.isenabled()
    gc.disable()  # the tree has no cycles, and walking it again and again as it grows takes longer than building it
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        cause = f"is not well-formed XML: {expat.ErrorString(error.code)}"
        raise InputError(cause, Origin(str(file), error.lineno)) from None
    finally:
        if was_collecting:
            gc.enable()
    return builder.close()


def _text(file: Path) -> str:
    content, origin = read_bytes(file, limits.MAP_BYTES), Origin(str(file))
    if b"OSMHeader" in content[:32]:
        raise InputError("is a PBF file; convert it with `osmium cat FILE -o map.osm`", origin)
    if file.suffix.lower() == ".pb" or _COMMONROAD_PROTOBUF.match(content):
        way_out = "open it with commonroad-io's CommonRoadFileReader, and save it as XML with its CommonRoadFileWriter"
        raise InputError(f"is in CommonRoad's protobuf format, and only its XML format is read; {way_out}", origin)
    for magic, packer in _PACKED.items():
        if content.startswith(magic):
            raise InputError(f"is packed with {packer}; unpack it first", origin)
    if content.count(b"<") - content.count(b"</") > limits.MAP_ELEMENTS:
        raise InputError(f"holds more than the limit of {limits.MAP_ELEMENTS} XML elements", origin)
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']((?:iso|windows|cp|shift|euc|gb|big|koi)[\w-]*)", content, re.I)
    text = decode(content, file, declared[1].decode() if declared else "utf-8")
    if not text.strip():
        raise InputError("is empty", origin)
    if not text.lstrip().startswith("<"):
        raise InputError("is not a map: CommonRoad, Lanelet2, OpenDRIVE and OpenStreetMap files are XML", origin)
    return text


def child(element: ElementTree.Element, path: str) -> ElementTree.Element:
    found = element.find(path)
    if found is None:
        raise MapError(f"<{element.tag}> has no <{path}>", element)
    return found


def number(text: str | None, what: str, element: ElementTree.Element) -> float:
    try:
        value = float(text or "")
        if abs(value) <= _LARGEST_NUMBER:
            return value
    except ValueError:
        pass
    raise MapError(f"{what} of <{element.tag}> must be a finite number, but is {quoted(text or '')}", element)


def attribute(element: ElementTree.Element, name: str, default: float | None = None) -> float:
    """The number in an attribute."""
    text = element.get(name)
    return default if text is None and default is not None else number(text, f"'{name}'", element)


def keyword(element: ElementTree.Element, name: str, default: str = "") -> str:
    """The word in an attribute, in lower case, since writers differ in that."""
    return element.get(name, "").strip().lower() or default


def content(element: ElementTree.Element, path: str, default: float | None = None) -> float:
    """The number in a child element."""
    if default is not None and element.find(path) is None:
        return default
    found = child(element, path)
    return number(found.text, "the text", found)

"""Puts the files that an OpenDRIVE file includes in their places. They must lie within the map's own folder."""

from __future__ import annotations

from pathlib import Path
from xml.etree.ElementTree import Element

from worlds.errors import InputError
from worlds.files import limits
from worlds.files.spelling import quoted
from worlds.files.text import relative_file
from worlds.maps.formats.xmlfile import MapError, read_xml


def expand_includes(root: Element, file: Path) -> None:
    _Expander(root, file).expand(root, (file.parent.resolve() / file.name,))


class _Expander:
    """The limits on a map file hold for all its parts together."""

    def __init__(self, root: Element, file: Path) -> None:
        self._root, self._folder = root, file.parent.resolve()
        self._files, self._bytes = 0, file.stat().st_size
        self._elements = sum(1 for _ in root.iter())

    def expand(self, root: Element, chain: tuple[Path, ...]) -> None:
        """`chain` is the file that `root` comes from, after those that led to it."""
        for parent in root.findall(".//include/.."):
            children: list[Element] = []
            for each in parent:
                children += list(self._included(each, parent.tag, chain)) if each.tag == "include" else [each]
            parent[:] = children

    def _included(self, include: Element, tag: str, chain: tuple[Path, ...]) -> Element:
        file = self._file(include, chain)
        root = read_xml(file, is_included=True)
        self._elements += sum(1 for _ in root.iter())
        if self._elements > limits.MAP_ELEMENTS:
            raise MapError(f"with its includes, holds more than the limit of {limits.MAP_ELEMENTS} elements", include)
        if root.tag != tag:
            raise MapError(f"is included in <{tag}>, so it must begin with <{tag}> and not {quoted(root.tag)}", root)
        self.expand(root, (*chain, file))
        return root

    def _file(self, include: Element, chain: tuple[Path, ...]) -> Path:
        name = include.get("file", "").strip()
        try:
            file = relative_file(name, chain[-1].parent, None).resolve()
        except InputError as error:
            raise MapError(error.cause, include) from None
        if not file.is_relative_to(self._folder):
            raise MapError(f"{quoted(name)} is outside the map's folder, and is not read; move it there", include)
        if file in chain:
            raise MapError(f"{quoted(name)} includes itself", include)
        self._files, self._bytes = self._files + 1, self._bytes + file.stat().st_size
        if self._files > limits.INCLUDES or self._bytes > limits.MAP_BYTES:
            most = f"{limits.INCLUDES} files and {limits.MAP_BYTES / 1e6:g} MB"
            raise MapError(f"includes more than the limit of {most} in all", include)
        return file

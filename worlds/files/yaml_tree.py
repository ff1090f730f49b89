"""Parses YAML or JSON into a tree that remembers its lines and leaves every scalar as it was typed.

Only libyaml's events are used, so no tag can build an object, and aliases are counted before they are followed.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

import yaml

from worlds.errors import InputError, Origin
from worlds.files import limits

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_PLAIN_TAGS = {f"tag:yaml.org,2002:{tag}" for tag in ("str", "int", "float", "bool", "null", "map", "seq")}
_NULLS = {"", "~", "null", "Null", "NULL"}
_SURROGATE_PAIR = re.compile(r"(?<!\\)\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2}", re.IGNORECASE)
_TOO_DEEP = f"is nested deeper than the limit of {limits.NESTING} levels"
_NO_BREAK_SPACE = "\u00a0"


@dataclass(slots=True)
class Node:
    """A mapping, a list or a scalar. A mapping's value has the line of its key."""

    value: dict[str, Node] | list[Node] | str | float | bool | None
    line: int | None = None
    quoted: bool = False
    size: int = 1  # values in it, itself included
    depth: int = 0  # levels below it


def nodes_of(data: Any, depth: int = 0) -> Node:
    """Plain Python data as a tree with no lines."""
    if depth > limits.NESTING:
        raise InputError(_TOO_DEEP)
    if hasattr(data, "tolist"):
        data = data.tolist()
    if isinstance(data, Mapping):
        return Node({str(key): nodes_of(value, depth + 1) for key, value in data.items()})
    if isinstance(data, list | tuple):
        return Node([nodes_of(value, depth + 1) for value in data])
    return Node(data if data is None or isinstance(data, int | float) else str(data), quoted=True)


def parse(text: str, file: str) -> Node:
    if text.lstrip().startswith("{"):  # JSON may escape a character in two halves, which YAML does not allow
        text = _SURROGATE_PAIR.sub(lambda pair: json.loads(f'"{pair[0]}"'), text).lstrip("\t")
    try:
        return _Composer(yaml.parse(text.replace(_NO_BREAK_SPACE, " "), _LOADER), file).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, file) from None
    except yaml.reader.ReaderError as error:
        line = text.encode()[: error.position].count(b"\n") + 1
        raise InputError("holds a control character; is it a text file?", Origin(file, line)) from None


def _syntax_error(error: yaml.MarkedYAMLError, text: str, file: str) -> InputError:
    lines = text.split("\n")
    index = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    if re.match(r"[ -]*\t", lines[index]) and not text.lstrip().startswith("{"):
        return InputError("a tab is used as indentation; use spaces", Origin(file, index + 1))
    if "nesting depth" in str(error.problem):  # libyaml looks ahead, and may meet its own limit before ours
        return InputError(_TOO_DEEP, Origin(file, index + 1))
    if "cannot start any token" in str(error.problem) and error.problem_mark:
        stray = lines[index][error.problem_mark.column :][:1]
        return InputError(f"nothing may start with {stray!r}; take it out, or quote the text", Origin(file, index + 1))
    cause = f"is not valid YAML or JSON: {error.problem}"
    if error.context and error.context_mark and error.context_mark.line != index:
        opened = error.context_mark.line
        if "block" not in error.context:  # a bracket or a quote left open shows only further down
            return InputError(f"{cause} by line {index + 1}, {error.context} begun here", Origin(file, opened + 1))
        cause += "; check the indentation"
    return InputError(cause, Origin(file, index + 1))


class _Composer:
    def __init__(self, events: Iterator[Any], file: str) -> None:
        self._events = events
        self._file = file
        self._anchors: dict[str, Node] = {}
        self._count = 0

    def document(self) -> Node:
        root = Node(None, 1)
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                node = self._node(event, 0)
                if node.value is not None and root.value is not None:
                    self._refuse("a second document starts here; keep one in each file", event)
                root = root if node.value is None else node
        return root

    def _node(self, event: Any, depth: int) -> Node:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                self._refuse(f"the alias *{event.anchor} has no finished anchor before it", event)
            node = self._anchors[event.anchor]
            self._admit(node.size, depth + node.depth, event)
            return Node(node.value, event.start_mark.line + 1, node.quoted, node.size, node.depth)
        if event.tag is not None and event.tag not in _PLAIN_TAGS:
            self._refuse(f"the tag {event.tag} is not allowed; put text that starts with ! in quotes", event)
        before = self._count
        self._admit(1, depth, event)
        node = Node(None, event.start_mark.line + 1)
        if isinstance(event, yaml.ScalarEvent):
            node.quoted = bool(event.style)
            node.value = event.value if node.quoted or event.value not in _NULLS else None
        else:
            node.value = self._list(depth) if isinstance(event, yaml.SequenceStartEvent) else self._mapping(depth)
            children = node.value.values() if isinstance(node.value, dict) else node.value
            node.size, node.depth = self._count - before, 1 + max((child.depth for child in children), default=0)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _list(self, depth: int) -> list[Node]:
        items = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            items.append(self._node(event, depth + 1))
        return items

    def _mapping(self, depth: int) -> dict[str, Node]:
        entries: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        previous = Node(None)
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                self._refuse("a key must be a word", event)
            key, node = event.value, self._node(next(self._events), depth + 1)
            node.line = event.start_mark.line + 1
            if key.isdigit() and node.value is None and re.fullmatch(r"[-+]?\d+", str(previous.value)):
                self._refuse(f"{previous.value},{key} has a decimal comma; write {previous.value}.{key}", event)
            if key in entries:
                self._refuse(f"the key '{key}' is given twice, first on line {entries[key].line}; keep one", event)
            if key == "<<":
                for source in node.value if isinstance(node.value, list) else [node]:
                    if not isinstance(source.value, dict):
                        self._refuse("only a mapping can be merged with <<", event)
                    merged = source.value | merged
            else:
                entries[key] = previous = node
        return merged | entries

    def _admit(self, values: int, depth: int, event: Any) -> None:
        self._count += values
        if self._count > limits.DOCUMENT_VALUES:
            self._refuse(f"holds more than the limit of {limits.DOCUMENT_VALUES} values, aliases expanded", event)
        if depth > limits.NESTING:
            self._refuse(_TOO_DEEP, event)

    def _refuse(self, cause: str, event: Any) -> NoReturn:
        raise InputError(cause, Origin(self._file, event.start_mark.line + 1))

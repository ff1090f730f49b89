"""The one reader of scenario, rule and rig files: YAML or JSON, checked against a pydantic model.

The model decides what each scalar means, so `name: 1e3` stays text and `x: "1e3"` is a number. Keys and keywords match
in any letter case. Every error names its line.
"""

from __future__ import annotations

import math
import re
import types
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Generic, Literal, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, ValidationError

from worlds.errors import InputError, Origin
from worlds.files import limits
from worlds.files.spelling import folded, quoted, suggestion
from worlds.files.text import decode, read_bytes
from worlds.files.yaml_tree import Node, nodes_of, parse

Model = TypeVar("Model", bound=BaseModel)
Place = tuple[str | int, ...]  # the keys and indices that lead to a value

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|[-+]?\.?(nan|inf|infinity)", re.IGNORECASE | re.ASCII)
_WHOLE = re.compile(r"[-+]?(\d{1,18}|0x[0-9a-f]{1,16})", re.IGNORECASE | re.ASCII)
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")  # which would command a terminal, or not print
_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
EDITOR_KEY = "$schema"


@dataclass(frozen=True)
class Document(Generic[Model]):
    """What a file says, and where it says it."""

    content: Model
    file: str | None
    text: str
    root: Node

    @property
    def data(self) -> dict[str, Any]:
        """The keys that were given, as plain data in their proper spelling."""
        return self.content.model_dump(mode="json", by_alias=True, exclude_unset=True)

    def origin(self, *place: str | int) -> Origin | None:
        """The line of a value or, if it was left out, of the nearest thing around it."""
        return None if self.file is None else Origin(self.file, _follow(self.root, place)[0].line)

    def error(self, cause: str, *place: str | int) -> InputError:
        return InputError(cause, self.origin(*place))


def read_document(path: Path | str, model: type[Model]) -> Model:
    return open_document(path, model).content


def open_document(path: Path | str, model: type[Model]) -> Document[Model]:
    file = Path(path)
    return document_from_text(decode(read_bytes(file, limits.DOCUMENT_BYTES), file), model, str(file))


def document_from_text(text: str, model: type[Model], file: str) -> Document[Model]:
    return _checked(parse(text, file), model, file, text)


def document_from_data(data: object, model: type[Model]) -> Document[Model]:
    return _checked(nodes_of(data), model, None, "")


def _checked(root: Node, model: type[Model], file: str | None, text: str) -> Document[Model]:
    reader = _Reader(file)
    if root.value is None:
        raise reader.error("is empty", root, ())
    if isinstance(root.value, dict):
        root.value.pop(EDITOR_KEY, None)
    try:
        return Document(model.model_validate(reader.plain(root, model, ())), file, text, root)
    except ValidationError as failure:
        # A union fails once for each of its members; the one that got furthest is the one that was meant.
        errors = [(*_follow(root, error["loc"]), error) for error in failure.errors()]
        node, place, error = max(errors, key=lambda found: (len(found[1]), not found[2]["type"].endswith("_type")))
        raise reader.error(_cause(error, node), node, place) from None


def _follow(node: Node, steps: Sequence[str | int]) -> tuple[Node, Place]:
    """The deepest node on a way down, passing over steps that are not in the file."""
    place: list[str | int] = []
    for step in steps:
        if isinstance(node.value, list) and isinstance(step, int) and step < len(node.value):
            node = node.value[step]
        elif isinstance(node.value, dict) and (keys := [key for key in node.value if folded(key) == folded(str(step))]):
            node = node.value[str(step) if step in keys else keys[0]]
        else:
            continue
        place.append(step)
    return node, tuple(place)


def _cause(error: Mapping[str, Any], node: Node) -> str:
    context = error.get("ctx", {})
    match error["type"]:
        case "missing":
            return f"the key '{error['loc'][-1]}' is missing"
        case "value_error" | "assertion_error":
            return str(context["error"])
        case "too_long":
            return f"has more than the limit of {context['max_length']} entries"
        case "too_short":
            return f"needs at least {context['min_length']} {'entry' if context['min_length'] == 1 else 'entries'}"
        case "greater_than_equal" if context["ge"] == 0:
            return f"must not be negative, but is {node.value}"
    cause = re.sub(r"^\w+ should", "must", error["msg"])
    return cause if isinstance(node.value, dict | list) else f"{cause}, but is {quoted(node.value)}"


@cache
def _fields(model: type[BaseModel]) -> dict[str, tuple[str, Any]]:
    """Each key of a model with its type, by its folded spelling."""
    keys = {field.alias or name: field.annotation for name, field in model.model_fields.items()}
    return {folded(key): (key, kind) for key, kind in keys.items()}


@cache
def _members(kind: Any) -> tuple[Any, ...]:
    if get_origin(kind) is Annotated:
        return _members(get_args(kind)[0])
    if get_origin(kind) in (Union, types.UnionType):
        return tuple(member for option in get_args(kind) for member in _members(option))
    return (kind,)


def _is_model(kind: Any) -> bool:
    return get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, BaseModel)


def _fit(entries: dict[str, Node], model: type[BaseModel]) -> tuple[int, int]:
    """How well a mapping suits one of several models: by its keywords, then by its keys."""
    fields = _fields(model)
    known = [(fields[folded(key)][1], node) for key, node in entries.items() if folded(key) in fields]
    keywords = [(kind, node) for kind, node in known if get_origin(kind) is Literal and isinstance(node.value, str)]
    return sum(folded(str(node.value)) in _keywords((kind,)) for kind, node in keywords), len(known)


@cache
def _keywords(members: tuple[Any, ...]) -> dict[str, Any]:
    return {folded(str(word)): word for kind in members if get_origin(kind) is Literal for word in get_args(kind)}


def _number(text: str) -> float | None:
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    if _WHOLE.fullmatch(text):
        return int(text, 16 if "x" in text.lower() else 10)
    return float(re.sub(r"\.(?=[nNiI])", "", text)) if _NUMBER.fullmatch(text) else None


class _Reader:
    """Turns nodes into the plain data that a type asks for."""

    def __init__(self, file: str | None) -> None:
        self._file = file

    def error(self, cause: str, node: Node, place: Place) -> InputError:
        where = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in place).lstrip(".")
        origin = None if self._file is None else Origin(self._file, node.line)
        return InputError(f"{where}: {cause}" if where else cause, origin)

    def plain(self, node: Node, kind: Any, place: Place) -> Any:
        members = _members(kind)
        if node.value is None:
            if type(None) not in members and Any not in members:
                raise self.error("has no value; give one, or leave the key out", node, place)
            return None
        if isinstance(node.value, dict):
            return self._mapping(node, node.value, members, place)
        if isinstance(node.value, list):
            return self._list(node, node.value, members, place)
        return self._scalar(node, node.value, members, place)

    def _mapping(self, node: Node, entries: dict[str, Node], members: tuple[Any, ...], place: Place) -> Any:
        if models := [kind for kind in members if _is_model(kind)]:
            model = models[0] if len(models) == 1 else max(models, key=lambda model: _fit(entries, model))
            return self._model(entries, model, place)
        for kind in members:
            if kind is Any or (get_origin(kind) or kind) in (dict, Mapping):
                key_kind, value_kind = get_args(kind) or (str, Any)
                return {
                    self.plain(Node(key, entry.line), key_kind, place): self.plain(entry, value_kind, (*place, key))
                    for key, entry in entries.items()
                }
        raise self._wrong_shape(node, members, place)

    def _model(self, entries: dict[str, Node], model: type[BaseModel], place: Place) -> dict[str, Any]:
        fields, data = _fields(model), {}
        for typed, entry in entries.items():
            key, kind = fields.get(folded(typed), (typed, Any))
            if folded(typed) not in fields and model.model_config.get("extra") != "allow":
                hint = suggestion(typed, (key for key, _ in fields.values()))
                hint = "put a space after the colon" if ":" in typed else hint
                raise self.error(f"unknown key {quoted(typed)}; {hint}", entry, place)
            if key in data:
                raise self.error(f"the key '{key}' is given twice; keep one", entry, place)
            data[key] = self.plain(entry, kind, (*place, key))
        return data

    def _list(self, node: Node, items: list[Node], members: tuple[Any, ...], place: Place) -> list[Any]:
        for kind in members:
            if kind is Any or (get_origin(kind) or kind) in (list, tuple, set, frozenset, Sequence):
                kinds = get_args(kind) or (Any, ...)
                if get_origin(kind) is not tuple or kinds[-1] is ...:
                    kinds = kinds[:1] * len(items)
                if len(kinds) != len(items):
                    hint = "; a decimal comma must be a point" if len(items) > len(kinds) else ""
                    raise self.error(f"must have {len(kinds)} values, but has {len(items)}{hint}", node, place)
                return [self.plain(item, kinds[index], (*place, index)) for index, item in enumerate(items)]
        raise self._wrong_shape(node, members, place)

    def _scalar(self, node: Node, value: str | float, members: tuple[Any, ...], place: Place) -> Any:
        text = str(value)
        keywords = _keywords(members)
        if keywords and folded(text) in keywords:
            return keywords[folded(text)]
        guess = Any in members and not (node.quoted and isinstance(value, str))
        wants_number = float in members or int in members
        if (wants_number or guess) and (number := _number(text)) is not None:
            if not math.isfinite(number):
                raise self.error(f"must be a finite number, but is {quoted(text)}", node, place)
            return number
        if (bool in members or guess) and text.strip().lower() in _TRUTHS:
            return _TRUTHS[text.strip().lower()]
        if str in members or Any in members:
            return _CONTROL.sub("", text)
        if wants_number and re.fullmatch(r"\s*[-+]?[\d.]*\d,[\d,.]*\d\s*", text):
            raise self.error(f"{text} has a comma; write a decimal point, and no thousands separator", node, place)
        if wants_number and type(None) in members and text.strip().lower() in ("none", "off"):
            return None
        if keywords:
            raise self.error(
                f"{quoted(text)} is not known; {suggestion(text, map(str, keywords.values()))}", node, place
            )
        if all(map(_shape_name, members)):
            raise self._wrong_shape(node, members, place)
        return value  # a type of the caller's, which pydantic knows

    def _wrong_shape(self, node: Node, members: tuple[Any, ...], place: Place) -> InputError:
        wanted = dict.fromkeys(_shape_name(kind) or "text" for kind in members if kind is not type(None))
        found = _shape_name(type(node.value)) if isinstance(node.value, dict | list) else quoted(node.value)
        return self.error(f"must be {' or '.join(wanted)}, but is {found}", node, place)


def _shape_name(kind: Any) -> str | None:
    names: dict[Any, str] = {
        dict: "keys with values",
        list: "a list",
        tuple: "a list",
        float: "a number",
        int: "a whole number",
        bool: "true or false",
        type(None): "nothing",
    }
    return names[dict] if _is_model(kind) else names.get(get_origin(kind) or kind)

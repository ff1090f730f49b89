"""Writes changed data into the YAML text that it came from, leaving the rest, and every comment, as it was typed."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any

import yaml

from worlds.files.spelling import folded

_NO_WRAP = 1 << 30
_BLOCK_KEYS = {"map", "zones", "vary", "automaton"}  # mappings that read better with a key on each line


def fresh(data: dict[str, Any], comments_from: str = "") -> str:
    """New text, under the comments of another."""
    lines = [*comments(comments_from), *(_entry(key, value, 0) for key, value in data.items())]
    return "\n".join(lines) + "\n"


def rewritten(text: str, old: dict[str, Any], new: dict[str, Any]) -> str:
    """`old` is what `text` says. Aliases and merges can defeat this, so the caller reads the result back."""
    text = text if text.endswith("\n") else text + "\n"
    root = yaml.compose(text, yaml.SafeLoader)
    editor = _Editor(text)
    first, last = editor.span(root)
    result = text[:first] + editor.node(root, old, new) + text[last:]
    lost = Counter(comments(text)) - Counter(comments(result))
    return result + "".join(f"{comment}\n" for comment in lost.elements())


def comments(text: str) -> list[str]:
    between, position = [], 0
    try:
        for token in yaml.scan(text, yaml.SafeLoader):
            between.append(text[position : token.start_mark.index])
            position = max(position, token.end_mark.index)
    except yaml.YAMLError:
        between.append(text[position:])
    return [comment.rstrip() for gap in between for comment in re.findall(r"#.*", gap)]


def _tidy(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _tidy(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_tidy(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _inline(value: Any) -> str:
    options: dict[str, Any] = {"default_flow_style": True, "sort_keys": False, "allow_unicode": True, "width": _NO_WRAP}
    if isinstance(value, str) and not value.isprintable():
        options["default_style"] = '"'
    return yaml.safe_dump([_tidy(value)], **options).strip()[1:-1]


def _entry(key: str, value: Any, indent: int) -> str:
    head = f"{' ' * indent}{_inline(key)}:"
    if value and isinstance(value, dict) and key in _BLOCK_KEYS:
        return "\n".join([head, *(_entry(inner, item, indent + 2) for inner, item in value.items())])
    if value and isinstance(value, list) and isinstance(value[0], dict):
        return "\n".join([head, *(f"{' ' * indent}  - {_inline(item)}" for item in value)])
    return f"{head} {_inline(value)}"


def _is_block(node: yaml.Node) -> bool:
    return isinstance(node, yaml.CollectionNode) and not node.flow_style


def _partners(old: list[Any], new: list[Any]) -> list[int | None]:
    """For each new item the old one that it is, or that it was edited from."""
    free = dict(enumerate(old))
    partners: list[int | None] = []
    for item in new:
        partners.append(next((index for index, before in free.items() if before == item), None))
        free.pop(-1 if partners[-1] is None else partners[-1], None)
    for index, partner in enumerate(partners):
        if partner is None and index in free:
            partners[index] = index
    return partners


class _Editor:
    def __init__(self, text: str) -> None:
        self._text = text

    def span(self, node: yaml.Node) -> tuple[int, int]:
        """From a node's first character to its last or, for a block, to the end of its last line."""
        if not _is_block(node):
            first = node.start_mark.index
            return first, first + len(self._text[first : node.end_mark.index].rstrip())
        last = node.value[-1][1] if isinstance(node, yaml.MappingNode) else node.value[-1]
        return node.start_mark.index, self._line_end(last)

    def _line_end(self, node: yaml.Node) -> int:
        return self._text.index("\n", self.span(node)[1])

    def node(self, node: yaml.Node, old: Any, new: Any) -> str:
        """The new text of a node's span."""
        first, last = self.span(node)
        if old == new:
            return self._text[first:last]
        if new and type(old) is type(new) and isinstance(node, yaml.CollectionNode):
            if _is_block(node):
                return self._mapping(node, old, new) if isinstance(new, dict) else self._sequence(node, old, new)
            if isinstance(new, list) and len(old) == len(new):
                return self._spliced(first, last, list(zip(node.value, old, new, strict=True)))
            if isinstance(new, dict) and old.keys() == new.keys():
                keys = {folded(key): key for key in old}
                pairs = [(value, keys.get(folded(key.value))) for key, value in node.value]
                return self._spliced(first, last, [(value, old[key], new[key]) for value, key in pairs if key])
        return _inline(new)

    def _spliced(self, first: int, last: int, changes: list[tuple[yaml.Node, Any, Any]]) -> str:
        parts = []
        for node, old, new in changes:
            start, end = self.span(node)
            parts += [self._text[first:start], self.node(node, old, new)]
            first = end
        return "".join(parts) + self._text[first:last]

    def _chunks(self, block: yaml.Node, values: list[yaml.Node]) -> list[tuple[int, int]]:
        """Each entry's lines, with the comments above it. The first lacks its indentation, which is not the block's."""
        ends = [self._line_end(value) for value in values]
        return list(zip([block.start_mark.index, *(end + 1 for end in ends)], ends, strict=False))

    def _comments_only(self, first: int, last: int, indent: int) -> list[str]:
        return [" " * indent + comment for comment in comments(self._text[first:last])]

    def _mapping(self, node: yaml.Node, old: dict[str, Any], new: dict[str, Any]) -> str:
        indent, keys = node.start_mark.column, {folded(key): key for key in old}
        lines = []
        for (typed, value), (first, last) in zip(
            node.value, self._chunks(node, [v for _, v in node.value]), strict=True
        ):
            key = keys.get(folded(typed.value))
            if key is None or (key in new and old[key] == new[key]):
                lines.append(self._text[first:last])
            elif key not in new:
                lines += self._comments_only(first, last, indent)
            elif old[key] and type(old[key]) is type(new[key]) and (new[key] or not _is_block(value)):
                lines.append(self._spliced(first, last, [(value, old[key], new[key])]))
            else:
                lines += [*self._comments_only(first, last, indent), _entry(key, new[key], indent)]
        lines += [_entry(key, value, indent) for key, value in new.items() if key not in old]
        return "\n".join(lines).lstrip(" ")

    def _sequence(self, node: yaml.Node, old: list[Any], new: list[Any]) -> str:
        indent, chunks, partners = node.start_mark.column, self._chunks(node, node.value), _partners(old, new)
        lines = []
        for item, partner in zip(new, partners, strict=True):
            if partner is None:
                lines.append(f"{' ' * indent}- {_inline(item)}")
            else:
                text = self._spliced(*chunks[partner], [(node.value[partner], old[partner], item)])
                lines.append(text if partner else " " * indent + text)
        for index in sorted(set(range(len(old))) - set(partners)):
            lines += self._comments_only(*chunks[index], indent)
        return "\n".join(lines).lstrip(" ")

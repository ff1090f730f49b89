"""Reads the paper's FLTL without "next": formulas over letters, which are pairs of labels."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cache, reduce
from typing import Literal

import lark

from worlds.errors import InputError

MOST_CHARACTERS = 4000
MOST_NESTING = 60


@dataclass(frozen=True)
class Has:
    """One side of the letter, 0 or 1, has a proposition."""

    side: int
    proposition: str


@dataclass(frozen=True)
class Operation:
    """`&` of nothing is true, and `|` of nothing is false. Every other operator is spelt with these four."""

    operator: Literal["!", "&", "|", "U"]
    operands: tuple[Formula, ...]


Formula = Has | Operation
TRUE = Operation("&", ())

_SIDE = r"""((?:!\s*)*)(\*|[\w][\w.\- ]*?|"[^"]+"|'[^']+')"""
_PAIR = re.compile(rf"\(\s*{_SIDE}\s*,\s*{_SIDE}\s*\)")
_GRAMMAR = r"""
?formula: any | any "->" formula -> implies
?any: all ("|" all)*
?all: until ("&" until)*
?until: unary | unary "U"i until
?unary: "!" unary -> negate | "G"i unary -> always | "F"i unary -> eventually
      | "true"i -> true | "false"i -> false | PAIR -> pair | "(" formula ")"
PAIR.2: /\([^(),]*,[^(),]*\)/
%ignore /\s+/
"""


def parse(text: str) -> Formula:
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"the formula has {len(text)} characters; the limit is {MOST_CHARACTERS}")
    try:
        return _build(_parser().parse(text), 0)
    except lark.UnexpectedInput as error:
        ended = isinstance(error, lark.UnexpectedToken) and error.token.type == "$END"
        place = "ends too soon" if ended else f"cannot be read from character {(error.pos_in_stream or 0) + 1}"
        raise InputError(
            f'the formula "{text}" {place}. Join pairs such as (*, sw) with !, &, |, ->, G, F, U and brackets'
        ) from None


def propositions(formula: Formula) -> set[Has]:
    if isinstance(formula, Has):
        return {formula}
    return reduce(set.union, map(propositions, formula.operands), set())


def is_temporal(formula: Formula) -> bool:
    return isinstance(formula, Operation) and (formula.operator == "U" or any(map(is_temporal, formula.operands)))


@cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, start="formula", parser="lalr")


def _not(formula: Formula) -> Formula:
    return Operation("!", (formula,))


def _build(tree: lark.Tree, depth: int) -> Formula:
    if depth > MOST_NESTING:
        raise InputError(f"the formula is nested more than {MOST_NESTING} deep")
    if tree.data == "pair":
        return _pair(str(tree.children[0]))
    parts = tuple(_build(child, depth + 1) for child in tree.children)
    match tree.data:
        case "implies":
            return Operation("|", (_not(parts[0]), parts[1]))
        case "any" | "false":
            return Operation("|", parts)
        case "all" | "true":
            return Operation("&", parts)
        case "until":
            return Operation("U", parts)
        case "eventually":
            return Operation("U", (TRUE, parts[0]))
        case "always":
            return _not(Operation("U", (TRUE, _not(parts[0]))))
        case _:
            return _not(parts[0])


def _pair(text: str) -> Formula:
    match = _PAIR.fullmatch(" ".join(text.split()))
    if match is None:
        raise InputError(f"{text} is not a pair: each side is *, a proposition, or ! and a proposition")
    sides = []
    for side in (0, 1):
        negations, name = match.group(2 * side + 1, 2 * side + 2)
        plain = TRUE if name == "*" else Has(side, name.strip("\"'"))
        sides.append(_not(plain) if negations.count("!") % 2 else plain)
    return Operation("&", tuple(sides))

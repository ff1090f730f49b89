"""Runs the product of the weighted automata over a word: the paper's weights, and their lexicographic order."""

from __future__ import annotations

import math

from planner.records import ROUNDING_SLACK, UNREACHED, Book, Ints, Record, Records
from worlds.compiled.jit import inner


@inner
def less(one: Ints, other: Ints) -> bool:
    """Compares as many columns as `other` has."""
    for column in range(len(other)):
        if one[column] != other[column]:
            return bool(one[column] < other[column])
    return False


@inner
def copy(source: Ints, into: Ints) -> None:
    for column in range(len(into)):
        into[column] = source[column]


@inner
def fill(row: Ints, value: int) -> None:
    for column in range(len(row)):
        row[column] = value


@inner
def letter_of(rule: Record, first: int, second: int) -> int:
    number, place = 0, 1
    for side in range(2):
        label, bits = (second, rule.second_side) if side else (first, rule.first_side)
        while bits:
            if label & bits & -bits:
                number |= place
            bits, place = bits & (bits - 1), place << 1
    return number


@inner
def _read(book: Book, rule: Record, letter: int, is_stretch: bool) -> int:
    """Keeps or erases a letter in every run. A rule without memory has no choice, so its price is returned instead."""
    price = math.floor(rule.price + 0.5) if rule.per_event else 0
    if rule.states == 1:
        return price if book.successors[rule.offset + letter] < 0 else 0
    runs, spare = book.runs[0], book.runs[1]
    for product in range(len(runs)):
        copy(runs[product], spare[product])
        fill(runs[product], UNREACHED)
    for product in range(len(runs)):
        run = spare[product]
        if run[0] == UNREACHED:
            continue
        weighted = product // rule.stride % rule.states
        others, state = product - weighted * rule.stride, weighted % rule.keeping
        successor = book.successors[rule.offset + state * rule.letters + letter]
        if successor >= 0 and less(run, runs[others + successor * rule.stride]):
            copy(run, runs[others + successor * rule.stride])
        run[rule.rank] += price
        erasing = state + (rule.keeping if is_stretch and not rule.per_event else 0)
        if state < rule.tempted and less(run, runs[others + erasing * rule.stride]):
            copy(run, runs[others + erasing * rule.stride])
    return 0


@inner
def _dwell(book: Book, rule: Record, label: int, length: float) -> int:
    """Charges the runs that are erasing a stretch for its length, or returns the price as `_read` does."""
    if rule.per_event:
        return 0
    price = math.ceil(rule.price * length - ROUNDING_SLACK)
    if rule.states == 1:
        return price if book.successors[rule.offset + letter_of(rule, label, label)] < 0 else 0
    for product in range(book.runs.shape[1]):
        if book.runs[0, product, 0] != UNREACHED and product // rule.stride % rule.states >= rule.keeping:
            book.runs[0, product, rule.rank] += price
    return 0


@inner
def weigh(book: Book, costs: Ints, label: int, word: Records, size: int) -> None:
    """From each state's cost in a running stretch of `label`, fills `book.runs[0]` with the costs after the word."""
    runs, duration = book.runs[0], costs.shape[1] - 1
    length = 0.0
    for place in range(size):
        length += word[place].length
    for product in range(len(runs)):
        copy(costs[product], runs[product, : duration + 1])
        runs[product, duration + 1] = product
        if costs[product, 0] != UNREACHED:
            runs[product, duration] += math.ceil(length * book.ticks_per_metre)
    for number in range(len(book.rules)):
        rule = book.rules[number]
        watched = rule.first_side | rule.second_side
        running, length, price = label & watched, 0.0, 0
        for place in range(size):
            seen, crossed = word[place].label & watched, word[place].crossed & watched
            if seen != running or crossed:
                price += _dwell(book, rule, running, length)
                price += _read(book, rule, letter_of(rule, running, seen | crossed), False)
                price += _read(book, rule, letter_of(rule, seen, seen), True)
                running, length = seen, 0.0
            length += word[place].length
        price += _dwell(book, rule, running, length)
        for product in range(len(runs) if price else 0):
            if runs[product, 0] != UNREACHED:
                runs[product, rule.rank] += price

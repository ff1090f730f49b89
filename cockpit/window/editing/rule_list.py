"""The open scenario's rules as its file lists them, and the changes that the window offers."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import cache
from typing import Any

from cockpit.window.editing.editor import Editor
from cockpit.window.editing.edits import Data, number_in
from worlds.rules import STANDARD_RULES, Rule
from worlds.scenario_files.rule_section import default_rules, shipped_rulebook

_shipped = cache(shipped_rulebook)


class RuleList:
    """`change` is given the scenario's new data."""

    def __init__(self, editor: Editor, change: Callable[[Data], object]) -> None:
        self._editor, self._change = editor, change
        self.in_force = editor.draft.scenario.rules
        listed = editor.draft.data.get("rules")
        self.entries: list[Data] = list(listed) if isinstance(listed, list) else list(map(_entry, self.in_force))
        self.classes = sorted({entry["class"] for entry in self.entries})

    def is_rulebook(self, name: str) -> bool:
        return self.in_force == _shipped(name)

    def missing(self) -> list[Rule]:
        """The usual rules for the scenario's lights, signs, limits and reverse gear, where no rule speaks of those."""
        scenario = self._editor.draft.scenario
        usual = (rule for rule in default_rules(scenario.map, scenario.vehicle) if rule not in STANDARD_RULES)
        spoken_of = set().union(*map(_names_in, self.in_force))
        return [rule for rule in usual if not _names_in(rule) <= spoken_of]

    def take_rulebook(self, name: str) -> None:
        self._replace_all(name)

    def add(self, rule: Rule) -> None:
        self._replace_all([*self.entries, _entry(rule)])

    def put(self, number: int, **values: Any) -> None:
        """A value of None takes its key away, and a number past the end adds a rule."""
        self._change(self._with(number, values))

    def put_text(self, number: int, key: str, text: str) -> None:
        self.put(number, **{key: number_in(text) if key in ("weight", "class") else text.strip() or None})

    def check_formula(self, number: int, text: str) -> None:
        if text.strip():
            self._editor.tried(self._with(number, {"formula": text, "enabled": None}))

    def remove(self, number: int) -> None:
        self._replace_all(self.entries[:number] + self.entries[number + 1 :])

    def swap_classes(self, one: int, other: int) -> None:
        swapped = {one: other, other: one}
        self._replace_all([entry | {"class": swapped.get(entry["class"], entry["class"])} for entry in self.entries])

    def _replace_all(self, rules: list[Data] | str) -> None:
        self._change(self._editor.draft.data | {"rules": rules})

    def _with(self, number: int, values: Data) -> Data:
        old = self.entries[number] if number < len(self.entries) else {"class": max(self.classes, default=1)}
        new = {key: value for key, value in (old | values).items() if value is not None}
        return self._editor.draft.data | {"rules": [*self.entries[:number], new, *self.entries[number + 1 :]]}


def _names_in(rule: Rule) -> set[str]:
    texts = [rule.formula] if isinstance(rule.formula, str) else [move.on for move in rule.formula.transitions]
    return set(re.findall(r"\w+", " ".join(texts))) - {"G", "F", "U"}


def _entry(rule: Rule) -> Data:
    entry: Data = {"name": rule.name} if rule.name else {}
    entry["class"] = rule.priority
    if isinstance(rule.formula, str):
        entry["formula"] = rule.formula
    else:
        moves = [{"from": move.source, "on": move.on, "to": move.target} for move in rule.formula.transitions]
        automaton = {"initial": rule.formula.initial, "accepting": list(rule.formula.accepting), "transitions": moves}
        entry["automaton"] = automaton
    if rule.per != "second":
        entry["per"] = rule.per
    if rule.weight != 1:
        entry["weight"] = rule.weight
    return entry

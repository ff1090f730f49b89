"""Explains the open scenario in a thread of its own, one version of it at a time."""

from __future__ import annotations

import threading
from typing import NamedTuple

from cockpit.explain.explainer import ITERATIONS, explain
from cockpit.explain.explanation import Explanation
from planner.results import Plan
from planner.search import Planner
from worlds.errors import InputError
from worlds.scenario import Scenario


class Answer(NamedTuple):
    scenario: Scenario
    plan: Plan | None
    explanation: Explanation


class BackgroundExplainer:
    def __init__(self) -> None:
        self._answer: Answer | None = None
        self._thread: threading.Thread | None = None

    def answer(self, scenario: Scenario) -> Answer | None:
        return self._answer if self._answer and self._answer.scenario is scenario else None

    def ask(self, scenario: Scenario) -> None:
        if self.answer(scenario) is None and not (self._thread and self._thread.is_alive()):
            self._thread = threading.Thread(target=self._think, args=(scenario,), name="explain", daemon=True)
            self._thread.start()

    def _think(self, scenario: Scenario) -> None:
        try:
            plan = Planner.for_scenario(scenario).search(iterations=2 * ITERATIONS)
            self._answer = Answer(scenario, plan, explain(scenario, plan))
        except InputError as error:
            self._answer = Answer(scenario, None, Explanation(str(error)))
        except Exception as error:  # with no answer, it would be asked again at every frame
            self._answer = Answer(scenario, None, Explanation(f"The planner failed: {type(error).__name__}: {error}"))
            raise

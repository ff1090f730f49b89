"""Says what a choice of the motion planner amounts to. Nothing here has any part in making it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from autopilot.perception.scene import Mover
from autopilot.planning.decision import Decision, Loser, Manoeuvre
from planner.motion import records
from planner.motion.candidates import Candidate
from planner.motion.choice import Choice
from planner.motion.cycle import Cycle
from planner.motion.ranking import compare
from planner.motion.records import TIME_STEP

SHOWN = 10.0  # s of each trajectory
_SOON = round(2.0 / TIME_STEP)  # steps in which what holds the speed down is the news
_STEERS_SOON = 4.0  # s
_MARKEDLY = 0.85  # share of its speed, under which it is said to slow
_ASIDE = 0.3  # m from a lane's middle
_CAUSES = {
    records.BEND: "a bend",
    records.BYSTANDER: "someone who may step out",
    records.HIDDEN_TRAFFIC: "traffic that may be hidden",
    records.UNSEEN_ROAD: "road that it cannot see",
    records.RULE: "a rule",
}


class Thing(NamedTuple):
    words: str = ""
    place: tuple[float, float] | None = None


class Namer:
    """For one choice. `movers` are the first of its road users, and the rest are a queue."""

    def __init__(self, choice: Choice, movers: Sequence[Mover]) -> None:
        self._choice, self._movers = choice, movers
        self._cycle: Cycle = choice.cycle

    def decision(self, last: Decision | None) -> Decision:
        best, boxes = self._choice.best, self._cycle.situation.traffic.boxes
        manoeuvre, thing = self._name(best)
        losers = self._losers(manoeuvre) if self._choice.searched or last is None else last.losers
        moving = boxes[boxes["speed"][:, 0] > 0, : round(SHOWN / TIME_STEP) : round(1 / TIME_STEP)]
        predictions = tuple(np.stack([moving["x"], moving["y"]], axis=2))
        losers = tuple(loser for loser in losers if loser.manoeuvre != manoeuvre)
        return Decision(manoeuvre, best.trajectory(SHOWN), thing.words, thing.place, losers, predictions)

    def _losers(self, chosen: Manoeuvre) -> tuple[Loser, ...]:
        """The quickest comes first, as that is the one that a passenger would ask about."""
        best = self._choice.best
        rivals: dict[tuple[Manoeuvre, bool], Candidate] = {}
        for each in self._choice.losers:
            manoeuvre = "stop" if each.way.blocked and each.way.proposal.gear > 0 else self._name(each)[0]
            kind = manoeuvre, each.is_unsafe and not each.way.blocked
            if manoeuvre != chosen and (kind not in rivals or compare(each, rivals[kind]).wins):
                rivals[kind] = each
        losers = []
        for (manoeuvre, _), each in sorted(rivals.items(), key=lambda item: (item[1].way.blocked, item[1].comfort)):
            _, ground, rank = compare(each, best)
            if ground == "comfort and time" and {manoeuvre, chosen} <= {"drive", "slow", "stop", "move over"}:
                continue  # much the same, and nobody would ask
            detail = ""
            if ground == "rule":
                detail = self._cycle.rules.rule_between(each.word, best.word, rank).title
            elif ground != "comfort and time":
                met = each.met >= 0 and ground != "goal"
                detail = (self._user(each.met) if met else self._obstacle(each)).words
            losers.append(Loser(manoeuvre, each.trajectory(SHOWN), ground, detail))
        return tuple(losers)

    def _name(self, candidate: Candidate) -> tuple[Manoeuvre, Thing]:
        way, moments, limits = candidate.way, candidate.timed, self._cycle.limits
        if way.proposal.gear < 0:
            return "back up", self._user(candidate.met) if candidate.met >= 0 else Thing()
        soon = moments[: _SOON + 1].tolist()
        held = [cause for _, _, _, push, _, cause in soon if push < 0.3 * limits.acceleration and cause != records.FREE]
        cause = held[0] if held else records.FREE
        thing = self._cause(candidate, cause)
        if max(speed for _, _, speed, *_ in soon[: _SOON // 2]) < 0.05:
            return "stop" if cause == records.PATH_END and not way.blocked else "wait", thing
        last = moments[min(round(_STEERS_SOON / TIME_STEP), len(moments) - 1)]
        ahead = way.run.path[: last["sample"] + 2]
        aside = float(np.abs(ahead["offset"]).max())
        leaves_lane = aside > ahead["width"][0] / 2 - limits.half_width + _ASIDE
        if aside > _ASIDE and (cause < 0 or last["speed"] > 0.5) and (beside := self._beside(candidate)).words:
            if way.proposal.origin in ("shelter", "swerve") and "oncoming" in beside.words:
                return "evade", beside
            if leaves_lane and cause == records.HIDDEN_TRAFFIC:
                return "edge out", beside
            return "pass" if leaves_lane and "oncoming" not in beside.words else "move over", beside
        if cause >= 0 and self._bearing(cause) > 0.7 and self._cycle.situation.traffic.boxes["speed"][cause, 0]:
            return "follow", thing
        if thing.words:
            return "stop" if moments["speed"][_SOON : 4 * _SOON].min(initial=soon[-1][2]) < 0.05 else "slow", thing
        return "change lane" if leaves_lane and np.ptp(ahead["offset"]) > 1 else "drive", Thing()

    def _cause(self, candidate: Candidate, cause: int) -> Thing:
        way = candidate.way
        if cause >= 0:
            return self._user(cause)
        if cause == records.PATH_END:
            if way.blocked:
                return self._obstacle(candidate)
            return Thing("a change of gear" if self._cycle.course.onward else "the goal")
        if cause == records.BEND and candidate.timed["speed"][: 4 * _SOON].min() > _MARKEDLY * way.caps.max():
            return Thing()
        if cause == records.HOLD:
            for number, along in zip(way.signals, way.scoring.crossings["along"].tolist(), strict=True):
                if any(0 < along - stop < 1 for stop in candidate.timing.stops["along"].tolist()):
                    line = self._cycle.situation.signals[number].line
                    return Thing("a red light" if line.light else "a stop sign", tuple(line.line.mean(axis=0).tolist()))
            users = (*candidate.yields, *(each.met for each in (candidate, *self._choice.losers) if each.met >= 0))
            return self._user(users[0]) if users else Thing(_CAUSES[records.RULE])
        return Thing(_CAUSES.get(cause, ""))

    def _beside(self, candidate: Candidate) -> Thing:
        """What it leaves the lane's middle for: a road user that it would have met there, or else what stands."""
        boxes, path = self._cycle.situation.traffic.boxes, candidate.way.run.path
        if len(boxes) and candidate.way.proposal.origin in ("round traffic", "shelter", "swerve"):
            line = self._cycle.course.line
            there = line[np.searchsorted(line["along"][:-1], path["station"][candidate.timed["sample"]])]
            boxes = boxes[:, : len(there)]
            gaps = np.hypot(boxes["x"] - there["x"], boxes["y"] - there["y"]).min(axis=1)
            if gaps.min() < 1.2 * path["width"][0]:
                return self._user(int(gaps.argmin()))
        return self._obstacle(candidate) if candidate.way.obstacle >= 0 else Thing()

    def _obstacle(self, candidate: Candidate) -> Thing:
        if candidate.way.obstacle < 0:
            return Thing("the end of the way")
        obstacle = self._cycle.obstacles.table[candidate.way.obstacle]
        return Thing("an obstacle", (float(obstacle["x"]), float(obstacle["y"])))

    def _bearing(self, user: int) -> float:
        box, heading = self._cycle.situation.traffic.boxes[user, 0], self._cycle.pose.heading
        return float(box["cos"] * math.cos(heading) + box["sin"] * math.sin(heading))

    def _user(self, user: int) -> Thing:
        box = self._cycle.situation.traffic.boxes[user, 0]
        place = float(box["x"]), float(box["y"])
        if user >= len(self._movers):
            return Thing("a queue", place)
        kind, bearing = self._movers[user].kind, self._bearing(user)
        if kind == "pedestrian" or bearing > 0.7 or not box["speed"]:
            return Thing(f"a {kind}", place)
        return Thing(f"an oncoming {kind}" if bearing < -0.7 else f"a crossing {kind}", place)

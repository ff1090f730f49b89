"""Speed generators. From the fastest profile along a path, each proposes a change, which stays if it ranks better."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from planner.motion.candidates import Candidate, Way
from planner.motion.cycle import Cycle
from planner.motion.judging import arrival, judge
from planner.motion.ranking import compare, safer
from planner.motion.records import FAR, MOMENT, RULE, STEPS, STOP, TIME_STEP
from planner.motion.speeds.encounters import drive, meet
from planner.motion.speeds.profile import Timing, envelope, overspeed
from planner.rules.propositions import SLOW_SHARE

Trial = Callable[[Timing], Candidate]

BLOCKED = 1000.0  # as a miss
_BEFORE_A_LINE = 0.8  # m at which the bumper stops
_STAND_BACK = 1.5  # m before a place at which it waits for its turn there
_RELEASES = (1.5, 3.0, 5.0, 8.0, 12.0, 16.0, 21.0, 28.0, 40.0, 60.0)  # s
_SAFELY_SLOW = 0.88  # share of the speed under which it is `slow`
_MOST_PLACES = 8
_CROWDING = 4.0  # comfort, for a metre
_URGENCY = 20.0  # comfort
_PACES = 7
_WALKING_PACE = 1.0  # m/s, from which any stop is gentle
_NO_STOPS = np.zeros(0, STOP)


def fastest(way: Way) -> Timing:
    return _capped(way, Timing(way.caps.copy(), way.causes.copy(), _NO_STOPS, FAR, 0.0, FAR))


def evaluate(cycle: Cycle, way: Way, timing: Timing, yields: bool = True) -> Candidate:
    run, traffic, limits, rules = way.run, cycle.situation.traffic, way.limits, cycle.rules
    profile = np.empty(STEPS + len(run.path) // 4 + 4 * len(timing.stops) + 16, MOMENT)
    size, count, (harm, inside, crowding, met, _) = drive(run, timing, traffic, way.yielding, yields, limits, profile)
    profile, miss = profile[:size], BLOCKED * way.blocked
    if (overrun := float(profile["along"][:STEPS].max()) - way.obstruction) > 0.1:
        harm, inside = harm + max(overrun - limits.margin, 0.0) * 3, max(inside, min(overrun, limits.margin + 1))
    inside = max(inside, overspeed(run.path, profile))
    judged = profile
    if way.window:
        missed, moment = arrival(profile, way.window)
        miss = min(missed, BLOCKED / 2) + miss * (missed > 0)
        if not missed:  # the drive ends there
            judged = profile[: moment + 1]
            harm, inside, crowding, met, _ = meet(
                run._replace(ends_at_rest=False), traffic, way.yielding, limits, judged
            )
    ticks = np.zeros(len(rules.book.classes) + 1, np.int64)
    scoring = way.scoring if judged is profile else way.scoring._replace(standing=0.0)
    letters, comfort = judge(run.path, judged, scoring, traffic, limits, rules.scratch, ticks)
    return Candidate(
        way=way,
        timing=timing,
        profile=profile,
        word=rules.scratch[:letters].copy(),
        harm=harm,
        inside=inside,
        miss=miss,
        unsafety=tuple(count * unit for count, unit in zip(ticks.tolist(), rules.book.units, strict=False)),
        comfort=comfort + way.comfort + _CROWDING * crowding + _URGENCY * (limits.jerk > cycle.limits.jerk),
        crowding=crowding,
        met=met,
        yields=tuple(way.yielding.chosen[:count].tolist()),
    )


def best_timing(cycle: Cycle, way: Way, hint: Timing | None = None) -> Candidate:
    """`hint` has the pace that was last chosen.

    A view opens as the vehicle goes on, so a path is not ranked by the crawl that today's view would force on it.
    """
    best = _best_within_caps(cycle, way, hint)
    if way.if_clear is None or not any(best.unsafety):
        return best
    hoped = _best_within_caps(cycle, replace(way, caps=way.if_clear[0], causes=way.if_clear[1]), hint)
    same_order = set(best.yields) <= set(hoped.yields)
    return replace(best, unsafety=min(best.unsafety, hoped.unsafety)) if same_order else best


def _best_within_caps(cycle: Cycle, way: Way, hint: Timing | None) -> Candidate:
    trial = partial(evaluate, cycle, way)
    best = trial(fastest(way))
    for crossing in way.scoring.crossings.tolist():
        along, _, ends, _, is_sign = crossing
        best = _better(trial(_stopping(best.timing, along - _BEFORE_A_LINE, 0.0 if is_sign else ends)), best)
    if best.is_unsafe:
        best = _better(_emergency_stop(trial, best), best)
    if (way.window and 0 < best.miss < BLOCKED / 2) or (way.window and best.is_unsafe):
        best = _paced(trial, best, hint)
    if any(best.unsafety):
        here = int(way.scoring.places["label"][0])
        for first, last, label in _places(way):
            best = _suited_to(cycle, trial, best, (first, last), label)
            if best.yields and any(best.unsafety) and cycle.rules.may_wait_better_in(here, label):
                best = _waiting_before(trial, best, first)
            here = label
    return best


def _better(challenger: Candidate, holder: Candidate) -> Candidate:
    return challenger if compare(challenger, holder).wins else holder


def _capped(way: Way, timing: Timing) -> Timing:
    envelope(way.run.path, way.limits, timing.caps, timing.causes)
    return timing


def _stopping(timing: Timing, along: float, until: float) -> Timing:
    return timing._replace(stops=np.array(sorted([*timing.stops.tolist(), (along, until)]), STOP))


def _emergency_stop(trial: Trial, best: Candidate) -> Candidate:
    """It gives up the way, so it wins only where all else is unsafe, and never by what standing spares in rules."""
    stopped = trial(_stopping(best.timing, 0.0, _RELEASES[-1]))
    miss = 2 * BLOCKED if best.way.run.speed > _WALKING_PACE else stopped.miss
    return replace(stopped, miss=miss, met=best.met if stopped.met < 0 else stopped.met)


def _places(way: Way) -> Iterator[tuple[float, float, int]]:
    """The stretches of the path over which its labels stay the same."""
    begins, length = 0.0, way.run.path["along"][-1]
    for label, _, metres in way.scoring.places[:_MOST_PLACES].tolist():
        if begins < length:
            yield begins, min(begins + metres, length), label
        begins += metres


def _suited_to(cycle: Cycle, trial: Trial, best: Candidate, span: tuple[float, float], label: int) -> Candidate:
    """Slowly through a place, or with a stop in it, where a rule may ask for that."""
    rules, way, timing = cycle.rules, best.way, best.timing
    if rules.bits.slow and rules.may_gain_by(rules.bits.slow, label):
        path, caps, causes = way.run.path, timing.caps.copy(), timing.causes.copy()
        slow = _SAFELY_SLOW * SLOW_SHARE * np.minimum(path["limit"], way.limits.speed)
        there = (path["along"] > span[0] - 1) & (path["along"] < span[1] + 1) & (slow < caps)
        caps[there], causes[there] = slow[there], RULE
        best = _better(trial(_capped(way, timing._replace(caps=caps, causes=causes))), best)
    if rules.bits.stopped and rules.may_gain_by(rules.bits.stopped, label):
        best = _better(
            trial(_stopping(best.timing, min(sum(span) / 2, span[0] + 2 * way.limits.half_length), 0.0)), best
        )
    return best


def _waiting_before(trial: Trial, best: Candidate, along: float) -> Candidate:
    """If it is held up anyway, it may as well be before a place as in it: for as short a time as does as well."""
    run = best.way.run
    soonest = run.speed**2 / (2 * best.way.limits.firm_braking)
    if soonest > along - 0.05:
        return best
    at = max(along - _STAND_BACK, soonest)
    patient = trial(_stopping(best.timing, at, _RELEASES[-1]))
    low, high, found = -1, len(_RELEASES) - 1, patient
    if not safer(patient.unsafety, best.unsafety):  # waiting has a price of its own, so only a short wait can pay
        timing, is_priced = best.timing, patient.unsafety > best.unsafety and best.way.scoring.bits.slow
        for until in _RELEASES[1:7:2] if is_priced else ():
            best = _better(trial(_stopping(timing, at, until)), best)
        return best
    while high - low > 1:
        middle = (low + high) // 2
        sooner = trial(_stopping(best.timing, at, _RELEASES[middle]))
        verdict = compare(patient, sooner)
        if verdict.wins and verdict.ground != "comfort and time":
            low = middle
        else:
            high, found = middle, sooner
    return _better(replace(found, yields=found.yields or best.yields), best)


def _paced(trial: Trial, best: Candidate, hint: Timing | None) -> Candidate:
    """One speed and then another, so as to meet a goal in its time: a coarse grid, and then a pattern search."""
    base, window, top = best.timing, best.way.window, best.way.limits.speed
    assert window is not None

    def paced(pace: float, change: float, later: float) -> Candidate:
        pace, later = min(max(pace, 0.0), top), min(max(later, 0.0), top)
        return trial(base._replace(pace=pace, change=max(change, 0.0), later_pace=later))

    def solved() -> bool:
        return not best.miss and not best.is_unsafe

    def key(each: Candidate) -> tuple[float, float]:
        return each.harm + each.inside + each.miss, each.comfort

    if hint is not None and hint.pace < FAR:
        best = min(best, paced(hint.pace, hint.change - TIME_STEP / 2, hint.later_pace), key=key)
    due = min(max(window.earliest, 0.0), STEPS * TIME_STEP * 3)
    for pace in () if solved() else np.linspace(0, top, _PACES).tolist():
        closing = min(max(pace, window.slowest), window.fastest)
        change = due - abs(pace - closing) / best.way.limits.braking - 1.5
        best = min(best, paced(pace, change, closing), paced(pace, due / 2, top), key=key)
    steps = [top / _PACES / 2, max(due / 6, 0.5), top / _PACES / 2]
    for _ in range(6):
        for axis, sign in ((axis, sign) for axis in (0, 2, 1) for sign in (1, -1) if not solved()):
            values = [min(best.timing.pace, top), best.timing.change, min(best.timing.later_pace, top)]
            values[axis] += sign * steps[axis]
            best = min(best, paced(*values), key=key)
        steps = [step * math.sqrt(0.4) for step in steps]
    return best

from typing import NamedTuple

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from autopilot.planning.plans import clearly_better, far_better
from planner.motion.ranking import MARGIN, compare
from planner.results import Plan
from worlds.geometry.plane import Pose
from worlds.path import Path


class Entry(NamedTuple):
    unsafety: tuple = (0.0, 0.0, 0.0)
    harm: float = 0.0
    inside: float = 0.0
    miss: float = 0.0
    comfort: float = 0.0


@pytest.mark.parametrize(
    ("better", "worse", "ground", "rank"),
    [
        (Entry((99, 99, 99), inside=0.3, miss=1000), Entry(harm=1), "contact", 0),
        (Entry((99, 99, 99), miss=1000), Entry(inside=0.1), "margin", 0),
        (Entry((99, 99, 99)), Entry(miss=1), "goal", 0),
        (Entry((0, 99, 99)), Entry((0.01, 0, 0)), "rule", 0),
        (Entry((1.0, 0, 20)), Entry((1.4, 0, 5)), "rule", 0),
        (Entry((0, 0, 20), comfort=99), Entry((0, 0, 21)), "rule", 2),
        (Entry(comfort=1), Entry(comfort=2), "comfort and time", 0),
    ],
)
def test_hard_limits_come_first_then_each_class_and_then_comfort(better, worse, ground, rank):
    assert compare(better, worse) == (True, ground, rank)
    assert compare(worse, better) == (False, ground, rank)


def test_a_slight_gain_does_not_unseat_the_last_choice():
    assert not compare(Entry((0, 0, 20 - MARGIN / 2)), Entry((0, 0, 20))).wins


def test_a_slight_loss_in_one_class_is_not_made_up_in_a_later_one():
    assert not compare(Entry((1 + MARGIN / 2, 0, 0)), Entry((1, 0, 50))).wins


amounts = st.sampled_from([0.0, 0.1, 0.3, 1.0, 1.2, 5.0])
entries = st.builds(Entry, st.tuples(amounts, amounts, amounts), amounts, amounts, amounts, amounts)


@settings(derandomize=True)
@given(entries, entries)
def test_no_two_candidates_each_beat_the_other(one, other):
    assert not (compare(one, other).wins and compare(other, one).wins)


@pytest.mark.parametrize("is_better", [clearly_better, far_better])
def test_a_route_is_not_better_for_trading_a_class_against_a_later_one(is_better):
    worse, better = (Plan(Path(Pose(0, 0, 0)), 10.0, unsafety, ()) for unsafety in ((1.4, 0, 5), (1.0, 0, 20)))
    assert not is_better(worse, better)

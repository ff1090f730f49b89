from cockpit.campaign.reports.comparison import Row, compare
from cockpit.campaign.trial import Verdict


def verdict(outcome, cost, agent="", duration=10.0):
    failure, costs = "" if outcome == "goal" else outcome, (("kerb", 1, cost),)
    return Verdict("a", "", "", "", 0, outcome, failure, "", duration=duration, agent=agent, costs=costs)


def test_costs_are_compared_only_where_both_arrived_so_that_standing_still_wins_nothing():
    found = compare(
        [
            (verdict("goal", 2.0), verdict("goal", 3.0, "mine.py:A", 8.0)),
            (verdict("goal", 4.0), verdict("goal", 5.0, "mine.py:A", 9.0)),
            (verdict("goal", 90.0), verdict("blocked", 0.0, "mine.py:A")),
        ]
    )
    assert found.rules == [Row("Cost of 'kerb' (class 1)", "3.00", "4.00", -1), Row("Duration (s)", "10.0", "8.5", 1)]
    assert [row[1:] for row in found.outcomes] == [("3", "2", -1), ("3", "2", -1), ("0", "0", 0), ("3", "2", 0)]

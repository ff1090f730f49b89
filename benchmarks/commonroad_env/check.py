"""check.py PROBLEM SOLUTION ...: for each pair, a line of JSON with the checker's complaint, which is empty if none."""

from __future__ import annotations

import json
import sys

from commonroad.common.file_reader import CommonRoadFileReader
from commonroad.common.solution import CommonRoadSolutionReader
from commonroad_dc.feasibility.solution_checker import valid_solution

CAUSES = {
    "has not reached the goal": "misses the goal",
    "scenario obstacles": "hits an obstacle",
    "lanelet boundaries": "leaves the road",
    "start at the initial_state": "starts elsewhere",
}


def complaint(problem: str, solution: str) -> str:
    scenario, problems = CommonRoadFileReader(problem).open()
    try:
        valid, results = valid_solution(scenario, problems, CommonRoadSolutionReader.open(solution))
    except Exception as error:  # the checker says why by raising
        return next((cause for words, cause in CAUSES.items() if words in str(error)), f"{error!r:.100}")
    if valid:
        return ""
    _, inputs, _ = next(result for result in results.values() if not result[0])
    return f"the model cannot drive it: at step {inputs.state_list[-1].time_step}"


if __name__ == "__main__":
    for problem, solution in zip(sys.argv[1::2], sys.argv[2::2], strict=True):
        print(json.dumps([problem, complaint(problem, solution)]), flush=True)

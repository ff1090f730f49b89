"""Times a step of the Gymnasium environment beside one of highway-env with its lidar observation.

pip install '.[gym]' highway-env
python -m benchmarks.environment
"""

import time
from importlib.util import find_spec

import gymnasium
import numpy as np

STEPS = 2000
PERIOD = 0.1  # s of driving in a step, for both


def timed(environment, policy, steps):
    """Median and mean milliseconds of processor time for a step, and the mean for a reset."""
    stepping, resetting, over = [], [], True
    environment.reset(seed=0)
    environment.step(policy(environment.reset(seed=0)[0]))  # loads the kernels
    while len(stepping) < steps:
        if over:
            began = time.process_time()
            observation, _ = environment.reset(seed=len(resetting))
            resetting.append(time.process_time() - began)
        action, began = policy(observation), time.process_time()
        observation, _, terminated, truncated, _ = environment.step(action)
        stepping.append(time.process_time() - began)
        over = terminated or truncated
    return 1000 * np.median(stepping), 1000 * np.mean(stepping), 1000 * np.mean(resetting)


def follow_the_route(observation):
    ahead, left, *_, limit = observation["route"][2]
    return np.array([limit, 2 * left / max(ahead**2 + left**2, 1.0)], np.float32)


def highway(others):
    settings = {
        "observation": {"type": "LidarObservation", "cells": 722, "maximum_range": 81.8},
        "action": {"type": "ContinuousAction"},
        "vehicles_count": others,
        "policy_frequency": round(1 / PERIOD),
        "simulation_frequency": round(1 / PERIOD),  # its cheapest: one tick a step, where ours takes ten
    }
    return gymnasium.make("highway_env:highway-fast-v0", config=settings)


def main():
    print(f"{'Environment':44}{'Median step':>12}{'Mean step':>12}{'Reset':>12}   (ms)")
    for name in ("golf-cart", "random-overtakes", "random-traffic"):
        figures = timed(gymnasium.make("mvrrt:mvrrt/Drive-v0", scenario=name, period=PERIOD), follow_the_route, STEPS)
        print(f"{name:44}" + "".join(f"{each:12.2f}" for each in figures))
    for others in (2, 20) if find_spec("highway_env") else ():
        figures = timed(highway(others), lambda observation: np.zeros(2, np.float32), STEPS // 10)
        print(f"{f'highway-env, 722 beams, {others} other cars':44}" + "".join(f"{each:12.2f}" for each in figures))


if __name__ == "__main__":
    main()

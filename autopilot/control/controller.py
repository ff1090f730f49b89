"""Turns a chosen path into steering, for the vehicle as it will be when a command takes effect."""

from __future__ import annotations

import math
from collections import deque
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_discrete_are

from hardware.ports import Command
from planner.motion.paths.frenet import locate
from planner.motion.records import SPACING, Records
from planner.motion.style import Limits
from worlds.geometry.plane import Floats, Pose, wrap

REST = 0.02  # m/s
STEERING_SPEED = 0.5  # m/s; any slower, the wheel is still turned as fast as at this speed
SHORTEST_EASING = 0.35  # m
EASING_TIME = 0.3  # s; easing any quicker would make lag that the data sheet leaves out an oscillation
USUAL_LOCK = 0.2  # 1/m; a wheel that turns further is no slower to make a correction
EASING_RATIO = 1.1  # between one set of gains and the next
PREVIEW_STEPS = 50
STEPS_AN_EASING = 5
AMPLE_LOCK = 0.25  # share of full lock in reserve, at which all of an offset is steered for
LEAST_SKEW = 0.04  # rad that may be taken on to steer away an offset
WIDEST_ERROR = 0.3  # m that are steered for at once; more would ask for a faster wheel than there is
ERROR_AN_EASING = 0.2  # likewise, for each metre of easing
WHEEL_FIRST = 0.2  # share of full lock from a path's first curvature, beyond which it turns the wheel before moving off
_STEPS = np.arange(PREVIEW_STEPS + 1)


class Motion(NamedTuple):
    pose: Pose
    speed: float
    curvature: float


class Controller:
    def __init__(self, limits: Limits, period: float, start_speed: float = 0.0) -> None:
        self._limits, self._period = limits, period
        self._sent: deque[tuple[float, Command]] = deque([(-math.inf, Command(start_speed))])
        self._path: tuple[Records, Floats, Floats] | None = None
        self._along = 0.0
        self.offset = 0.0  # m from the path, when it last steered
        self.turning_wheel = False  # at rest, before it moves off

    def note(self, now: float, sent: Command) -> None:
        self._sent.append((now, sent))
        while len(self._sent) > 1 and self._sent[1][0] <= now - self._limits.delay:
            self._sent.popleft()

    def foresee(self, now: float, pose: Pose, speed: float, curvature: float) -> Motion:
        """Where the commands that are already on their way will have taken the vehicle."""
        limits, time = self._limits, now - self._limits.delay
        ends = [*(sent_at for sent_at, _ in self._sent), now][1:]
        for (_, command), end in zip(self._sent, ends, strict=True):
            if (seconds := end - time) <= 0:
                continue
            turn, slower = limits.steering_rate * seconds, limits.hardest_braking * seconds
            faster = limits.hardest_acceleration * seconds
            down, up = (slower, faster) if speed >= 0 else (faster, slower)
            next_speed = min(max(command.speed, speed - down), speed + up)
            next_curvature = min(max(command.curvature, curvature - turn), curvature + turn)
            pose = pose.driven((curvature + next_curvature) / 2, (speed + next_speed) / 2 * seconds)
            speed, curvature, time = next_speed, next_curvature, end
        return Motion(pose, speed if abs(speed) > REST else 0.0, curvature)

    @property
    def last(self) -> Command:
        return self._sent[-1][1]

    def follow(self, path: Records, gear: int, speed: float, motion: Motion) -> tuple[float, float]:
        """The speed and the curvature to command. `speed` is the one that was chosen for now, in that gear."""
        if self._path is None or self._path[0] is not path:
            # The path goes on as it ends, or the wheel would straighten before a stop in a turn.
            along, heading, curvature = path[-1][["along", "heading", "curvature"]].tolist()
            headings = np.append(path["heading"], heading + gear * curvature * 1e3)
            self._path, self._along = (path, np.append(path["along"], along + 1e3), headings), 0.0
        pose, limits, now = motion.pose, self._limits, self.last.curvature
        self._along, self.offset, heading, curvature = locate(path, pose.x, pose.y, int(self._along / SPACING))
        curvature = min(max(curvature, -limits.lock), limits.lock)
        apart = abs(curvature - motion.curvature) / limits.lock
        self.turning_wheel = not motion.speed and bool(speed) and apart > WHEEL_FIRST / (4 if self.turning_wheel else 1)
        if self.turning_wheel:
            speed, wanted = 0.0, curvature
        elif not speed and not motion.speed:
            wanted = now
        else:  # backing up is driving forwards in a mirror
            wanted = gear * self._steer(gear * self.offset, wrap(pose.heading - heading), gear * now, abs(motion.speed))
        turn = limits.steering_rate * self._period
        return gear * speed, min(max(wanted, now - turn), now + turn)

    def _steer(self, offset: float, skew: float, curvature: float, speed: float) -> float:
        """Linear-quadratic control with preview, which begins a turn before the path's curvature steps."""
        assert self._path is not None
        limits, speed = self._limits, max(speed, STEERING_SPEED)
        swing = min(limits.lock, USUAL_LOCK, 2 * limits.cornering / speed**2)  # the most that a correction asks for
        easing = max(speed * max(EASING_TIME, swing / limits.steering_rate / 2.5), SHORTEST_EASING)
        step, feedback, preview = _gains(round(math.log(easing, EASING_RATIO)), limits.front)
        headings = np.interp(max(self._along, 0.0) + step * _STEPS, *self._path[1:])
        ahead = (headings[1:] - headings[:-1]) / step
        lock, turning_into = limits.lock, ahead[: 3 * STEPS_AN_EASING].tolist()
        least, most = min(turning_into), max(turning_into)
        # Steering away an offset takes on a skew, and on the inside of a tight turn there is no lock left to undo it.
        widest = min(WIDEST_ERROR, ERROR_AN_EASING * easing)
        rightmost, leftmost = (widest * min(max(lock - used, 0) / (AMPLE_LOCK * lock), 1) for used in (-least, most))
        state = (min(max(offset, -rightmost), leftmost), skew, curvature)
        wanted = curvature - float(feedback @ state + preview @ ahead) * speed * self._period
        # The gains know no limit to the wheel's speed. It must be able to get back by the time the skew is gone.
        spare = math.sqrt(limits.steering_rate / speed * (abs(skew) + LEAST_SKEW))
        return min(max(wanted, least - spare, -lock), most + spare, lock)


@cache
def _gains(easing_index: int, front: float) -> tuple[float, Floats, Floats]:
    """The step in metres, the gains on (offset, skew, curvature), and those on the path's curvature at each step.

    They minimise the squared offsets of the rear axle and the nose, plus easing⁶ times the squared change of curvature
    a metre. A step in the path's curvature is then spread over about three easings.
    """
    easing = EASING_RATIO**easing_index
    step = easing / STEPS_AN_EASING
    motion = np.array([[1, step, step**2 / 2], [0, 1, step], [0, 0, 1]])
    wheel = np.array([[step**3 / 6], [step**2 / 2], [step]])
    road = np.array([-(step**2) / 2, -step, 0])
    watched = np.array([[1, 0, 0], [1, min(front, easing), 0]])
    effort = np.array([[2 * easing**6]])
    cost = solve_discrete_are(motion, wheel, watched.T @ watched, effort)
    weigh = wheel[:, 0] / (effort + wheel.T @ cost @ wheel).item()
    feedback = weigh @ cost @ motion
    closed = motion - wheel * feedback
    preview, pull = np.empty(PREVIEW_STEPS), cost @ road
    for index in range(PREVIEW_STEPS):
        preview[index], pull = weigh @ pull, closed.T @ pull
    preview[-1] -= preview.sum() + feedback[2]  # the rest of the road goes on as the last step does
    return step, feedback, preview

"""Turns a route and a pace into commands, for the vehicle as it will be when they take effect."""

from __future__ import annotations

import math
from collections import deque
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_discrete_are

from autopilot.comfort import Limits
from autopilot.planning.route import SLOWEST, Place, Route
from hardware.ports import Command
from worlds.geometry.plane import Floats, Pose
from worlds.scenario import Vehicle

REST = 0.02  # m/s
ARRIVED = 0.03  # m short of a stop
CRAWL = 0.4  # m/s from which a gentle stop overruns by only a few centimetres
WORTH_MOVING = 0.2  # m to a stop, from rest
SPEED_LEAD = 0.5  # m/s by which a command may run ahead of a sluggish vehicle
STEERING_SPEED = 0.5  # m/s; any slower, the wheel is still turned as fast as at this speed
SPEEDING_UP = 1.5  # s; a turn is begun for the speed that the vehicle will have by then
SHORTEST_EASING = 0.35  # m
EASING_TIME = 0.3  # s; easing any quicker would make lag that the data sheet leaves out an oscillation
EASING_RATIO = 1.1  # between one set of gains and the next
PREVIEW_STEPS = 50
STEPS_AN_EASING = 5
STRAY_ALLOWED = 0.15  # m on top of the room in hand, since easing into a turn swings the nose early
AMPLE_LOCK = 0.25  # share of full lock in reserve, at which all of that is steered for
LEAST_SKEW = 0.04  # rad that may be taken on to steer away an offset
WIDEST_ERROR = 0.3  # m that are steered for at once; more would ask for a faster wheel than there is


class Motion(NamedTuple):
    pose: Pose
    speed: float


class Controller:
    def __init__(self, vehicle: Vehicle, limits: Limits, period: float) -> None:
        self._vehicle, self._limits, self._period = vehicle, limits, period
        self._sent: deque[tuple[float, Command]] = deque([(-math.inf, Command())])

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
            turn, slow = limits.steering_rate * seconds, limits.hardest_braking * seconds
            next_speed = min(max(command.speed, speed - slow), speed + limits.acceleration * seconds)
            next_curvature = min(max(command.curvature, curvature - turn), curvature + turn)
            pose = pose.driven((curvature + next_curvature) / 2, (speed + next_speed) / 2 * seconds)
            speed, curvature, time = next_speed, next_curvature, end
        return Motion(pose, speed)

    @property
    def curvature(self) -> float:
        return self._sent[-1][1].curvature

    def top_speed(self, route: Route, place: Place) -> float:
        """The route's own, or less while the body strays from it: going slower gives the wheel more time."""
        stray = max(abs(place.offset), abs(place.offset + self._vehicle.front * place.skew))
        allowed = route.room.beside + STRAY_ALLOWED
        top_speed = float(route.speeds[route.index(place.station)])
        return top_speed if stray <= allowed else min(top_speed, max(top_speed * (allowed / stray) ** 2, SLOWEST))

    def steer(self, route: Route, motion: Motion, place: Place, top_speed: float) -> float:
        """Linear-quadratic control with preview, which begins a turn before the route's curvature steps."""
        limits, speed = self._limits, max(motion.speed, STEERING_SPEED)
        station, offset, skew = place
        soon = max(speed, min(speed + limits.acceleration * SPEEDING_UP, top_speed))
        easing = max(route.easing(soon), soon * EASING_TIME, SHORTEST_EASING)
        step, feedback, preview = _gains(round(math.log(easing, EASING_RATIO)), self._vehicle.front)
        ahead = route.curvatures(station, step, PREVIEW_STEPS)
        lock, turning_into = 1 / self._vehicle.turning_radius, ahead[: 3 * STEPS_AN_EASING]
        least, most = float(turning_into.min()), float(turning_into.max())
        # Steering away an offset takes on a skew, and on the inside of a tight turn there is no lock left to undo it.
        rightmost, leftmost = (WIDEST_ERROR * min((lock - used) / (AMPLE_LOCK * lock), 1) for used in (-least, most))
        state = (min(max(offset, -rightmost), leftmost), skew, self.curvature)
        wanted = self.curvature - float(feedback @ state + preview @ ahead) * speed * self._period
        # The gains know no limit to the wheel's speed. It must be able to get back by the time the skew is gone.
        spare = math.sqrt(limits.steering_rate / soon * (abs(skew) + LEAST_SKEW))
        wanted, turn = min(max(wanted, least - spare, -lock), most + spare, lock), limits.steering_rate * self._period
        return min(max(wanted, self.curvature - turn), self.curvature + turn)

    def pace(self, speed: float, limit: float, to_stop: float) -> float:
        """The speed to command: towards `limit` in comfort, and to rest in `to_stop` metres however hard that is."""
        limits, last = self._limits, self._sent[-1][1].speed
        if to_stop < (WORTH_MOVING if speed <= REST else ARRIVED):
            braking = limits.braking if speed < CRAWL else limits.hardest_braking
            return max(min(last, speed) - braking * self._period, 0.0)
        needed = speed**2 / (2 * to_stop)
        if needed >= limits.braking:
            return max(min(last or speed, speed) - needed * self._period, 0.0)
        fastest = max(min(last, speed + SPEED_LEAD), speed) + limits.acceleration * self._period
        slowest = min(last or speed, speed) - limits.firm_braking * self._period
        return max(min(limit, fastest, math.sqrt(2 * limits.braking * to_stop)), slowest, 0.0)


@cache
def _gains(easing_index: int, front: float) -> tuple[float, Floats, Floats]:
    """The step in metres, the gains on (offset, skew, curvature), and those on the route's curvature at each step.

    They minimise the squared offsets of the rear axle and the nose, plus easing⁶ times the squared change of curvature
    a metre. A step in the route's curvature is then spread over about three easings.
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

"""One drive: a rig, the autopilot or an agent on it, a monitor, and whoever listens to its frames."""

from __future__ import annotations

import gc
import logging
import math
import sys
import threading
import traceback
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from typing import Self

from autopilot.agents.agent import Agent
from autopilot.agents.loop import AgentLoop
from autopilot.agents.runner import AgentError
from autopilot.loop import PERIOD, Autopilot
from autopilot.mission import Mission
from autopilot.safety.last_stop import brake_to_rest
from autopilot.safety.supervisor import Supervisor
from autopilot.snapshot import Outcome
from autopilot.warmup import warm_up
from cockpit.drive_monitor import DriveMonitor
from cockpit.frame import Frame
from cockpit.results import DriveResult
from hardware.ports import Command, Rig
from hardware.simulated import PacedClock, simulated_rig
from sim.world import World
from worlds.geometry.plane import Pose
from worlds.maps.lanemap import Colour
from worlds.scenario import Goal, Scenario

Listener = Callable[[Frame], None]
Tap = Callable[[str, float, bytes], None]

_PATIENCE = 120.0  # s allowed for waiting, on top of the time allowed for driving
_SLOWEST_SHARE = 1 / 6  # of the vehicle's speed; a drive that is slower on average has timed out
_DRY_RUN = 5.0  # s for which a vehicle that nobody can arm is watched
_STOPPING_SLACK = 5.0  # s that a vehicle is given to come to rest, beyond what its brakes should take
_AT_REST = 0.02  # m/s


class DriveSession:
    """Open it with `with`, then `step`, `run` or `start` it. The other methods may be called from any thread.

    A simulated vehicle is armed from the start, and a real one only if `armed`. Listeners run on the control
    thread, so they must not block.
    """

    def __init__(
        self,
        scenario: Scenario,
        rig: str | Path = "sim",
        seed: int = 0,
        *,
        armed: bool = False,
        realtime: bool = False,
        listeners: Iterable[Listener] = (),
        tap: Tap | None = None,
        refit: Callable[[Rig], Rig] | None = None,
        agent: Agent | None = None,
        rviz: bool = False,
    ) -> None:
        self.scenario = scenario
        self.frame: Frame | None = None  # the latest
        self.paused = False
        self.error: Exception | None = None  # what ended the control loop, the planner's thread or the agent
        self.agent_name = agent.name if agent else None
        self.goals_given: deque[Goal] = deque(maxlen=1)  # by RViz, and already applied
        self._agent, self._rviz = agent, rviz
        self._rig_name, self._seed, self._tap, self._refit = rig, seed, tap, refit
        self._armed, self._realtime = armed, realtime
        self._listeners = list(listeners)
        self._requests: SimpleQueue[Callable[[], object]] = SimpleQueue()
        self._closing = threading.Event()
        self._thread: threading.Thread | None = None
        self._steps_asked = 0
        self._gave_up = ""
        self._alarm: str | None = None

    def __enter__(self) -> Self:
        warm_up(self.scenario.goal)  # now, since a tick that compiled would starve a real vehicle of commands
        with ExitStack() as opened:
            self._world = World(self.scenario, self._seed)
            self.rig = self._open_rig(opened)
            if self._refit is not None:
                self.rig = self._refit(self.rig)
            self.simulated = not self.rig.drive.health().real
            watched = self._realtime or bool(self._listeners)
            self._monitor = DriveMonitor(self.scenario, self._world, watched, estimating=not self.simulated)
            if self._rviz or self.rig.uses_ros:
                self._open_rviz(opened)
            self._autopilot = self._make_driver()
            opened.callback(self._autopilot.close)
            if not self.rig.clock.virtual:
                gc.collect()
                gc.freeze()  # a full collection over all that is loaded would take several control periods
                opened.callback(gc.unfreeze)
            if self.simulated or self._armed:
                self.arm()
            self._due = -math.inf
            self._opened = opened.pop_all()
        return self

    def __exit__(self, *raised: object) -> None:
        with self._opened:  # closing a real rig brakes its vehicle to rest
            self._closing.set()
            if self._thread is not None:
                self._thread.join()

    def step(self) -> Frame:
        """Waits for the next control period, on the rig's clock, and runs it."""
        clock = self.rig.clock
        self._due = max(self._due + PERIOD, clock.now())
        clock.sleep_until(self._due)
        self._serve_requests()
        self._world.keep_up(clock.now())
        self.frame = frame = self._monitor.watch(self._autopilot.step())
        self._sound(frame.seen.alarm)
        self.error = self.error or getattr(self._autopilot, "error", None)
        if frame.seen.armed and frame.outcome == "collision":
            self.stop("collision")
        elif frame.seen.armed and not self.simulated and self._monitor.ending():
            self.disarm()  # the drive is over, though the vehicle is under way
        for listener in self._listeners:
            listener(frame)
        return frame

    def run(self) -> DriveResult:
        """Drives until there is an outcome, or until it is plain that there will be none.

        On a real vehicle an exception is one more fault: it brakes, and the result names it.
        """
        try:
            self._drive_to_outcome()
        except Exception as error:
            if self.simulated:
                raise
            self._fail(error)
        return self.result()

    def start(self) -> None:
        """Drives in a thread of its own until the session is closed. An edit after an outcome lets it drive on."""
        self._thread = threading.Thread(target=self._keep_driving, name="control", daemon=True)
        self._thread.start()

    def result(self) -> DriveResult:
        """The drive so far."""
        result = self._monitor.result(*self._account())
        reason, alarm = result.reason, self._alarm
        if self.error is not None and result.outcome != "fault":
            reason = f"{reason}, after {self._account()[1]}"
        return replace(result, reason=f"{reason}. {alarm}" if alarm else reason, traceback=self.traceback)

    @property
    def traceback(self) -> str:
        """Of `error`; empty without one."""
        if isinstance(self.error, AgentError):
            return self.error.trace
        return "".join(traceback.format_exception(self.error)) if self.error else ""

    def arm(self) -> None:
        self._armed = True
        self._autopilot.arm()

    def disarm(self) -> None:
        self._autopilot.disarm()

    def stop(self, reason: str) -> None:
        """Brakes, and stays stopped until armed again. Safe in a signal handler."""
        self._autopilot.stop(reason)

    def pause(self) -> None:
        """Holds simulated time. Real devices' time cannot be held, so with them it stops the vehicle."""
        if self._time_is_simulated:
            self.paused = True
        else:
            self.stop("paused")

    def resume(self) -> None:
        self.paused = False

    def step_once(self) -> None:
        """One control period of a paused drive."""
        self._requests.put(self._ask_for_step)

    def set_rate(self, rate: float) -> None:
        """How many times faster than life the simulator runs."""
        if isinstance(self.rig.clock, PacedClock):
            self.rig.clock.rate = rate

    def edit(self, scenario: Scenario) -> None:
        """Takes over the obstacles, goal and rules of a scenario on the same map."""
        self._requests.put(partial(self._apply, scenario))

    def set_pose(self, pose: Pose) -> None:
        """Moves a simulated vehicle there, and tells the autopilot that this is where it is."""
        if self.simulated:
            self._requests.put(partial(self._world.place, pose))
        self._requests.put(partial(self._autopilot.set_pose, pose))

    def drive_by_hand(self, command: Command | None) -> None:
        """None gives the wheel back to the autopilot."""
        self._requests.put(partial(self._autopilot.drive_by_hand, command))

    def switch_light(self, index: int, colour: Colour | None) -> None:
        """Holds the light of one of the map's stop lines at a colour. None gives it back to its cycle."""
        self._world.lights.switch(index, colour)

    @property
    def _time_is_simulated(self) -> bool:
        return isinstance(self.rig.clock, PacedClock) or self.rig.clock.virtual

    def _account(self) -> tuple[Outcome, str]:
        """How the drive ended and why, as far as the driver knows."""
        seen, error = self.frame.seen if self.frame else None, self.error
        if error is not None:
            return "fault", str(error) if isinstance(error, AgentError) else f"{type(error).__name__}: {error}"
        if self._gave_up or seen is None or seen.outcome is None:
            return "timeout", self._gave_up or "the drive was ended before it was over"
        stop_reason = seen.stop_reason if seen.outcome == "fault" else None
        return seen.outcome, stop_reason or seen.doing.removeprefix(f"{seen.outcome}: ")

    def _make_driver(self) -> Autopilot | AgentLoop:
        mission = Mission.of(self.scenario)
        if self._agent is None:
            return Autopilot(mission, self.rig, self._seed)
        return AgentLoop(
            self._agent,
            mission,
            self.rig,
            self._seed,
            world_waits=self._time_is_simulated,
            start_speed=self.scenario.start_speed,
        )

    def _open_rviz(self, opened: ExitStack) -> None:
        from cockpit.exports.rviz import RvizPublisher
        from hardware.ros.node import shared_node

        node = opened.enter_context(shared_node())
        self._listeners.append(RvizPublisher(node, self.scenario.map, self._send_to))

    def _send_to(self, pose: Pose) -> None:
        def apply() -> None:
            before = self.scenario.goal
            goal = Goal(pose.x, pose.y, before.radius, pose.heading, before.heading_tolerance)
            self._apply(replace(self.scenario, goal=goal))
            self.goals_given.append(goal)

        self._requests.put(apply)

    def _open_rig(self, opened: ExitStack) -> Rig:
        if self._rig_name == "sim":
            return simulated_rig(self._world, self._realtime)
        from hardware.rigfile import open_rig  # the device libraries are slow to load

        return opened.enter_context(open_rig(Path(self._rig_name), self.scenario, self._world, tap=self._tap))

    def _drive_to_outcome(self) -> None:
        scenario = self.scenario
        driving = math.dist(scenario.start[:2], (scenario.goal.x, scenario.goal.y)) / scenario.vehicle.speed
        waiting = _PATIENCE + max((obstacle.wait for obstacle in scenario.obstacles), default=0.0)
        waiting += max(scenario.goal.time or (0.0,))
        while (frame := self.step()).outcome is None:
            if frame.seen.plan is not None:
                driving = max(driving, frame.seen.plan.duration)
            if not self._armed and frame.seen.time > _DRY_RUN:
                self._gave_up = f"the vehicle was not armed, so nothing was commanded ({frame.seen.doing})"
                break
            if frame.seen.time > waiting + driving / _SLOWEST_SHARE:
                self._gave_up = f"still not there after {frame.seen.time:.0f} s ({frame.seen.doing})"
                self.stop("out of time")
                break
        if frame.outcome == "fault" or (self.simulated and self._monitor.ending()):
            return  # the autopilot reports a fault only once it has braked for as long as is any use
        deadline = frame.seen.time + abs(frame.seen.speed) / self.rig.drive.handling.braking + _STOPPING_SLACK
        at_rest = 0.0 if self.simulated else _AT_REST
        while frame.seen.command is not None and abs(frame.seen.speed) > at_rest and frame.seen.time < deadline:
            frame = self.step()

    def _keep_driving(self) -> None:
        told = None
        try:
            while not self._closing.is_set():
                if self.error is not told:
                    told = self.error
                    print(self.traceback, file=sys.stderr)
                if not self.paused or self._steps_asked:
                    self._steps_asked = max(0, self._steps_asked - 1)
                    self.step()
                    continue
                if self._serve_requests() and self.frame is not None:
                    self.frame = self._monitor.watch(self.frame.seen)
                self._closing.wait(PERIOD)
        except Exception as error:
            self._fail(error)
            print(self.traceback, file=sys.stderr)

    def _fail(self, error: Exception) -> None:
        """Brakes to rest without the autopilot, which can no longer be trusted."""
        self.error = error
        if self.frame is None or self.frame.seen.command is None:
            return
        last = self.frame

        def show(supervisor: Supervisor) -> None:
            self.frame = replace(last, seen=replace(last.seen, doing=supervisor.status, alarm=supervisor.alarm))
            self._sound(supervisor.alarm)

        brake_to_rest(self.rig, self.scenario.vehicle, self.frame.seen.command.curvature, "an exception", show)

    def _sound(self, alarm: str | None) -> None:
        if alarm and not self._alarm:  # from another thread, since a terminal can block and the brakes need this one
            threading.Thread(target=logging.getLogger("mvrrt").critical, args=(alarm,), name="alarm").start()
        self._alarm = alarm

    def _serve_requests(self) -> int:
        waiting = self._requests.qsize()
        for _ in range(waiting):
            self._requests.get()()
        return waiting

    def _ask_for_step(self) -> None:
        self._steps_asked += 1

    def _apply(self, scenario: Scenario) -> None:
        self._world.set_obstacles(scenario.obstacles)
        self._monitor.edit(scenario)
        if scenario.goal != self.scenario.goal:
            self._autopilot.set_goal(scenario.goal)
        if scenario.rules != self.scenario.rules:
            self._autopilot.set_rules(scenario.rules)
        self.scenario = scenario

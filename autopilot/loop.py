"""The control loop: sense, steer, supervise, perceive, plan, pace. It knows the map and a rig, and never the truth."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import shapely

from autopilot.comfort import Limits
from autopilot.control.controller import REST, Controller, Motion
from autopilot.estimator import Estimator
from autopilot.lanes import Lanes
from autopilot.mission import Mission
from autopilot.pace import Pace, Pacer
from autopilot.perception.memory import TIME_TO_BELIEVE
from autopilot.perception.scene import Perception, Scene, warm_up
from autopilot.perception.shapes import Outliner
from autopilot.planning.navigator import Navigator
from autopilot.planning.route import Place, Route
from autopilot.safety.supervisor import Evidence, Supervisor
from autopilot.snapshot import Outcome, Sighting, Snapshot
from hardware.ports import Command, Rig, Scan
from planner import warmup
from worlds.geometry.plane import Pose
from worlds.rules import Rule
from worlds.scenario import Goal

PERIOD = 0.03  # s; drive-by-wire kits want a command 30 times a second
FIRST_LOOK = TIME_TO_BELIEVE + 0.25  # s of scans before the first plan, so that it knows what stands close by
PATIENCE = 10.0  # s at rest with no way on, before the drive is called blocked
BRAKING_TIME = 3.0  # s after a fault in which a silent vehicle is taken to have stopped
COURSE = 3.0  # s of route that the supervisor is shown, beyond the stopping distance
SIMULATED_GRACE = 5.0  # s more that the planner may be silent when no real vehicle depends on it
SOON = 2.0  # s before braking for a stop at which it becomes the news


class Autopilot:
    """One thread calls `step` every PERIOD. Any thread may call the rest, which act at the next step."""

    def __init__(self, mission: Mission, rig: Rig, seed: int = 0) -> None:
        vehicle, lanes = mission.vehicle, Lanes(mission.map)
        self._rig, self._vehicle = rig, vehicle
        self._limits = limits = Limits.of(vehicle, rig.drive.handling)
        self._estimator = Estimator(mission, rig, seed)
        self._perception = Perception(mission, lanes, self._estimator.odometry)
        self._outliner = Outliner(mission, lanes)
        self._pacer = Pacer(vehicle, limits, lanes)
        self._controller = Controller(vehicle, limits, PERIOD)
        self._supervisor = Supervisor(vehicle, rig.drive.handling, scanners=len(rig.scanners))
        if not rig.clock.virtual:  # no tick may wait for the compiler
            warmup.warm_up()
            warm_up()
            self._pacer.warm_up()
        self._navigator = Navigator(mission, limits, lanes, seed, threaded=not rig.clock.virtual)
        self._planner_grace = 0.0 if rig.drive.health().real else SIMULATED_GRACE
        self._requests: deque[Callable[[], None]] = deque()
        self._by_hand: Command | None = None
        self._scene = Scene()  # as the speed plan sees it
        self._pace = Pace(0.0)
        self._paced: Route | None = None
        self._sightings: tuple[Sighting, ...] = ()
        self._began: float | None = None
        self._held_since = self._latched_at = math.inf

    def arm(self) -> None:
        self._supervisor.arm()

    def disarm(self) -> None:
        self._supervisor.disarm()

    def stop(self, reason: str) -> None:
        """Brakes, and stays stopped until it is armed again."""
        self._supervisor.stop(reason)

    def set_goal(self, goal: Goal) -> None:
        self._requests.append(partial(self._navigator.set_goal, goal))

    def set_rules(self, rules: Sequence[Rule]) -> None:
        self._requests.append(partial(self._navigator.set_rules, tuple(rules)))

    def set_pose(self, pose: Pose) -> None:
        """Says where the vehicle really is."""
        self._requests.append(partial(self._place, pose))

    def drive_by_hand(self, command: Command | None) -> None:
        """Sends a person's command in place of its own, still through the supervisor. None gives the wheel back."""
        self._by_hand = command

    def close(self) -> None:
        self._navigator.worker.close()

    def step(self) -> Snapshot:
        """The command leaves first, so that it is on time however long the thinking for the next one takes."""
        rig, navigator, supervisor = self._rig, self._navigator, self._supervisor
        scans = [scan for scanner in rig.scanners for scan in scanner.poll()]
        reports = rig.drive.poll()
        now = rig.clock.now()
        if self._began is None:
            self._began = now
        while self._requests:
            self._requests.popleft()()
            self._held_since = math.inf
        self._estimator.take(reports)
        pose = self._estimator.pose(now)
        speed = self._estimator.speed if abs(self._estimator.speed) > REST else 0.0
        devices = (*(scanner.health() for scanner in rig.scanners), rig.drive.health())
        lost = self._estimator.lost
        command = self._act(Evidence(now, scans, reports, devices, lost), pose, speed)

        self._estimator.localise(scans, now)
        pose = self._estimator.pose(now)
        self._think(now, scans, pose, speed)

        outcome = self._outcome(now, pose, speed)
        snapshot = Snapshot(
            time=now - self._began,
            pose=pose,
            speed=self._estimator.speed,
            command=command,
            doing=self._doing(outcome, speed),
            armed=supervisor.armed,
            stop_reason=supervisor.reason,
            alarm=supervisor.alarm,
            outcome=outcome,
            plan=navigator.route.plan if navigator.route else None,
            progress=navigator.search.progress,
            tree=navigator.search.tree,
            scans=tuple(scans),
            points=self._perception.scene.echoes,
            sightings=self._sightings,
            devices=devices,
        )
        return self._estimator.described(snapshot)

    def _act(self, evidence: Evidence, pose: Pose, speed: float) -> Command | None:
        navigator, supervisor, by_hand, now = self._navigator, self._supervisor, self._by_hand, evidence.time
        navigator.follow(pose, free_to_leave=not speed or not supervisor.armed or by_hand is not None)
        if supervisor.armed and supervisor.reason and not speed:
            navigator.start_afresh()
        if error := navigator.worker.error:
            supervisor.stop(f"the planner has died: {error!r}")
        if by_hand is None:
            evidence = self._with_course(evidence, pose, speed)
        command = supervisor.step(by_hand or self._wish(self._foreseen(now, pose)), evidence)
        self._rig.drive.send(command)
        self._controller.note(now, command or Command(speed, self._estimator.curvature))
        return command

    def _think(self, now: float, scans: Sequence[Scan], pose: Pose, speed: float) -> None:
        navigator = self._navigator
        if looked := self._perception.update(scans, now):
            self._outline(pose)
        motion = self._foreseen(now, pose)
        if looked:
            self._pace_route(now, motion)
        if now - self._perception.watching_since >= FIRST_LOOK:
            pace = self._pace if self._paced is navigator.route else Pace(math.inf)
            rehearse = partial(self._pacer.rehearse, now, motion.speed, self._scene)
            navigator.consult(now, pose, max(speed, 0.0), self._outliner.shapes, pace, rehearse)
        if self._paced is not navigator.route:
            self._pace_route(now, motion)

    def _pace_route(self, now: float, motion: Motion) -> None:
        self._paced = route = self._navigator.route
        if route:
            station = self._locate(route, motion).station + motion.speed * PERIOD
            self._pace = self._pacer.plan(now, route, station, motion.speed, self._scene, self._navigator.stuck)

    def _foreseen(self, now: float, pose: Pose) -> Motion:
        return self._controller.foresee(now, pose, max(self._estimator.speed, 0.0), self._estimator.curvature)

    def _locate(self, route: Route, motion: Motion) -> Place:
        return route.locate(motion.pose, self._navigator.station + motion.speed * self._limits.delay)

    def _place(self, pose: Pose) -> None:
        self._estimator.place(pose, self._rig.clock.now())
        self._perception.reset()
        self._navigator.drop_route()

    def _outline(self, pose: Pose) -> None:
        scene = self._perception.scene
        self._outliner.update(scene, pose)
        standing = (Sighting(shapely.get_coordinates(shape)[:-1]) for shape in self._outliner.shapes.seen)
        moving = (Sighting(mover.outline, tuple(mover.velocity.tolist()), True) for mover in scene.movers)
        self._sightings = (*standing, *moving)
        solid = np.concatenate([scene.solid, self._outliner.rims])
        self._scene = replace(scene, solid=solid, figures=self._outliner.figures)

    def _wish(self, motion: Motion) -> Command:
        navigator, controller, route = self._navigator, self._controller, self._navigator.route
        if route is None:
            return Command(controller.pace(motion.speed, 0.0, math.inf), controller.curvature)
        place = self._locate(route, motion)
        limit = min(self._pace.limit, controller.top_speed(route, place))
        if navigator.obsolete and navigator.stuck:
            limit = 0.0
        curvature = controller.steer(route, motion, place, limit)
        if motion.speed <= REST and abs(curvature - controller.curvature) > self._limits.steering_rate * PERIOD / 2:
            limit = 0.0  # the wheel is turned before moving off
        speed = controller.pace(motion.speed, limit, self._pace.stop - place.station)
        return Command(speed, curvature, signal=route.signal(place.station))

    def _with_course(self, evidence: Evidence, pose: Pose, speed: float) -> Evidence:
        navigator, course = self._navigator, None
        if navigator.route:
            reach = COURSE * self._vehicle.speed + speed**2 / (2 * self._limits.hardest_braking)
            course = navigator.route.course(navigator.station, reach)
        silence = navigator.worker.silence - self._planner_grace
        return replace(evidence, planner_age=silence, path_error=navigator.offset, course=course, pose=pose)

    def _outcome(self, now: float, pose: Pose, speed: float) -> Outcome | None:
        supervisor, navigator = self._supervisor, self._navigator
        self._latched_at = min(self._latched_at, now) if supervisor.latched else math.inf
        if supervisor.latched:
            over = supervisor.at_rest or not supervisor.state.commands or now - self._latched_at > BRAKING_TIME
            return "fault" if over else None
        if not speed and navigator.mission.goal.reached(pose):
            return "goal"
        route = navigator.route
        if not speed and route and not navigator.obsolete and route.length - navigator.station < 0.2:
            navigator.drop_route()  # it has ended beside the goal
        obstructed = navigator.stuck or (route is not None and self._pace.obstructed) or bool(supervisor.reason)
        held = obstructed and not speed and supervisor.armed and self._by_hand is None
        self._held_since = min(self._held_since, now) if held else math.inf
        return "blocked" if now - self._held_since > PATIENCE else None

    def _doing(self, outcome: Outcome | None, speed: float) -> str:
        supervisor, navigator, pace = self._supervisor, self._navigator, self._pace
        if supervisor.latched:
            return f"stopped: {supervisor.reason}"
        if outcome == "goal":
            return "at the goal"
        if self._by_hand is not None:
            return "driven by hand"
        if navigator.stuck:
            cause = "there is no way to the goal" if navigator.proved else "no safe way found"
            return f"{'blocked' if outcome else 'stopping short' if speed else 'waiting'}: {cause}"
        if not supervisor.armed:
            return "not armed: planning only"
        if supervisor.reason:
            return f"{'blocked' if outcome else 'holding'}: {supervisor.reason}"
        route, station = navigator.route, navigator.station
        if route is None:
            return "looking and planning"
        if outcome:
            return f"blocked: {pace.why}"
        if pace.stop - station < speed**2 / (2 * self._limits.braking) + SOON * max(speed, 1.0):
            return pace.why or "arriving"
        if navigator.escaping and pace.why:
            return "getting out of the way of oncoming traffic"
        if pace.following:
            return f"following a {pace.following}"
        if pace.caution:
            return pace.caution
        if any(excursion.enters <= station <= excursion.leaves for excursion in route.excursions):
            return "passing in the oncoming lane"
        return "driving"

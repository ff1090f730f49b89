"""The control loop: sense, steer, supervise, perceive, decide, plan. It knows a map and a rig, and never the truth."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import shapely

from autopilot.control.controller import REST, Controller, Motion
from autopilot.control.turn_signals import turn_signal
from autopilot.estimator import Estimator
from autopilot.lanes import Lanes
from autopilot.mission import Mission
from autopilot.perception.memory import TIME_TO_BELIEVE
from autopilot.perception.scene import Perception
from autopilot.perception.shapes import Outliner, Shapes
from autopilot.planning.decider import Decider, Moment
from autopilot.planning.navigator import Navigator
from autopilot.safety.supervisor import Evidence, Supervisor
from autopilot.snapshot import Outcome, Sighting, Snapshot
from hardware.ports import Command, Rig, Scan, TurnSignal
from planner.motion.paths.frenet import path_along
from planner.motion.style import Limits, Style
from worlds.geometry.plane import Pose
from worlds.maps.lanemap import Colour
from worlds.path import Path, Piece
from worlds.rules import Rule
from worlds.scenario import Goal

PERIOD = 0.03  # s; drive-by-wire kits want a command 30 times a second
FIRST_LOOK = TIME_TO_BELIEVE + 0.25  # s of scans before the first plan, so that it knows what stands close by
PATIENCE = 10.0  # s at rest with no way on, before the drive is called blocked
PROBING_SPEED = 0.6  # m/s at which it tries a way that may be closed behind what it sees
COURSE = 3.0  # s of the chosen path that the supervisor is shown, beyond the stopping distance
SIMULATED_GRACE = 5.0  # s more that the planner may be silent when no real vehicle depends on it


class Autopilot:
    """One thread calls `step` every PERIOD. Any thread may call the rest, which act at the next step.

    Call `autopilot.warmup.warm_up` first, so that no tick waits for the compiler.
    """

    def __init__(self, mission: Mission, rig: Rig, seed: int = 0, style: Style = Style()) -> None:  # noqa: B008
        vehicle, handling = mission.vehicle, rig.drive.handling
        self._rig, self._lanes = rig, Lanes(mission.map)
        self._limits = limits = Limits.of(vehicle, style, **vars(handling))
        self._estimator = Estimator(mission, rig, seed)
        self._perception = Perception(mission, self._lanes, self._estimator.odometry)
        self._outliner = Outliner(mission, self._lanes)
        self._decider = Decider(mission, self._lanes, limits, real=rig.drive.health().real)
        self._controller = Controller(limits, PERIOD, mission.start_speed)
        self._supervisor = Supervisor(vehicle, handling, len(rig.scanners), start_speed=mission.start_speed)
        self._navigator = Navigator(mission, limits, self._lanes, seed, threaded=not rig.clock.virtual)
        self._planner_grace = 0.0 if rig.drive.health().real else SIMULATED_GRACE
        self._requests: deque[Callable[[], None]] = deque()
        self._by_hand: Command | None = None
        self._course: Path | None = None
        self._signal: TurnSignal = "off"
        self._standing: tuple[Shapes, tuple[Sighting, ...]] = Shapes(), ()
        self._sightings: tuple[Sighting, ...] = ()
        self._began: float | None = None
        self._preparing = False
        self._decided_at, self._held_since = -math.inf, math.inf

    @property
    def error(self) -> Exception | None:
        """What ended the planner's thread, with its traceback."""
        return self._navigator.worker.error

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
        self._requests.extend(partial(part.set_rules, tuple(rules)) for part in (self._navigator, self._decider))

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
        rig, navigator, supervisor, estimator = self._rig, self._navigator, self._supervisor, self._estimator
        scans = [scan for scanner in rig.scanners for scan in scanner.poll()]
        reports, now = rig.drive.poll(), rig.clock.now()
        if self._began is None:
            self._began = now
        while self._requests:
            self._requests.popleft()()
            self._held_since = math.inf
        estimator.take(reports)
        self._preparing = reports[-1].preparing if reports else self._preparing
        speed = estimator.speed if abs(estimator.speed) > REST else 0.0
        devices, time, lights = rig.health(), now - self._began, self._colours()
        command = self._act(Evidence(now, scans, reports, devices, estimator.lost), estimator.pose(now), speed)

        estimator.localise(scans, now)
        pose = estimator.pose(now)
        self._think(now, time, scans, pose, lights)

        outcome = self._outcome(time, pose, speed)
        snapshot = Snapshot(
            time=time,
            pose=pose,
            speed=estimator.speed,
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
            reports=tuple(reports),
            points=self._perception.scene.echoes,
            sightings=self._sightings,
            devices=devices,
            decision=self._decider.decision if self._by_hand is None else None,
            lights=lights,
        )
        return estimator.described(snapshot)

    @property
    def _steers(self) -> bool:
        return self._supervisor.armed and self._by_hand is None

    def _act(self, evidence: Evidence, pose: Pose, speed: float) -> Command | None:
        supervisor, wish, now = self._supervisor, self._by_hand, evidence.time
        if error := self.error:
            supervisor.stop(f"the planner has died: {error!r}")
        if wish is None:
            wish = self._wish(now, self._foreseen(now, pose))
            silence = self._navigator.worker.silence - self._planner_grace
            astray = self._controller.offset if self._decider.choice else 0.0
            evidence = replace(evidence, planner_age=silence, path_error=astray, course=self._course, pose=pose)
        command = supervisor.step(wish, evidence)
        self._rig.drive.send(command)
        self._controller.note(now, command or Command(speed, self._estimator.curvature))
        return command

    def _wish(self, now: float, motion: Motion) -> Command:
        controller, choice = self._controller, self._decider.choice
        if choice is None:
            slower = max(abs(controller.last.speed) - self._limits.braking * PERIOD, 0.0)
            return Command(math.copysign(slower, controller.last.speed), controller.last.curvature)
        proposal, speed = choice.best.way.proposal, choice.best.motion_at(now - self._decided_at + PERIOD)[0]
        if motion.speed * proposal.gear < 0:
            return Command(0.0, controller.last.curvature)  # it comes to rest before it changes gear
        return Command(*controller.follow(proposal.samples, proposal.gear, speed, motion), signal=self._signal)

    def _think(
        self, now: float, time: float, scans: Sequence[Scan], pose: Pose, lights: Sequence[Colour | None]
    ) -> None:
        navigator, decider, perception = self._navigator, self._decider, self._perception
        if not perception.update(scans, now):
            return
        self._outline(pose)
        motion, course = self._foreseen(now, pose), navigator.course
        navigator.follow(motion.pose, not motion.speed, self._steers)
        held = not self._steers or bool(self._supervisor.reason) or self._preparing or self._controller.turning_wheel
        moment = Moment(time + self._limits.delay, *motion, held, PROBING_SPEED if navigator.probing else math.inf)
        goal, deep = navigator.mission.goal, navigator.assumes_depth
        decider.decide(moment, navigator.course, goal, perception.scene, self._outliner, lights, deep)
        self._decided_at, self._course = now, None
        if choice := decider.choice:
            limits, way = self._limits, choice.best.way
            reach = COURSE * limits.speed + motion.speed**2 / (2 * limits.hardest_braking)
            meanwhile = Piece(motion.curvature, way.proposal.gear * abs(motion.speed) * limits.delay)
            self._course = Path(pose, (meanwhile, *path_along(way.proposal.samples, way.proposal.gear, reach).pieces))
            if choice.searched:
                self._signal = (
                    turn_signal(way.proposal.samples, self._lanes, limits) if way.proposal.gear > 0 else "off"
                )
        if course or now - perception.watching_since >= FIRST_LOOK:
            navigator.consult(now, motion.pose, motion.speed, decider.sorter.standing.shapes, choice)

    def _foreseen(self, now: float, pose: Pose) -> Motion:
        return self._controller.foresee(now, pose, self._estimator.speed, self._estimator.curvature)

    def _colours(self) -> tuple[Colour | None, ...]:
        if self._rig.lights:
            return self._rig.lights.colours()
        return tuple("red" if line.light else None for line in self._navigator.mission.map.stop_lines)

    def _place(self, pose: Pose) -> None:
        self._estimator.place(pose, self._rig.clock.now())
        self._perception.reset()
        self._navigator.drop_route()
        self._decider.forget()

    def _outline(self, pose: Pose) -> None:
        scene = self._perception.scene
        self._outliner.update(scene, pose)
        if self._standing[0] is not (shapes := self._outliner.shapes):
            known = dict(zip(map(id, self._standing[0].seen), self._standing[1], strict=True))
            drawn = (known.get(id(shape)) or Sighting(shapely.get_coordinates(shape)[:-1]) for shape in shapes.seen)
            self._standing = shapes, tuple(drawn)
        moving = (Sighting(mover.outline, tuple(mover.velocity.tolist()), True) for mover in scene.movers)
        self._sightings = (*self._standing[1], *moving)

    def _outcome(self, time: float, pose: Pose, speed: float) -> Outcome | None:
        supervisor, choice, goal = self._supervisor, self._decider.choice, self._navigator.mission.goal
        if supervisor.latched:
            return "fault" if supervisor.finished else None
        if not speed and goal.met(pose, time, speed):
            return "goal"
        obstructed = self._navigator.stuck if choice is None else choice.is_at_a_dead_end
        held = (obstructed or bool(supervisor.reason)) and not speed and self._steers
        self._held_since = min(self._held_since, time) if held else math.inf
        return "blocked" if time - self._held_since > PATIENCE else None

    def _doing(self, outcome: Outcome | None, speed: float) -> str:
        supervisor, navigator, choice = self._supervisor, self._navigator, self._decider.choice
        if supervisor.latched:
            return supervisor.status
        if outcome == "goal":
            return "at the goal"
        if self._by_hand is not None:
            return "driven by hand"
        if navigator.stuck and (choice is None or choice.best.way.blocked):
            cause = "there is no way to the goal" if navigator.proved else "no safe way found"
            return f"{'blocked' if outcome else 'stopping short' if speed else 'waiting'}: {cause}"
        if not supervisor.armed:
            return "not armed: planning only"
        if supervisor.reason:
            return f"{'blocked' if outcome else 'holding'}: {supervisor.reason}"
        if (decision := self._decider.decision) is None:
            return "looking and planning"
        return f"blocked: {decision.words}" if outcome else decision.words

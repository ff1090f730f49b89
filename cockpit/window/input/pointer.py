"""What the mouse does on the map: pan, pick, drag, turn, add and draw."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

import shapely

from cockpit.drawing import actors, palette, shapes
from cockpit.drawing.camera import Point
from cockpit.drawing.canvas import Canvas
from cockpit.drawing.scene import Scene, ScenePainter
from cockpit.window.editing import edits, placement, things
from cockpit.window.editing.edits import Data, Thing
from cockpit.window.model.view_model import ViewModel
from worlds.geometry.plane import Pose

HINTS = {
    "car": "Click where the car is to stand",
    "pedestrian": "Click where the pedestrian is to stand",
    "light": "Click the lane where its traffic is to stop",
    "sign": "Click the lane where its traffic is to stop",
    "road": "Click each corner of the road, then press Enter",
    "pose": "Press where the rear axle is, and drag the way the vehicle faces",
}

_GRIP = 9.0  # canvas units within which a click hits
_SLIP = 4.0  # canvas units that a click may move and still be no drag
_HANDLE_GAP = 22.0  # canvas units from a thing to the handle that turns it
_ROAD_GRIP = 3.5  # m from a road's centre
_START, _NOWHERE = Thing("start"), Pose(0, 0, 0)


@dataclass(eq=False)
class _Drag:
    mode: Literal["pan", "move", "turn", "corner"]
    pressed: Point  # on the canvas
    thing: Thing = _START
    pose: Pose = _NOWHERE  # where the thing, or the road's corner, was seen
    corner: int = 0
    moved: bool = False
    pending: Pose | None = None  # for what restarts the drive, and so waits for the release


class Pointer:
    def __init__(self, model: ViewModel, painter: ScenePainter) -> None:
        self._model, self._painter = model, painter
        self._drag: _Drag | None = None
        self._from: tuple[Data, Pose] = ({}, _NOWHERE)  # the data as a drag began, and the thing's pose in it
        self._mouse: Point = (0.0, 0.0)
        self.corners: list[Point] = []  # of the road being drawn

    @property
    def holds_something(self) -> bool:
        return self._drag is not None and self._drag.mode != "pan"

    def press(self, at: Point, scene: Scene, pans_only: bool = False) -> None:
        model, place = self._model, self._model.viewport.camera.to_map(at)
        self._mouse, self._drag = at, _Drag("pan", at)
        if pans_only or model.editing is None:
            return
        if model.tool == "pose":
            self._drag = _Drag("turn", at, _START, Pose(*place, scene.scenario.start.heading))
            self._drag.pending = self._drag.pose
        elif model.tool == "move":
            self._drag = self._grab(at, scene) or self._drag
        if self.holds_something:
            drag, self._drag = self._drag, None
            model.insist_on_disarmed()
            self._drag, model.selected = drag, drag.thing
            self._from = model.editing.draft.data, things.stated_pose(drag.thing, scene)

    def move(self, at: Point, scene: Scene) -> None:
        drag, before, self._mouse = self._drag, self._mouse, at
        if drag is None or not (drag.moved or math.dist(at, drag.pressed) > _SLIP):
            return
        if drag.mode == "pan":
            before = before if drag.moved else drag.pressed
            self._model.viewport.pan(at[0] - before[0], at[1] - before[1])
        drag.moved = True
        if drag.mode == "pan":
            return
        pose = self._dragged_pose(drag, at, scene)
        if drag.thing.kind in ("start", "road", "stop line"):
            drag.pending = pose
        elif not things.hits_vehicle(drag.thing, pose, scene):
            self._model.change(edits.placed(self._from[0], drag.thing, pose, self._from[1]), gesture=drag)

    def release(self, scene: Scene) -> None:
        model, drag, self._drag = self._model, self._drag, None
        if drag is None or model.editing is None:
            return
        data = model.editing.draft.data
        if drag.pending is not None and drag.mode == "corner":
            keys = (*drag.thing.keys, "centre", drag.corner)
            model.change(edits.replaced(data, keys, edits.point(*drag.pending[:2])))
        elif drag.pending is not None and drag.thing.kind == "stop line":
            model.change(
                edits.updated(data, drag.thing, **placement.stop_line_at(scene.scenario.map, *drag.pending[:2]))
            )
        elif drag.pending is not None:
            model.tool = "move"
            model.change(edits.placed(data, drag.thing, drag.pending, self._from[1]))
        elif drag.mode == "pan" and not drag.moved:
            self._click(model.viewport.camera.to_map(drag.pressed), data, scene)

    def finish_road(self) -> None:
        corners, self.corners = self.corners, []
        if self._model.editing is not None and self._model.tool == "road" and len(corners) > 1:
            data = edits.with_road(self._model.editing.draft.data, corners)
            self._model.change(data)
            self._model.tool, self._model.selected = "move", Thing("road", len(data["map"]["roads"]) - 1)

    def draw(self, view: Canvas, scene: Scene) -> None:
        model, drag = self._model, self._drag
        if model.tool != "road":
            self.corners = []
        if self.corners:
            _draw_corners(view, [*self.corners, model.viewport.camera.to_map(self._mouse)], view.metres(7))
        if model.editing is None or model.selected is None or model.locked:
            return
        if model.selected.kind == "road":
            corners = self._corners_of(model.selected)
            if drag is not None and drag.pending is not None:
                corners[drag.corner] = drag.pending[:2]
            _draw_corners(view, corners, 0)
        elif pose := (drag and drag.pending) or things.shown_pose(model.selected, scene):
            if model.selected.kind == "start":
                actors.draw_ghost(view, scene.scenario.vehicle, pose, palette.ACCENT)
            outline = pose.to_world(things.outline(model.selected, scene, 5 / view.metres(1)))
            view.stroke(shapes.closed(outline), palette.WHITE, 1.5)
            if model.selected.kind != "stop line":  # which takes its heading from its lane
                handle = self._handle(model.selected, pose, scene)
                view.stroke([outline[1:3].mean(axis=0), handle], palette.WHITE, 1.5)
                view.dots([handle], palette.INK, 14)
                view.dots([handle], palette.WHITE, 10)

    def _grab(self, at: Point, scene: Scene) -> _Drag | None:
        camera, selected = self._model.viewport.camera, self._model.selected
        place, grip = camera.to_map(at), _GRIP / camera.zoom
        if selected is not None and selected.kind == "road":
            for number, corner in enumerate(self._corners_of(selected)):
                if math.dist(corner, place) < grip:
                    return _Drag("corner", at, selected, Pose(*corner, 0.0), number)
        elif selected is not None and selected.kind != "stop line":
            pose = things.shown_pose(selected, scene)
            if pose and math.dist(self._handle(selected, pose, scene), place) < grip:
                return _Drag("turn", at, selected, pose)
        obstacles = (Thing("obstacle", number) for number in range(len(scene.scenario.obstacles)))
        for thing in (Thing("goal"), _START, *obstacles, *self._stop_lines()):
            pose = things.shown_pose(thing, scene)
            if pose and shapely.Polygon(pose.to_world(things.outline(thing, scene, grip / 2))).contains(
                shapely.Point(place)
            ):
                return _Drag("move", at, thing, pose)
        return None

    def _dragged_pose(self, drag: _Drag, at: Point, scene: Scene) -> Pose:
        camera = self._model.viewport.camera
        (x, y), (x0, y0) = camera.to_map(at), camera.to_map(drag.pressed)
        if drag.mode == "turn":
            return drag.pose._replace(heading=math.atan2(y - drag.pose.y, x - drag.pose.x))
        pose = Pose(drag.pose.x + x - x0, drag.pose.y + y - y0, drag.pose.heading)
        if drag.thing.kind == "goal" and scene.scenario.goal.heading is not None:  # or it could not be reached
            along = placement.lane_heading(scene.scenario.map, pose.x, pose.y)
            return pose if along is None else pose._replace(heading=along)
        return pose

    def _click(self, place: Point, data: Data, scene: Scene) -> None:
        model = self._model
        if model.tool == "road":
            if self.corners and math.dist(self.corners[-1], place) < _GRIP / model.viewport.camera.zoom:
                self.finish_road()
            else:
                self.corners.append(place)
        elif model.tool in edits.NEW_OBSTACLES:
            pose = Pose(*place, placement.lane_heading(scene.scenario.map, *place) or 0.0)
            data = edits.with_obstacle(data, pose, edits.NEW_OBSTACLES[model.tool])
            model.change(data)
            model.tool, model.selected = "move", Thing("obstacle", len(data["obstacles"]) - 1)
        elif model.tool in ("light", "sign"):
            data = edits.with_stop_line(data, placement.stop_line_at(scene.scenario.map, *place), model.tool == "light")
            model.change(data)
            model.tool, model.selected = "move", Thing("stop line", len(data["map"]["stop_lines"]) - 1)
        elif (post := self._post_at(place)) is not None:
            if Thing("stop line", post) in self._stop_lines():
                model.selected = Thing("stop line", post)
            else:
                model.step_light(post)
        else:
            roads = [shapely.LineString(road["centre"]) for road in data["map"].get("roads") or ()]
            gaps = shapely.distance(roads, shapely.Point(place))
            is_road = model.tab == "Edit" and roads and gaps.min() < _ROAD_GRIP
            model.selected = Thing("road", int(gaps.argmin())) if is_road else None

    def _stop_lines(self) -> list[Thing]:
        """Those that can be picked: the scenario's own, which come first in its map, while the Edit tab is open."""
        editor = self._model.editing if self._model.tab == "Edit" else None
        stated = editor.draft.data["map"].get("stop_lines", ()) if editor else ()
        return [Thing("stop line", number) for number in range(len(stated))]

    def _post_at(self, place: Point) -> int | None:
        camera, signs = self._model.viewport.camera, self._painter.signs
        return signs.post_at(camera, camera.to_canvas(*place)) if signs else None

    def _corners_of(self, road: Thing) -> list[Point]:
        entry = self._model.editing and edits.entry_of(self._model.editing.draft.data, road)
        return [(x, y) for x, y in entry["centre"]] if entry else []

    def _handle(self, thing: Thing, pose: Pose, scene: Scene) -> Point:
        ahead = things.outline(thing, scene, _HANDLE_GAP / self._model.viewport.camera.zoom)[1, 0]
        return pose.compose(Pose(ahead, 0, 0))[:2]


def _draw_corners(view: Canvas, corners: list[Point], width: float) -> None:
    if width:
        view.stroke(corners, palette.FADED_PAINT, width)
    view.stroke(corners, palette.PARTICLE, 2)
    view.dots(corners, palette.INK, 14)
    view.dots(corners, palette.WHITE, 10)

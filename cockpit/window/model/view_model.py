"""What the window is showing, and all that an operator can ask of it. Nothing here draws."""

from __future__ import annotations

import dataclasses
import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from cockpit.drawing.scene import Scene
from cockpit.explain.phrases import sentence
from cockpit.lights import colours_shown, light_ahead
from cockpit.window.editing import edits, placement
from cockpit.window.editing.editor import Editor
from cockpit.window.editing.edits import Data, Thing
from cockpit.window.model.background_explainer import BackgroundExplainer
from cockpit.window.model.live_drive import LiveDrive, Setup
from cockpit.window.model.playback import Playback
from cockpit.window.model.restarting import next_drive
from cockpit.window.model.viewport import Viewport
from hardware.ports import Command
from worlds.errors import InputError
from worlds.geometry.plane import Pose
from worlds.maps.lanemap import Colour

if TYPE_CHECKING:
    from cockpit.window.widgets.ui import Ui

RATES = (0.25, 0.5, 1.0, 2.0, 4.0)
SCENARIO_SUFFIXES = (".yaml", ".yml")

_ONCOMING_SPEED = 4.0  # m/s
_NEXT_COLOURS: dict[Colour | None, Colour] = {"green": "amber", "amber": "red", "red": "green"}
_NOTICE_TIME = 5.0  # s


class Notice(NamedTuple):
    text: str
    is_error: bool
    until: float


class ViewModel:
    """It always has a drive or a playback. With both, the playback is shown and the drive waits behind it."""

    def __init__(self, viewport: Viewport, setup: Setup) -> None:
        self.viewport = viewport
        self.setup = setup
        self.editor: Editor | None = None
        self.live: LiveDrive | None = None
        self.playback: Playback | None = None
        self.explainer = BackgroundExplainer()
        self.tab = "Drive" if setup.rig == "sim" else "Rig"
        self.whole_trip = False  # what the Why tab explains: that, or the present moment
        self.tool = "move"
        self.selected: Thing | None = None
        self.dialog: Callable[[Ui, ViewModel], None] | None = None
        self.notice: Notice | None = None
        self.quitting = False
        self._paused_for_dialog = False

    @property
    def shown(self) -> LiveDrive | Playback:
        shown = self.playback or self.live
        assert shown is not None
        return shown

    @property
    def locked(self) -> bool:
        return self.live is not None and self.live.real_and_armed

    @property
    def on_rig(self) -> bool:
        return self.live is not None and self.live.on_rig

    @property
    def editing(self) -> Editor | None:
        return None if self.playback else self.editor

    @property
    def alarm(self) -> str | None:
        """That of the drive that is going on comes first, even while a replay is shown."""
        frames = (shown.frame for shown in (self.live, self.playback) if shown is not None)
        return next((frame.seen.alarm for frame in frames if frame is not None and frame.seen.alarm), None)

    def scene(self) -> Scene:
        scene = self.shown.scene()
        if self.tab == "Why" and not self.whole_trip:
            return dataclasses.replace(scene, ranks_losers=True)
        if self.tab == "Why" and (answer := self.explainer.answer(scene.scenario)):
            turned_down = answer.explanation.alternatives
            return dataclasses.replace(
                scene, plan=answer.plan, alternatives=turned_down, whole_plan=True, tree=scene.tree[:0], decision=None
            )
        return scene

    def advance(self, seconds: float) -> None:
        if self.playback is not None:
            self.playback.advance(seconds)
        if self.live is not None:
            self._take_goal_from_rviz(self.live)
            self.live.pass_on_edits()
        # A real vehicle's planner needs the processor more.
        if self.tab == "Why" and self.whole_trip and not self.locked:
            self.explainer.ask(self.shown.scenario)
        if self.notice and time.monotonic() > self.notice.until:
            self.notice = None

    def say(self, text: str, is_error: bool = False) -> None:
        self.notice = Notice(text, is_error, time.monotonic() + _NOTICE_TIME * (1 + len(text) / 150))

    def complain(self, error: Exception) -> None:
        self.say(sentence(error.cause) if isinstance(error, InputError) and not error.origin else str(error), True)

    def show_dialog(self, dialog: Callable[[Ui, ViewModel], None] | None) -> None:
        """A simulated drive waits while a dialog hides it."""
        self.dialog = dialog
        if self.live is None or self.on_rig:
            return
        if dialog is not None and not self.live.paused:
            self.live.session.pause()
            self._paused_for_dialog = True
        elif dialog is None and self._paused_for_dialog:
            self._paused_for_dialog = False
            if self.playback is None:
                self.live.session.resume()

    def show_tab(self, tab: str) -> None:
        self.tab, self.tool = tab, "move"

    def explain_whole_trip(self, whole_trip: bool) -> None:
        self.whole_trip = whole_trip

    def take_tool(self, tool: str) -> None:
        """Or puts it down, if it is the one in hand."""
        self.insist_on_disarmed()
        self.tool = "move" if tool == self.tool else tool

    def insist_on_disarmed(self) -> None:
        if self.locked:
            raise InputError("a real vehicle is armed: disarm it first")

    # Opening and closing

    def open(self, source: str, armed: bool = False) -> None:
        self.insist_on_disarmed()
        if source.lower().endswith(".mcap"):
            from cockpit.recording.reading import read_recording  # slow to load

            self.play(Playback(read_recording(Path(source))))
        else:
            editor = Editor(source)
            self._drive(editor, armed)
            self.editor, self.selected = editor, None
            self.leave_replay()
        self.viewport.reset()
        self.show_dialog(None)

    def restart(self) -> None:
        if self.playback is not None:
            self.playback.seek(self.playback.recording.begins)
            self.playback.paused = False
        elif self.editor is not None:
            self.insist_on_disarmed()
            self._drive(self.editor)

    def replay(self) -> None:
        """Looks back on the drive so far."""
        self.insist_on_disarmed()
        if self.live is not None and (recording := self.live.history.recording()):
            self.play(Playback(recording))

    def play(self, playback: Playback) -> None:
        if self.playback is not None:
            self.playback.close()
        if self.live is not None and not self.on_rig:
            self.live.session.pause()
        self.playback = playback
        self.show_tab("Drive")

    def leave_replay(self) -> None:
        if self.playback is not None and self.live is not None:
            self.playback.close()
            if self.playback.scenario.map is not self.live.scenario.map:
                self.viewport.reset()
            self.playback = None
            self.show_tab("Drive")

    def close(self) -> None:
        for shown in (self.live, self.playback):
            if shown is not None:
                shown.close()

    # Driving

    def stop(self) -> None:
        if self.live is not None:
            self.live.session.stop("the stop button")
            self.show_dialog(None)  # which may have been about to arm it

    def toggle_hand(self) -> None:
        if self.live is None or self.playback is not None:
            return
        if not self.live.session.simulated:
            raise InputError("a real vehicle is driven by hand from its own seat, not from a keyboard")
        self.live.steer(Command() if self.live.hand is None else None)

    def step_light(self, index: int) -> None:
        """Switches a light to its next colour, and holds it there."""
        if self.live is not None and self.playback is None:
            self.insist_on_disarmed()
            colour = self.live.held_lights.get(index) or colours_shown(self.live.scenario.map, self.live.frame)[index]
            if colour is not None:
                self.live.switch_light(index, _NEXT_COLOURS[colour])
                self.say(f"The light is held at {_NEXT_COLOURS[colour]}. The Drive tab gives it back to its cycle.")

    def step_light_ahead(self) -> None:
        scene = self.shown.scene()
        if (index := light_ahead(scene.scenario.map, scene.pose)) is None:
            raise InputError("there is no traffic light ahead")
        self.step_light(index)

    def change_rate(self, steps: int) -> None:
        if self.playback or not self.on_rig:
            self.shown.set_rate(RATES[min(max(RATES.index(self.shown.rate) + steps, 0), len(RATES) - 1)])

    # Editing

    def change(self, data: Data, gesture: object = None) -> None:
        self._edit(lambda editor: editor.change(data, gesture))

    def undo(self) -> None:
        self.selected = None
        self._edit(Editor.undo)

    def redo(self) -> None:
        self.selected = None
        self._edit(Editor.redo)

    def delete_selected(self) -> None:
        if self.editing is not None and self.selected is not None:
            self.change(edits.removed(self.editing.draft.data, self.selected))
            self.selected = None

    def send_oncoming_car(self) -> None:
        if self.editing is None:
            return
        scene = self.shown.scene()
        (x, y), *route = placement.oncoming_route(scene.scenario.map, scene.pose).tolist()
        car = {"route": [edits.point(*corner) for corner in route], "speed": _ONCOMING_SPEED, "reacts": True}
        pose = Pose(x, y, placement.lane_heading(scene.scenario.map, x, y) or 0.0)
        self.change(edits.with_obstacle(self.editing.draft.data, pose, edits.NEW_OBSTACLES["car"] | car))

    def save(self, file: Path) -> None:
        if self.editor is not None:
            self.editor.save(file)
            self.show_dialog(None)
            self.say(f"Saved {file}")

    def _edit(self, edit: Callable[[Editor], None]) -> None:
        """Every change of the scenario comes through here, so none gets past an armed vehicle."""
        if self.editing is None or self.live is None:
            return
        self.insist_on_disarmed()
        before = self.editing.draft.scenario
        edit(self.editing)
        after = self.editing.draft.scenario
        if after.map is not before.map or (after.start != before.start and not self.on_rig):
            paused = self.live.paused
            try:
                self._drive(self.editing)
            finally:
                self.live.scenario = after  # the edit stands, and is shown, even if no drive could be started on it
            if paused:
                self.live.step()
        elif after is not before:
            self.live.scenario = after
            if after.start != before.start:
                self.live.session.set_pose(after.start)

    def _take_goal_from_rviz(self, live: LiveDrive) -> None:
        """The drive has it already. This shows it, and keeps the next edit from bringing the old one back."""
        if self.editor is not None and live.session.goals_given:
            goal = live.session.goals_given.pop()
            x, y = edits.point(goal.x, goal.y)
            entry = {"x": x, "y": y, "radius": goal.radius, "heading": round(math.degrees(goal.heading or 0.0), 1)}
            entry["heading_tolerance"] = round(math.degrees(goal.heading_tolerance), 1)
            try:
                self.editor.change(self.editor.draft.data | {"goal": entry})
            except InputError as error:
                self.complain(error)
            live.scenario = dataclasses.replace(self.editor.draft.scenario, goal=goal)

    def _drive(self, editor: Editor, armed: bool = False) -> None:
        self.live = next_drive(self.live, editor.draft.scenario, self.setup, armed)

"""The window's loop: it hands each event to whatever it is for, and draws what has changed."""

from __future__ import annotations

import time
from collections.abc import Callable

import pygame

from cockpit.drawing import captions, palette
from cockpit.drawing.camera import Point
from cockpit.drawing.scene import ScenePainter
from cockpit.window.input import keys
from cockpit.window.input.pointer import Pointer
from cockpit.window.model.view_model import ViewModel
from cockpit.window.screen import Screen
from cockpit.window.views import bars, dialogs, side_panel
from cockpit.window.views.notices import draw_notices
from cockpit.window.widgets.ui import Ui
from hardware.ports import HardwareError
from worlds.errors import InputError

FRAME_RATE = 60

_PANEL_PERIOD = 0.1  # s between redrawing figures that nobody is touching: they cannot be read any faster
_HINT_DELAY = 0.5  # s that the mouse rests before a hint shows
_FLASH = 0.8  # s between an alarm's flashes
_WHEEL_ZOOM, _WHEEL_SCROLL = 1.2, 48
_TYPING = (pygame.KEYDOWN, pygame.KEYUP, pygame.TEXTINPUT, pygame.TEXTEDITING)
_CLICKING = (pygame.MOUSEBUTTONDOWN, pygame.MOUSEBUTTONUP, pygame.MOUSEMOTION)


class Window:
    def __init__(self, screen: Screen, model: ViewModel) -> None:
        self.screen, self.model = screen, model
        self.ui = Ui(screen.canvas)
        self._painter = ScenePainter()
        self._pointer = Pointer(model, self._painter)
        self._scene = model.scene()
        self._held: set[int] = set()
        self._dragging: Callable[[Point], object] | None = None
        self._ticked_at = self._moved_at = time.monotonic()
        self._panels_due = 0.0
        self._drawn: object = None  # what the map was last drawn from
        self._entry_dialog = model.dialog  # the one that the text field belongs to
        self._asked_to_quit: object = self
        model.viewport.camera.area = screen.layout.map

    def run(self) -> None:
        due = time.monotonic()
        while not self.model.quitting:
            self.tick()
            due = max(due + 1 / FRAME_RATE, time.monotonic() - 1 / FRAME_RATE)  # one late frame does not shift the beat
            time.sleep(max(due - time.monotonic(), 0.0))

    def tick(self) -> None:
        now, model = time.monotonic(), self.model
        seconds, self._ticked_at = now - self._ticked_at, now
        for event in _without_stale_motion(self.screen.events()):
            try:
                self._handle(event)
            except (InputError, HardwareError) as error:
                model.complain(error)
            if model.dialog is not self._entry_dialog:
                self._entry_dialog, self.ui.entry = model.dialog, None
            if event.type in (pygame.KEYDOWN, pygame.MOUSEBUTTONDOWN, pygame.MOUSEBUTTONUP):
                self._draw_everything_but_the_map()
        if model.live is not None and model.live.hand is not None:
            vehicle, speed = model.live.scenario.vehicle, self._scene.speed
            model.live.steer(keys.steered(model.live.hand, self._held, vehicle, speed, seconds))
        model.advance(seconds)
        self._draw(now, seconds)

    def _draw_everything_but_the_map(self) -> None:
        """So that the next event, however soon it comes, meets the buttons and the scene that this one left."""
        self._refit()
        self._scene = self.model.scene()
        self._draw_controls()
        self._panels_due = 0.0

    def _refit(self) -> None:
        """Comes before any drawing: SDL may have resized the surface under the canvas."""
        if self.screen.refit():
            self.ui.canvas, self.ui.entry = self.screen.canvas, None
            self.model.viewport.camera.area = self.screen.layout.map
            self._panels_due = 0.0

    def _draw(self, now: float, seconds: float) -> None:
        screen, model, ui = self.screen, self.model, self.ui
        self._refit()
        with_panels = now >= self._panels_due
        if model.dialog is not None and not with_panels:
            return
        self._scene = model.scene()
        if not self._pointer.holds_something:
            model.viewport.track(self._scene, seconds)
        canvas, camera = screen.canvas, model.viewport.camera
        view = canvas.through(camera)
        before, self._drawn = self._drawn, (self._scene.seen, self._scene.pose, view.placement, ui.mouse)
        if before == self._drawn and not with_panels:
            return
        self._painter.draw(canvas, camera, self._scene, model.viewport.layers)
        self._pointer.draw(view, self._scene)
        with canvas.within(camera.area):
            captions.draw_scale_bar(canvas, camera)
            draw_notices(canvas, model, camera.area)
        if with_panels:
            self._draw_controls()
            if ui.entry is not None:
                ui.entry.draw(canvas, _PANEL_PERIOD)
            self._panels_due = now + _PANEL_PERIOD
        self._draw_bubbles(now)
        if model.alarm:  # over any dialog
            captions.draw_alarm(canvas, camera.area, model.alarm, is_lit=now % _FLASH < _FLASH / 2)
        screen.show()

    def _draw_controls(self) -> None:
        ui, model, layout = self.ui, self.model, self.screen.layout
        ui.begin()
        bars.draw_top_bar(ui, model, layout.top_bar, self._toggle_full)
        bars.draw_bottom_bar(ui, model, layout.bottom_bar)
        side_panel.draw_panel(ui, model, layout.panel)
        if model.dialog is not None:
            model.dialog(ui, model)
        if model.on_rig:
            side_panel.draw_stop(ui, model, layout.panel)

    def _draw_bubbles(self, now: float) -> None:
        ui, notice = self.ui, self.model.notice
        if ui.entry is not None and ui.entry.error:
            ui.bubble(ui.entry.error, ui.entry.box, palette.DANGER, palette.WHITE, max(ui.entry.box.width - 20, 240))
        elif self.model.dialog is not None and notice is not None and notice.is_error:
            ui.bubble(notice.text, self.screen.layout.top_bar, palette.DANGER, palette.WHITE, 600)
        elif now > self._moved_at + _HINT_DELAY and (spot := ui.spot_at(ui.mouse)) and spot.hint:
            ui.bubble(spot.hint, spot.box, palette.TEXT, palette.INK)

    def _handle(self, event: pygame.Event) -> None:
        model, ui = self.model, self.ui
        if event.type in _CLICKING:
            scale = self.screen.canvas.scale
            ui.mouse, self._moved_at = (event.pos[0] / scale, event.pos[1] / scale), time.monotonic()
        if event.type != pygame.MOUSEMOTION or not self._is_on_map():
            self._panels_due = 0.0
        if event.type == pygame.KEYUP:
            self._held.discard(event.key)
        if event.type == pygame.QUIT:
            self._quit()
        elif (
            event.type == pygame.KEYDOWN
            and event.key == pygame.K_SPACE
            and model.on_rig
            and (model.locked or not ui.entry)
        ):
            model.stop()
        elif event.type == pygame.DROPFILE:
            dialogs.open_file(model, event.file)
        elif event.type == pygame.WINDOWFOCUSLOST:
            self._held.clear()
        elif event.type == pygame.MOUSEWHEEL:
            self._turn_wheel(event.precise_y)
        elif event.type in _CLICKING:
            self._use_mouse(event)
        elif ui.entry is not None and event.type in _TYPING:
            self._type(event)
        elif event.type == pygame.KEYDOWN:
            self._held.add(event.key)
            self._press_key(keys.chord_of(event))

    def _is_on_map(self) -> bool:
        return self.model.dialog is None and self.screen.layout.map.collidepoint(self.ui.mouse)

    def _turn_wheel(self, notches: float) -> None:
        if self._is_on_map():
            self.model.viewport.zoom(_WHEEL_ZOOM**notches, self.ui.mouse)
        elif self.ui.entry is None or self.model.dialog is not None:
            self.ui.scroll(-notches * _WHEEL_SCROLL)

    def _use_mouse(self, event: pygame.Event) -> None:
        ui = self.ui
        if event.type != pygame.MOUSEMOTION and event.button > pygame.BUTTON_RIGHT:
            return  # the wheel, which has an event of its own
        in_entry = ui.entry is not None and ui.entry.box.collidepoint(ui.mouse)
        if ui.entry is not None and (in_entry or event.type != pygame.MOUSEBUTTONDOWN):
            ui.entry.handle(event)
        if event.type == pygame.MOUSEBUTTONUP:
            self._dragging = None
            self._pointer.release(self._scene)
        elif event.type == pygame.MOUSEBUTTONDOWN:
            if not in_entry:
                self._click(event.button)
        elif self._dragging is not None:
            self._dragging(ui.mouse)
        else:
            self._pointer.move(ui.mouse, self._scene)

    def _click(self, button: int) -> None:
        ui = self.ui
        spot = ui.spot_at(ui.mouse)
        if ui.entry is not None and not ui.entry.waits_for_enter and not (spot and spot.name == "STOP"):
            ui.leave_entry()
            self._draw_everything_but_the_map()
            spot = ui.spot_at(ui.mouse)
        if spot is not None and spot.drag is not None:
            self._dragging = spot.drag
            spot.drag(ui.mouse)
        elif spot is not None and spot.action is not None and (button == pygame.BUTTON_LEFT or spot.name == "STOP"):
            spot.action()
        elif self._is_on_map():
            self._pointer.press(ui.mouse, self._scene, pans_only=button != pygame.BUTTON_LEFT)

    def _type(self, event: pygame.Event) -> None:
        assert self.ui.entry is not None
        chord = keys.chord_of(event) if event.type == pygame.KEYDOWN else ""
        if chord == "return":
            self.ui.commit_entry()
        elif chord == "escape":
            self.ui.entry = None
            self.model.show_dialog(None)
        else:
            self.ui.entry.handle(event)

    def _press_key(self, chord: str) -> None:
        model = self.model
        if chord == "f11":
            self._toggle_full()
        elif chord == "ctrl+q":
            self._quit()
        elif model.dialog is not None:
            if chord in ("escape", "f1", "g"):
                model.show_dialog(None)
            elif chord == "ctrl+o":
                dialogs.ask_what_to_open(model)
        elif chord == "escape":
            self._back_out()
        elif chord == "space":
            model.shown.toggle_pause()
        elif chord == "return":
            self._pointer.finish_road()
        elif (action := keys.ACTIONS.get(chord)) and not self._pointer.holds_something:
            action(model)

    def _back_out(self) -> None:
        model = self.model
        if model.tool != "move" or model.selected is not None:
            model.tool, model.selected = "move", None
        elif model.playback is not None and model.live is not None:
            model.leave_replay()
        elif self.screen.full:
            self._toggle_full()

    def _toggle_full(self) -> None:
        self.model.insist_on_disarmed()  # SDL waits for the desktop with the GIL held, which stalls the control loop
        self.screen.toggle_full()

    def _quit(self) -> None:
        """Asks once about unsaved changes. A real vehicle is stopped whatever the answer."""
        model = self.model

        def leave() -> None:
            model.quitting = True

        if model.locked:
            model.stop()
        if model.dialog is self._asked_to_quit:
            leave()
        else:
            dialogs.unless_unsaved(model, leave)
            self._asked_to_quit = model.dialog


def _without_stale_motion(events: list[pygame.Event]) -> list[pygame.Event]:
    """Of a run of mouse movements only the last matters."""
    following = [event.type for event in events[1:]] + [None]
    return [
        event for event, after in zip(events, following, strict=False) if not event.type == after == pygame.MOUSEMOTION
    ]

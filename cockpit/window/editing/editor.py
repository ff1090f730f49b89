"""The scenario that is open, with its undo and redo."""

from __future__ import annotations

from pathlib import Path

from cockpit.window.editing.edits import Data, replaced
from planner.rules.rulebook import check_rules
from worlds.scenario_files.editing import Draft


class Editor:
    def __init__(self, source: str) -> None:
        self.draft = Draft.open(source)
        check_rules(self.draft.scenario.rules, self.draft.scenario.map.zones)
        self.undoable: list[Data] = []
        self.redoable: list[Data] = []
        self._saved = self.draft.data
        self._gesture: object = None

    @property
    def unsaved(self) -> bool:
        return self.draft.data != self._saved

    def tried(self, data: Data) -> Draft:
        """What the data would make. Raises InputError if that is no scenario."""
        draft = self.draft.changed(data)
        if draft.scenario.rules != self.draft.scenario.rules:
            check_rules(draft.scenario.rules, draft.scenario.map.zones)
        return draft

    def change(self, data: Data, gesture: object = None) -> None:
        """The changes of one gesture, such as a drag, are undone as one."""
        if data == self.draft.data:
            return
        before, self.draft = self.draft.data, self.tried(data)
        if gesture is None or gesture is not self._gesture:
            self.undoable.append(before)
        self._gesture = gesture
        self.redoable.clear()

    def undo(self) -> None:
        self._travel(self.undoable, self.redoable)

    def redo(self) -> None:
        self._travel(self.redoable, self.undoable)

    def save(self, file: Path) -> None:
        before, self.draft = self.draft.data, self.draft.save(file)
        self._saved = self.draft.data
        if "file" in before["map"]:  # which is named from the scenario's folder, and that may be another now
            for steps in (self.undoable, self.redoable):
                steps[:] = [replaced(data, ("map", "file"), self._saved["map"]["file"]) for data in steps]

    def _travel(self, source: list[Data], trail: list[Data]) -> None:
        if source:
            before, self.draft = self.draft.data, self.tried(source[-1])
            source.pop()
            trail.append(before)
            self._gesture = None

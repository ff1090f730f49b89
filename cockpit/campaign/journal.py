"""A campaign's verdicts, on disk from the moment each is known: nothing is lost, and nothing piles up in memory."""

from __future__ import annotations

import json
import os
import sqlite3
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple, Self

from cockpit.campaign.trial import ERRORS, Verdict
from worlds.errors import InputError, Origin

_SCHEMA = """
    PRAGMA locking_mode = EXCLUSIVE;
    PRAGMA cache_size = -256;
    BEGIN EXCLUSIVE;
    CREATE TABLE IF NOT EXISTS verdicts (
        number INTEGER PRIMARY KEY, scenario, variant, seed, passed, errored, clearance, seconds, fields, picture
    );
    CREATE INDEX IF NOT EXISTS by_scenario ON verdicts (scenario, number);
    COMMIT;
    CREATE TEMP TABLE baseline (scenario, variant, seed, fields, PRIMARY KEY (scenario, variant, seed));
"""
_TALLY = "count(*), coalesce(sum(passed), 0), coalesce(sum(errored), 0), min(clearance), total(seconds)"


class Tally(NamedTuple):
    scenario: str
    variant: str
    trials: int
    passed: int
    errors: int  # of the failures, those that gave no drive
    clearance: float | None  # the least
    seconds: float


class Journal:
    """Found again by its campaign's key, until it is discarded."""

    def __init__(self, key: str) -> None:
        home = (
            os.environ.get("XDG_STATE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.local/state")
        )
        file = Path(home, "mvrrt", "campaigns", f"{key}.sqlite")
        self._file: Path | None = file
        self.warning: str | None = None
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
            self._store = _opened(str(file))
        except (OSError, sqlite3.Error) as error:  # read-only, damaged, or in use by the same campaign elsewhere
            self._file, self._store = None, _opened("")
            self.warning = f"this campaign cannot be resumed if it is interrupted: {file}: {error}"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *raised: object) -> None:
        self._store.close()

    def __contains__(self, number: object) -> bool:
        return self._store.execute("SELECT 1 FROM verdicts WHERE number = ?", [number]).fetchone() is not None

    def clear(self) -> None:
        self._store.execute("DELETE FROM verdicts")

    def discard(self) -> None:
        self._store.close()
        if self._file is not None:
            self._file.unlink(missing_ok=True)

    def keep(self, number: int, verdict: Verdict) -> None:
        found = verdict.passed, verdict.outcome in ERRORS, verdict.clearance, verdict.seconds
        row = number, verdict.scenario, verdict.variant, verdict.seed, *found, _packed(verdict), verdict.picture
        try:
            self._store.execute("REPLACE INTO verdicts VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", row)
        except sqlite3.OperationalError as error:
            raise InputError(f"{error}; mend that, and the same command resumes", Origin(str(self._file))) from error

    def verdicts(self, scenario: str | None = None) -> Iterator[Verdict]:
        """In the campaign's order, whichever finished first; without their pictures."""
        where, values = ("", []) if scenario is None else ("WHERE scenario = ?", [scenario])
        rows = self._store.execute(f"SELECT fields FROM verdicts {where} ORDER BY number", values)
        return (_unpacked(*row) for row in rows)

    def failures(self) -> Iterator[Verdict]:
        rows = self._store.execute("SELECT fields, picture FROM verdicts WHERE NOT passed ORDER BY number")
        return (_unpacked(*row) for row in rows)

    def failed_drives(self) -> set[int]:
        query = "SELECT number FROM verdicts WHERE NOT passed AND json_extract(fields, '$.outcome') != 'invalid'"
        return {number for (number,) in self._store.execute(query)}

    def total(self) -> Tally:
        return Tally(*self._store.execute(f"SELECT '', '', {_TALLY} FROM verdicts").fetchone())

    def tallies(self, by_variant: bool = False) -> Iterator[Tally]:
        variant = "variant" if by_variant else "''"
        query = f"SELECT scenario, {variant}, {_TALLY} FROM verdicts GROUP BY 1, 2 ORDER BY min(number)"
        return map(Tally._make, self._store.execute(query))

    def set_baseline(self, earlier: Iterable[Verdict]) -> None:
        rows = ((each.scenario, each.variant, each.seed, _packed(each)) for each in earlier)
        self._store.executemany("REPLACE INTO baseline VALUES (?, ?, ?, ?)", rows)

    def pairs(self) -> Iterator[tuple[Verdict, Verdict]]:
        """The earlier and the present verdict on each trial that the baseline has too."""
        query = (
            "SELECT b.fields, v.fields FROM verdicts v JOIN baseline b USING (scenario, variant, seed) ORDER BY number"
        )
        return ((_unpacked(before), _unpacked(now)) for before, now in self._store.execute(query))


def _opened(file: str) -> sqlite3.Connection:
    store = sqlite3.connect(file, timeout=0, isolation_level=None)
    store.executescript(_SCHEMA)
    return store


def _packed(verdict: Verdict) -> str:
    return json.dumps(asdict(verdict) | {"picture": None})


def _unpacked(text: str, picture: bytes | None = None) -> Verdict:
    fields = {name: _frozen(value) for name, value in json.loads(text).items()}
    fields["picture"] = picture
    return Verdict(**fields)


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value

"""The traffic lights of one drive: their cycles, and what an operator made them show instead."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import get_args

from worlds.maps.lanemap import Colour, StopLine


class TrafficLights:
    """Lights are numbered as the map's stop lines are. Any thread may call."""

    def __init__(self, lines: Sequence[StopLine], now: Callable[[], float]) -> None:
        self._lines, self._now = lines, now
        self._switched: dict[int, list[tuple[float, Colour | None]]] = {}

    def switch(self, index: int, colour: Colour | None) -> None:
        """Holds a light at a colour from now on. None gives it back to its cycle, which has run on meanwhile."""
        if not 0 <= index < len(self._lines) or not self._lines[index].light:
            raise ValueError(f"the map has no stop line {index} with a light")
        if colour is not None and colour not in get_args(Colour):
            raise ValueError(f"a light shows {', '.join(get_args(Colour))}, and not {colour!r}")
        self._switched.setdefault(index, []).append((self._now(), colour))

    def shown(self, index: int, time: float) -> Colour | None:
        """What a light showed at a time that has come; None for a stop sign."""
        switches = self._switched.get(index, ())
        before = bisect_right(switches, time, key=lambda switch: switch[0])
        return (switches[before - 1][1] if before else None) or self._lines[index].colour(time)

    def colours(self) -> tuple[Colour | None, ...]:
        now = self._now()
        return tuple(self.shown(index, now) for index in range(len(self._lines)))

"""Histograms as inline SVG, counted in two passes so that no list of values is ever held."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from html import escape

Samples = Callable[[], Iterator[tuple[float, bool]]]  # each call goes through them anew: (value, passed)

_ABOUT_BINS = 24
_NARROWEST_BIN = 0.01
_LEFT, _TOP, _WIDTH, _HEIGHT = 40, 10, 330, 130  # of the plot, inside a picture of 390 by 165


def histogram(title: str, samples: Samples) -> str:
    """Passed trials with the failed ones stacked on them. Empty if there is no sample."""
    least, most = math.inf, -math.inf
    for value, _ in samples():
        least, most = min(least, value), max(most, value)
    if least > most:
        return ""
    step = _round_step(max((most - least) / _ABOUT_BINS, _NARROWEST_BIN))
    first = math.floor(least / step / 5) * 5
    bins = [[0, 0] for _ in range(max(10, math.ceil((math.floor(most / step) + 1 - first) / 5) * 5))]
    for value, passed in samples():
        bins[math.floor(value / step) - first][not passed] += 1
    tallest, width, floor = max(map(sum, bins)), _WIDTH / len(bins), _TOP + _HEIGHT
    marks = [
        f'<path class="axis" d="M{_LEFT} {_TOP}V{floor}h{_WIDTH}"/>',
        f'<text x="{_LEFT - 6}" y="{_TOP + 8}" text-anchor="end">{tallest}</text>',
        f'<text x="{_LEFT - 6}" y="{floor}" text-anchor="end">0</text>',
    ]
    for edge in range(0, len(bins) + 1, 5):
        x, label = _LEFT + edge * width, (first + edge) * step
        marks.append(f'<text x="{x:.1f}" y="{floor + 16}" text-anchor="middle">{label:g}</text>')
    for index, counts in enumerate(bins):
        top = float(floor)
        for kind, count in zip(("passed", "failed"), counts, strict=True):
            if count:
                top -= (height := max(2.0, _HEIGHT * count / tallest))
                place = (
                    f'x="{_LEFT + index * width + 1:.1f}" y="{top:.1f}" width="{width - 1:.1f}" height="{height:.1f}"'
                )
                span = f"{(first + index) * step:g} to {(first + index + 1) * step:g}"
                marks.append(f'<rect class="{kind}" {place}><title>{count} {kind}, {span}</title></rect>')
    caption = f"<figcaption>{escape(title)}<small>{round(least, 2):g} to {round(most, 2):g}</small></figcaption>"
    frame = f'viewBox="0 0 390 165" role="img" aria-label="{escape(title)}"'
    return f"<figure>{caption}<svg {frame}>{''.join(marks)}</svg></figure>"


def _round_step(rough: float) -> float:
    power = 10.0 ** math.floor(math.log10(rough))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)

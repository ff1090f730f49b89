"""Excess over the optimum against time, a panel for each case."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.quality import Curve

_COLOURS = ("#0072B2", "#D55E00")
_FLOOR = 0.1  # per cent: the optima are known to about this


def draw(curves: dict[str, dict[str, Curve]], file: Path) -> None:
    figure = Figure(figsize=(11, 8.5), layout="constrained")
    panels = figure.subplots(4, 4, sharex=True, sharey=True).ravel()
    for panel, (case, planners) in zip(panels, curves.items(), strict=False):
        for (name, curve), colour, marker in zip(planners.items(), _COLOURS, "o^", strict=True):
            excess = np.where(np.isinf(curve.excess), np.nan, np.maximum(100 * np.array(curve.excess), _FLOOR))
            panel.loglog(curve.times, excess, marker=marker, markersize=4, color=colour, label=name)
        panel.set_title(case, fontsize=10)
        panel.grid(alpha=0.25)
    panels[0].set_yticks([0.1, 1, 10, 100, 1000], ["≤ 0.1", "1", "10", "100", "1000"])
    panels[0].xaxis.set_major_formatter("{x:g}")
    panels[-1].axis("off")
    panels[-1].legend(*panels[0].get_legend_handles_labels(), loc="center", frameon=False)
    figure.supxlabel("Seconds of search, one thread. No point: no plan yet, or one that breaks a more important rule")
    figure.supylabel("Excess over the optimum, % (median)")
    figure.savefig(file, dpi=100)

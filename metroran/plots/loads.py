"""Figures against load, and the largest stable load."""

from collections.abc import Callable

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from metroran.comparison.sweep import Comparison, Point
from metroran.plots.style import LOAD_LABEL, LOOKS, tidy

_TALLEST = 100
"""The delay axis spans at most this ratio, lest one point at the edge of overload flatten all."""


def delay_figure(comparison: Comparison) -> Figure:
    """The model's delay, and beside it the simulated one. Lines end where queues turn unstable."""
    simulated = comparison.points[0].simulated is not None
    figure = Figure(figsize=(11 if simulated else 7, 4.8), layout="constrained")
    panels = figure.subplots(1, 1 + simulated, sharex=True, sharey=True, squeeze=False)[0]
    panels[0].set(title="Model: every AP busy", ylabel="mean packet delay, ms", yscale="log")
    shown = _curves(panels[0], comparison, lambda point: point.summary.mean_delay_s, 1e3)
    for algorithm, limit in comparison.largest_load.items():
        panels[0].axvline(limit, color=LOOKS[algorithm][0], linestyle=":", linewidth=1)
    if simulated:
        panels[1].set_title("Simulated: idle APs are quiet (95% intervals)")
        shown += _curves(panels[1], comparison, _simulated_delay_s, 1e3)
        for point in comparison.points:
            if delay := point.simulated and point.simulated.mean_delay_s:
                colour = LOOKS[point.algorithm][0]
                panels[1].vlines(point.load, delay.low * 1e3, delay.high * 1e3, color=colour)
    if shown:
        panels[0].set_ylim(0.8 * min(shown), 1.3 * min(max(shown), _TALLEST * min(shown)))
    else:
        panels[0].set_ylim(1, 1000)
        panels[0].text(0.5, 0.5, "no load is stable", ha="center", transform=panels[0].transAxes)
    panels[0].set_xlim(left=0)
    panels[0].yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    panels[0].yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    panels[0].yaxis.set_minor_formatter(NullFormatter())
    limit_line = Line2D([], [], color="grey", linestyle=":", label="largest stable load")
    _legend(figure, [*panels[0].get_legend_handles_labels()[0], limit_line])
    return figure


def energy_figure(comparison: Comparison) -> Figure:
    figure = Figure(figsize=(11, 4.5), layout="constrained")
    watts, asleep = figure.subplots(1, 2)
    _curves(watts, comparison, lambda point: point.summary.power_w)
    _curves(asleep, comparison, lambda point: point.summary.sleeping_aps)
    watts.set(ylabel="radiated and standby power, W", ylim=(0, None), xlim=(0, None))
    count = len(comparison.snapshot.network.aps)
    asleep.set(ylabel=f"APs asleep, of {count:,}", ylim=(0, count), xlim=(0, None))
    _legend(figure, watts.get_legend_handles_labels()[0])
    return figure


def capacity_figure(comparison: Comparison) -> Figure:
    limits = dict(sorted(comparison.largest_load.items(), key=lambda item: item[1]))
    rows = len(limits) + len(comparison.refused)
    figure = Figure(figsize=(7.5, 1.3 + 0.4 * rows), layout="constrained")
    panel = figure.subplots()
    names = [*comparison.refused, *limits]
    bars = panel.barh(
        names, [limits.get(name, 0) for name in names], color=[LOOKS[name][0] for name in names]
    )
    labels = ["not run: it cannot honour a setting"] * len(comparison.refused)
    for name, limit in limits.items():
        gain = comparison.gain(name)
        labels.append(f"{limit:.3g}" + (f"  (× {gain:.2f})" if gain else ""))
    panel.bar_label(bars, labels, padding=4)
    panel.set(title="Largest stable load (× strongest-ap's)", xlabel=LOAD_LABEL)
    panel.margins(x=0.25)
    tidy(panel)
    panel.grid(axis="y", visible=False)
    return figure


def _simulated_delay_s(point: Point) -> float | None:
    delay = point.simulated and point.simulated.mean_delay_s
    return delay.value if delay else None


def _curves(
    panel: Axes, comparison: Comparison, figure: Callable[[Point], float | None], scale: float = 1
) -> list[float]:
    """A line for each algorithm, with gaps where it has no figure. Returns what was drawn."""
    drawn = []
    for algorithm in comparison.largest_load:
        points = [point for point in comparison.points if point.algorithm == algorithm]
        values = np.array([figure(point) for point in points], float) * scale
        colour, marker = LOOKS[algorithm]
        loads = [point.load for point in points]
        panel.plot(loads, values, color=colour, marker=marker, markersize=5, label=algorithm)
        drawn += values[np.isfinite(values)].tolist()
    panel.set_xlabel(LOAD_LABEL)
    tidy(panel)
    return drawn


def _legend(figure: Figure, handles: list[Artist]) -> None:
    columns = int(figure.get_figwidth() / 1.55)
    figure.legend(handles=handles, loc="outside lower center", ncols=columns, frameon=False)

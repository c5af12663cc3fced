"""The plots of `reproduce`."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from moving_demands_ros import theory
from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.studies.paper.delays import BELOW_AND_ABOVE, Delay, Growth
from moving_demands_ros.studies.paper.design import FIGURE_5_SPEEDS, WIDTH, rate_of
from moving_demands_ros.studies.paper.stability import POLICIES, StabilityLimit, limits_of
from moving_demands_ros.studies.statistics import Estimate

# From Okabe and Ito's palette, which survives colour blindness.
_SPEED_COLOURS = dict(zip(FIGURE_5_SPEEDS, ("#0072b2", "#009e73", "#d55e00"), strict=True))
_POLICY_COLOURS = dict(zip(POLICIES, ("#0072b2", "#e69f00"), strict=True))


def delay_figure(delays: list[Delay], limits: list[StabilityLimit]) -> Figure:
    """Figure 5: steady-state delay against arrival rate."""
    figure, axes = _canvas(
        f"Delay under the TSP-based policy (W = {WIDTH:g}; 95% intervals)",
        "Arrival rate λ",
        "Steady-state mean delay",
    )
    for speed, colour in _SPEED_COLOURS.items():
        points = [point for point in delays if point.speed == speed]
        mean, low, high = _columns([point.delay for point in points])
        rates = [rate_of(point.load, speed) for point in points]
        spread = [mean - low, high - mean]
        axes.errorbar(rates, mean, spread, fmt="o-", c=colour, ms=3, label=f"v = {speed}")
        axes.axvline(rate_of(limits_of("tsp", limits)[speed], speed), c=colour, ls=":")
    axes.plot([], [], "k:", label="measured stability limit")
    axes.set_xlim(left=0)
    axes.set_ylim(bottom=0)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=4, frameon=False)
    return figure


def stability_figure(limits: list[StabilityLimit]) -> Figure:
    """Figure 1: the measured stability regions, between the paper's bounds."""
    figure, axes = _canvas(
        f"Stability regions (W = {WIDTH:g}; 95% intervals)", "Belt speed v", "Arrival rate λ"
    )
    for policy, colour in _POLICY_COLOURS.items():
        rows = [limit for limit in limits if limit.policy == policy]
        speeds = [row.speed for row in rows]
        mean, low, high = _columns([row.load for row in rows]) * [rate_of(1, v) for v in speeds]
        spread = [mean - low, high - mean]
        axes.errorbar(
            speeds, mean, spread, fmt="o-", c=colour, ms=3, label=f"{policy} is stable below"
        )
        axes.fill_between(speeds, mean, color=colour, alpha=0.13, lw=0)
    bounds: dict[str, tuple[Callable[[float, float], float], str]] = {
        "necessary (Theorem IV.1)": (theory.necessary_rate, "k:"),
        "sufficient for tsp (Theorem V.1)": (theory.sufficient_rate, "k--"),
    }
    sweep = np.linspace(0.02, 0.98, 200).tolist()
    for label, (bound, style) in bounds.items():
        axes.plot(sweep, [bound(v, WIDTH) for v in sweep], style, lw=1, label=label)
    _logarithmic(axes)
    axes.set(xlim=(0, 1), ylim=(0.003, 4))
    axes.legend(frameon=False)
    return figure


def growth_figure(growths: list[Growth]) -> Figure:
    """Batch sizes from an empty belt, on either side of the stability limit."""
    figure, axes = _canvas(
        "Batches on either side of the limit (95% intervals)", "Iteration", "Parts in the batch"
    )
    styles = dict(zip(BELOW_AND_ABOVE, ("-", "--"), strict=True))
    for speed, share, batches in growths:
        mean, low, high = _columns(batches)
        iterations, colour = np.arange(1, len(batches) + 1), _SPEED_COLOURS[speed]
        label = f"v = {speed}, {share:.0%} of the limit"
        axes.plot(iterations, mean, styles[share], c=colour, label=label)
        axes.fill_between(iterations, low, high, color=colour, alpha=0.13, lw=0)
    _logarithmic(axes)
    axes.set_ylim(bottom=5)
    axes.legend(frameon=False, ncols=2, loc="lower right", fontsize="small")
    return figure


def _canvas(title: str, x_label: str, y_label: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(7.2, 4.4), dpi=120, layout="constrained")
    axes = figure.add_subplot(title=title, xlabel=x_label, ylabel=y_label)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    return figure, axes


def _logarithmic(axes: Axes) -> None:
    axes.set_yscale("log")
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())


def _columns(estimates: Sequence[Estimate]) -> Floats:
    """(3, n): the means, and the low and high ends of their intervals."""
    return np.array(estimates, dtype=np.float64).T

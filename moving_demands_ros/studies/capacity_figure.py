"""The plot of `capacity`."""

from __future__ import annotations

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from moving_demands_ros.settings.sections import POLICY_NAMES
from moving_demands_ros.settings.setting import Value
from moving_demands_ros.studies.capacity import Capacity, shown
from moving_demands_ros.studies.statistics import Estimate

COLOURS = dict(zip(POLICY_NAMES, ("#e69f00", "#7a8594", "#009e73", "#2160d8"), strict=False))
"""Told apart with colour blindness too. A policy without one takes matplotlib's next."""


def capacity_figure(
    title: str, found: Sequence[Capacity], label: str = "", values: Sequence[Value] = ()
) -> Figure:
    """Bars for one cell, or lines over the `values` of the setting that `label` describes."""
    figure = Figure(figsize=(7.2, 4.4), dpi=120, layout="constrained")
    axes = figure.add_subplot(title=title, ylabel="Parts a minute", axisbelow=True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", alpha=0.25)
    if values:
        _lines(axes, found, values)
        axes.set_xlabel(label, parse_math=False)
    else:
        for policy in found[0].rates:
            rate = found[0].rate(policy)
            bar = axes.bar(policy, rate.mean or 0, yerr=_spread([rate]), color=COLOURS.get(policy))
            axes.bar_label(bar, fmt="%.1f", padding=3)
    axes.set_ylim(bottom=0)
    return figure


def _lines(axes: Axes, found: Sequence[Capacity], values: Sequence[Value]) -> None:
    places = [float(v) for v in values if isinstance(v, int | float) and not isinstance(v, bool)]
    # Text, and .inf, have no place on a scale: those stand side by side, and are not joined.
    scaled = len(places) == len(values) and all(map(math.isfinite, places))
    if not scaled:
        places = list(map(float, range(len(values))))
    axes.set_xticks(places, [shown(value) for value in values], parse_math=False)
    order = sorted(range(len(places)), key=places.__getitem__)
    for policy in found[0].rates:
        rates = [found[i].rate(policy) for i in order]
        axes.errorbar(
            sorted(places),
            [rate.mean or 0 for rate in rates],
            _spread(rates),
            fmt="o-" if scaled else "o",
            color=COLOURS.get(policy),
            label=policy,
            capsize=3,
        )
    axes.legend(frameon=False)


def _spread(rates: Sequence[Estimate]) -> list[list[float]]:
    """How far each interval reaches below and above its mean."""
    ends = [(e.mean or 0.0, e.low or 0.0, e.high) for e in rates]
    return [
        [mean - low if high else 0.0 for mean, low, high in ends],
        [high - mean if high else 0.0 for mean, _, high in ends],
    ]

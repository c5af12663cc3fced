"""Draws the capacities that benchmarks/policies.py measures."""

from matplotlib.figure import Figure

from moving_demands_ros.studies.capacity import Capacity
from moving_demands_ros.studies.capacity_figure import COLOURS

INK, QUIET = "#17202b", "#5b6777"
TITLES = {
    "arm": "Six axes, one cup",
    "delta": "Delta, one cup",
    "scara": "SCARA, two cups",
    "four_cup": "Gantry, four cups",
}
ROWS = {
    "lookahead": "lookahead",
    "tsp": "tsp (the paper)",
    "fifo": "fifo (industry's rule)",
    "nearest": "nearest",
}


def draw(found: dict[str, Capacity]) -> Figure:
    """One panel of bars for each cell, each to its own scale."""
    figure = Figure(figsize=(11, 3.3), dpi=160)
    panels = figure.subplots(1, len(found), sharey=True)
    figure.subplots_adjust(left=0.16, right=0.99, top=0.66, bottom=0.03, wspace=0.06)
    title = "Parts a minute that one robot sustains, picking 99% of them"
    figure.text(0.015, 0.91, title, size=15, weight="bold", color=INK)
    about = (
        "The example cells, simulated with their robots' limits. Means of 5 seeds, with 95% "
        "intervals. Each panel has its own scale."
    )
    figure.text(0.015, 0.835, about, size=10, color=QUIET)
    for axes, (name, capacity) in zip(panels, found.items(), strict=True):
        most = capacity.rate("lookahead").high
        for place, policy in enumerate(ROWS):
            mean, low, high = capacity.rate(policy)
            weight = "bold" if policy == "lookahead" else "normal"
            axes.barh(place, mean, height=0.7, color=COLOURS[policy])
            axes.plot([low, high], [place, place], color=INK, lw=1)
            figures = {"va": "center_baseline", "size": 12, "weight": weight}
            axes.text(high + 0.025 * most, place, f"{mean:.0f}", color=INK, **figures)
            if policy == "lookahead":
                gain = f"{capacity.gain(policy).mean - 1:+.0%} on fifo"
                axes.text(0.04 * most, place, gain, color="white", **figures)
        axes.set_title(TITLES[name], loc="left", size=12, weight="bold", color=INK)
        axes.set(xlim=(0, 1.25 * most), ylim=(len(ROWS) - 0.5, -0.5), xticks=[])
        axes.set_yticks(range(len(ROWS)), ROWS.values(), size=11, color=INK)
        axes.tick_params(length=0, pad=8)
        axes.spines[:].set_visible(False)
    return figure

"""The page that sets policies side by side."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.results.folder import COMPARISON, EVENTS, REPORT
from moving_demands_ros.results.report import panels
from moving_demands_ros.results.report.assets import document
from moving_demands_ros.results.report.markup import (
    Html,
    counted,
    number,
    percent,
    seconds,
    section,
    tag,
)
from moving_demands_ros.results.report.run import SavedRun, checked_format, read_run


class _Estimate(NamedTuple):
    mean: float | None
    low: float | None
    high: float | None


class _Measure(NamedTuple):
    title: str
    note: str
    words: Callable[[float | None], str]


_MEASURES = {
    "picked_share": _Measure("Picked", "Share of parts; more is better", percent),
    "picks_per_minute": _Measure("Picks a minute", "More is better", number),
    "mean_delay": _Measure("Mean delay", "Of picked parts only; less is better", seconds),
}


def comparison_page(folder: Path) -> str:
    """The whole page, from `comparison.json` and the run folders beside it."""
    path = folder / COMPARISON
    try:
        comparison = checked_format(json.loads(path.read_bytes()), path)
    except (json.JSONDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{path} is not JSON: {error}.") from None
    policies = _mapping(comparison.get("policies"), f"{path}: policies")
    estimates: dict[str, dict[str, _Estimate]] = {key: {} for key in _MEASURES}
    runs, links, warnings = [], [], []
    for name, entry in policies.items():
        place = f"{path}: policies.{name}"
        for key in _MEASURES:
            estimates[key][name] = _estimate(_mapping(entry, place).get(key), f"{place}.{key}")
        own = _folder_name(entry.get("folder") or name, f"{place}.folder")
        if not (folder / own / EVENTS).is_file():
            warnings.append(f"The run folder of {name} is missing, so only its totals are shown.")
            continue
        runs.append(read_run(folder / own, name))
        links.append(f"{quote(own)}/{REPORT}" if (folder / own / REPORT).exists() else "")
    for warning in dict.fromkeys(warning for run in runs for warning in run.warnings):
        names = [run.name for run in runs if warning in run.warnings]
        warnings.append(
            warning if len(names) == len(policies) else f"{', '.join(names)}: {warning}"
        )

    title = _verdict(estimates["picked_share"])
    seeds, parts = comparison.get("seeds"), comparison.get("parts")
    sizes = [counted(n, word) for n, word in ((seeds, "seed"), (parts, "part")) if type(n) is int]
    facts = [" of ".join(sizes)] * bool(sizes) + (
        panels.cell_facts(*(run.cell for run in runs)) if runs else []
    )
    cards = (_measure(_MEASURES[key], by_policy) for key, by_policy in estimates.items())
    body = [panels.masthead("Comparison", title, facts, warnings), tag("div.measures", *cards)]
    if any(e.low is not None for by_policy in estimates.values() for e in by_policy.values()):
        note = "Means over the seeds, with their 95% confidence intervals. Below, one run of each."
        body.append(tag("p.quiet.footnote", note))
    if runs:
        body += [
            panels.animation(runs),
            panels.over_time(runs, "One run of each policy, on the same parts."),
            _places(runs, links),
            panels.settings(runs[0].cell, skip=["planner.policy"]),
        ]
    return document(title, body, [run.data() for run in runs], list(policies))


def _mapping(value: object, place: str) -> Mapping[str, Any]:
    if not isinstance(value, dict) or not value:
        raise InputError(f"{place} is {json.dumps(value)}, but must be an object with entries.")
    return value


def _estimate(value: object, place: str) -> _Estimate:
    given = {} if value is None else _mapping(value, place)
    for key in _Estimate._fields:
        figure = given.get(key)
        if figure is not None and not (isinstance(figure, int | float) and math.isfinite(figure)):
            raise InputError(
                f"{place}.{key} is {json.dumps(figure)}, but must be a number or null."
            )
    return _Estimate(*map(given.get, _Estimate._fields))


def _folder_name(value: object, place: str) -> str:
    if not isinstance(value, str) or value == ".." or Path(value).name != value:
        raise InputError(f"{place} is {json.dumps(value)}, but must name a folder beside the file.")
    return value


def _verdict(shares: Mapping[str, _Estimate]) -> str:
    """A headline that names a winner only if its interval is clear of all the others."""
    known = {name: share for name, share in shares.items() if share.mean is not None}
    if len(known) < 2:
        return "Policies side by side"
    if all(share.mean == 1 for share in known.values()):
        return "Every policy picked every part"
    name = max(known, key=lambda name: known[name].mean or 0.0)
    best = known.pop(name)
    if all((best.low or best.mean or 0) > (e.high or e.mean or 0) for e in known.values()):
        return f"{name} picked the most parts: {percent(best.mean)}"
    return "No policy clearly picked the most"


def _measure(measure: _Measure, estimates: Mapping[str, _Estimate]) -> Html:
    """One figure for all policies, as bars from zero with their intervals."""
    full = max(max(figure or 0.0 for figure in e) for e in estimates.values()) or 1.0

    def along(figure: float) -> str:
        return f"{max(figure, 0) / full:.2%}"

    rows = []
    for index, (name, (mean, low, high)) in enumerate(estimates.items()):
        marks, interval = [tag("i.fill", style=f"width:{along(mean or 0)}")], ""
        if low is not None and high is not None:
            extent = f"left:{along(low)};width:{along(high - max(low, 0))}"
            marks.append(tag("i.interval", style=extent))
            interval = f"{measure.words(low)} to {measure.words(high)}"
        figures = tag("dd", tag("small", interval), " ", tag("b", measure.words(mean)))
        bar = tag("dd.bar", *marks, aria_hidden="true")
        rows.append(tag("div", tag("dt", name), figures, bar, data_policy=index))
    return tag("div.card", tag("h2", measure.title), tag("p.quiet", measure.note), tag("dl", *rows))


def _places(runs: Sequence[SavedRun], links: Sequence[str]) -> Html:
    if not any(run.summary["picked"] + run.summary["missed"] for run in runs):
        return Html()
    cards = []
    for index, (run, link) in enumerate(zip(runs, links, strict=True)):
        more = tag("a", "Full report", href=link, aria_label=f"Full report of {run.name}")
        head = tag("div.heading", tag("h3", run.name), more if link else "")
        cards.append(tag("div.card", head, tag("div.map", data_run=index), panels.reasons(run)))
    lead = "Where in the window each policy picked, and in which lanes parts got through."
    return section("Picks and misses", lead, tag("div.pair", *cards))

"""The sections that a run's page and a comparison's page share."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from itertools import groupby

from moving_demands_ros.model.events import MISS_REASONS
from moving_demands_ros.results.folder import SETTINGS, TRACE
from moving_demands_ros.results.report.assets import asset
from moving_demands_ros.results.report.markup import (
    Html,
    counted,
    join,
    percent,
    section,
    span,
    tag,
)
from moving_demands_ros.results.report.run import SavedRun
from moving_demands_ros.settings.cell import Cell, declaration
from moving_demands_ros.settings.sections import PATH_KEYS
from moving_demands_ros.settings.setting import Value
from moving_demands_ros.settings.stations import split_key

_MAIN = ("belt.width", "belt.speed", "window.", "tool.max", "tool.pick", "gripper.cap", "place.")


def masthead(kind: str, title: str, facts: Sequence[str], warnings: Sequence[str]) -> Html:
    """The top of the page."""
    return tag(
        "header.masthead",
        tag("p.eyebrow", f"Moving demands · {kind}"),
        tag("h1", title),
        tag("ul.facts", *(tag("li", fact) for fact in facts)),
        *(tag("p.warning", warning, role="note") for warning in warnings),
    )


def cell_facts(*cells: Cell) -> list[str]:
    """The cell in a few words. If several are given, they differ only in their policies."""
    cell = cells[0]
    belt, window, capacity = cell.belt, cell.window, cell.gripper.capacity
    reach = f"Window {window.start:g} to {window.end:g} m"
    speed = "varying speed" if belt.schedule else f"{belt.speed:g} m/s"
    moving = f"{belt.width:g} m belt" + (", paced" if cell.paced else f" at {speed}")
    flow = "with" if cell.trays.speed > 0 else "against"
    trays = [f"Trays of {len(cell.trays.pocket_x)}, {flow} the flow"] * cell.packs
    if cell.stations:
        robots = counted(len(cell.stations), "robot")
        sharing = ", ".join(dict.fromkeys(each.sharing for each in cells))
        return [
            moving,
            f"{robots} from {window.start:g} to {window.end:g} m",
            f"Sharing: {sharing}",
            *trays,
        ]
    return [
        moving,
        reach if window.end < math.inf else "Endless window",
        f"Tool at {cell.tool.max_speed:g} m/s",
        f"Holds {counted(capacity, 'part')}" if capacity else "Never unloads",
        *trays,
    ]


def class_mark(code: int, name: str) -> Html:
    """A class's name, after the shape and colour that its parts are drawn in."""
    return tag("span.key", tag("canvas.part", data_class=code, aria_hidden="true"), name)


def animation(runs: Sequence[SavedRun]) -> Html:
    """The player, with a stage for each run that has a trace."""
    played = [run for run in runs if run.animation]
    if not played:
        return section("Animation", f"There is nothing to play: {TRACE} is missing or empty.")
    cuts = [run.animation["end"] for run in runs if run.animation and run.animation["cut"]]
    duration = max(run.summary["duration"] for run in played)
    lead = (
        "The cell from above" if len(played) == 1 else "The same parts under each policy, in step"
    )
    if cuts:
        lead += f". It covers only the first {span(min(cuts))} of {span(duration)}; "
        lead += "the rest of the page covers the whole run"
    if played[0].cell.turns:
        lead += ". The tick on a tool and the stripe on a part show their headings"
    names = played[0].digest.class_names()
    unnamed = "No class" if len(names) > 1 else "Part"
    keys = [class_mark(code, name or unnamed) for code, name in names.items()]
    keys += [tag("span.key", tag(f"i.{key.lower()}"), key) for key in ("Picked", "Missed", "Tool")]
    keys.append(tag("span.key", tag("i.route"), "Planned route"))
    stages = tag("div.stages" + ".several" * (len(played) > 1))
    player = tag("div.card.player", stages, Html(asset("controls.html")), tag("p.legend", *keys))
    return section("Animation", lead + ".", player)


def over_time(runs: Sequence[SavedRun], lead: str) -> Html:
    """The place for the charts."""
    if not any(run.summary["arrived"] for run in runs):
        return Html()
    return section("Over time", lead, tag("div.charts"))


def reasons(run: SavedRun) -> Html:
    """Why parts were missed, the commonest reason first."""
    digest, missed = run.digest, run.summary["missed"]
    counts = zip(digest.misses.sum(axis=1).tolist(), digest.reasons.names(), strict=False)
    items = [
        tag(
            "li",
            tag("i.swatch", data_reason=name),
            tag("span", tag("b", name or "unknown"), " ", MISS_REASONS.get(name, "")),
            tag("span.count", f"{count:,}", tag("small", percent(count / missed))),
        )
        for count, name in sorted(counts, reverse=True)
        if count
    ]
    return tag("ul.reasons", *items) if items else tag("p.quiet", "No part was missed.")


def settings(cell: Cell, skip: Sequence[str] = ()) -> Html:
    """The main settings, and all of them on request."""
    # `run` says where the results went, which is no part of them.
    values = {k: v for k, v in cell.values().items() if not k.startswith(("run.", *skip))}
    always = ("belt.width", "belt.speed", "stations.") if cell.stations else _MAIN
    main = [k for k, v in values.items() if k.startswith(always) or v != declaration(k).default]
    groups = (
        tag("div", tag("h3", group), tag("dl", *(_setting(k, values[k]) for k in keys)))
        for group, keys in groupby(values, lambda key: key.rpartition(".")[0])
    )
    every = tag("details", tag("summary", "All settings"), tag("div.groups", *groups))
    brief = tag("dl.main", *(_setting(key, values[key]) for key in main))
    lead = f"The main ones, and any that differ from their defaults. {SETTINGS} holds them all."
    return section("Settings", lead, tag("div.card.settings", brief, every))


def _setting(key: str, value: Value) -> Html:
    declared = declaration(key)
    text = _setting_text(key, value)
    unit = tag("small", " ", declared.unit.replace("1/", "/")) if declared.unit else ""
    term = tag("dt", key, title=declared.doc.replace("`", ""))
    return tag("div", term, tag("dd", join(text, unit) if text else tag("small", "unset")))


def _setting_text(key: str, value: Value) -> str:
    if isinstance(value, tuple):
        return ", ".join(_setting_text(key, item) for item in value)
    if isinstance(value, str):
        # A page is passed around, so it names files without their folders.
        _, plain = split_key(key)
        if plain == "robot.xacro_arguments":
            return re.sub(r":=/\S*/", ":=", value)
        return value.rpartition("/")[2] if plain in PATH_KEYS else value
    return "∞" if value == math.inf else str(value).lower().removesuffix(".0")

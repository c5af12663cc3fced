"""The page of one run."""

from __future__ import annotations

from moving_demands_ros.results.folder import EVENTS
from moving_demands_ros.results.report import panels
from moving_demands_ros.results.report.assets import document
from moving_demands_ros.results.report.log import shown
from moving_demands_ros.results.report.markup import (
    Html,
    clock,
    counted,
    number,
    percent,
    seconds,
    section,
    span,
    table,
    tag,
)
from moving_demands_ros.results.report.run import SavedRun

_JUDGES = {
    "simulator": "Event simulator",
    "plant": "Live, judged by the plant",
    "planner": "Live, as the controller reported",
}


def run_page(run: SavedRun) -> str:
    """The whole page."""
    summary = run.summary
    title = f"{run.name} picked {summary['picked']:,} of {counted(summary['arrived'], 'part')}"
    if summary["pending"]:
        title += f", with {summary['pending']:,} pending"
    if not summary["arrived"]:
        title = "No parts arrived"
    facts = [
        _JUDGES.get(str(summary.get("judge")), ""),
        span(summary["duration"]) if summary["arrived"] else "",
        *panels.cell_facts(run.cell),
    ]
    body = [
        panels.masthead("Run report", title, list(filter(None, facts)), run.warnings),
        _headline(run),
        panels.animation([run]),
        panels.over_time(
            [run], "Point at a chart, or focus it and use the arrow keys, to read it."
        ),
        _places(run),
        _trays(run),
        _stations(run),
        _classes(run),
        panels.settings(run.cell),
    ]
    return document(title, body, [run.data()])


def _headline(run: SavedRun) -> Html:
    summary = run.summary
    arrived, picked, missed = summary["arrived"], summary["picked"], summary["missed"]
    others = [
        f"{summary[key]:,} {key}"
        for key in ("pending", "ignored")
        if isinstance(summary.get(key), int) and summary[key]
    ]
    decided = counted(picked + missed, "part") + " with an outcome" * bool(summary["pending"])
    duration = summary["duration"]
    offered = f"of {number(60 * arrived / duration)} arriving" if duration > 0 else ""
    tail = f"95% within {seconds(run.digest.delays.at(0.95))}" if picked else "nothing was picked"
    tiles = [
        ("Picked", percent(summary["picked_share"]), f"{picked:,} of {decided}"),
        ("Missed", f"{missed:,}", ", ".join(others) or "none pending"),
        ("Picks a minute", number(summary["picks_per_minute"]), offered or "nothing arrived"),
        ("Mean delay", seconds(summary["mean_delay"]), tail),
    ]
    return tag(
        "dl.tiles",
        *(
            tag("div.card", tag("dt", label), tag("dd.figure", figure), tag("dd.quiet", note))
            for label, figure, note in tiles
        ),
    )


def _places(run: SavedRun) -> Html:
    if not run.summary["picked"] + run.summary["missed"]:
        return Html()
    where = tag("div.card", tag("h3", "Where on the belt"), tag("div.map", data_run=0))
    if not run.summary["missed"]:
        return section(
            "Picks and misses", "No part was missed. This is where they were picked.", where
        )
    why = tag("div.card", tag("h3", "Why parts were missed"), panels.reasons(run), _misses(run))
    lead = "Where in the window parts were picked, and in which lanes the others got through."
    return section("Picks and misses", lead, tag("div.pair", where, why))


def _misses(run: SavedRun) -> Html:
    """The first missed parts. Those that the animation covers link to their moment in it."""
    misses, missed = run.digest.first_misses, run.summary["missed"]
    rows = []
    for miss in misses:
        name, when = shown(miss.name), clock(miss.time)
        if run.animation and miss.time <= run.animation["end"]:
            label = f"{when}: watch part {name} being missed"
            when = tag("button.link", when, data_seek=f"{miss.time:.4f}", aria_label=label)
        rows.append((name, when, f"{miss.x:.3f}", shown(miss.reason)))
    caption = "Each missed part"
    if missed > len(misses):
        caption = f"The first {len(misses)} missed parts ({EVENTS} has all)"
    listed = table(caption, ("ID", "Time", "x (m)", "Reason"), rows)
    return tag("details", tag("summary", caption), listed, open="")


def _trays(run: SavedRun) -> Html:
    if run.trays is None:
        return Html()
    full, short = run.summary["trays_full"], run.summary["trays_short"]
    placed, pockets = run.summary["placed"], len(run.cell.trays.pocket_x)
    counts = (f"{count:,}" for count in (pockets, placed, full, short))
    columns = ("Pockets in a tray", "Parts placed", "Trays full", "Trays short")
    cards = [tag("div.card", table("Trays by outcome", columns, [tuple(counts)]))]
    if short:
        rows = [(str(tray.tray), clock(tray.time)) for tray in run.trays.first_short]
        caption = "Each short tray" if short == len(rows) else f"The first {len(rows)} short trays"
        listed = table(caption, ("Tray", "Left at"), rows)
        cards.append(tag("div.card", tag("details", tag("summary", caption), listed)))
    lead = "A tray is short if it left the last robot with an empty pocket."
    return section("Trays", f"{lead} One that is still being filled is neither.", *cards)


def _stations(run: SavedRun) -> Html:
    counts, picked = run.digest.by_station, run.summary["picked"]
    minutes = run.summary["duration"] / 60
    rows = [
        (
            station.name,
            f"{station.window.start:g} to {station.window.end:g}",
            f"{counts[station.name]:,}",
            percent(counts[station.name] / picked if picked else None),
            number(counts[station.name] / minutes if minutes > 0 else None),
        )
        for station in run.cell.stations
    ]
    columns = ("Station", "Window (m)", "Picked", "Share of picks", "Picks a minute")
    listed = tag("div.card", table("Picks by station", columns, rows))
    return section("By station", "How the robots shared the work.", listed) if rows else Html()


def _classes(run: SavedRun) -> Html:
    names = run.digest.class_names()
    if not any(names.values()):
        return Html()
    rows = []
    for code, name in names.items():
        arrived, picked, missed, delay = run.digest.by_class[code].tolist()
        share = percent(picked / (picked + missed) if picked + missed else None)
        counts = (f"{count:,.0f}" for count in (arrived, picked, missed))
        mark = panels.class_mark(code, name or "No class")
        rows.append((mark, *counts, share, seconds(delay / picked if picked else None)))
    columns = ("Class", "Arrived", "Picked", "Missed", "Share", "Mean delay")
    listed = table("Outcomes by class", columns, rows)
    return section("By class", "Outcomes for each kind of part.", tag("div.card", listed))

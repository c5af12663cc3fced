"""The newest of all that a cell has said, as the page shows it."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from moving_demands_ros.common.arrays import Point
from moving_demands_ros.model.progress import CORRECTION, Progress, RouteUpdate
from moving_demands_ros.motion.turn import lever
from moving_demands_ros.results.folder import WARNING
from moving_demands_ros.view.figure import Figure
from moving_demands_ros.view.scenery import Scenery

SILENCE = 3.0
"""Seconds of real time after which a node that has not reported counts as silent."""
_RATE_SPAN, _LEAST_SPAN = 60.0, 5.0  # s of the cell's time.
_LONGEST_GUESS = 0.5  # s for which parts are moved on without news of them.


class NodeReport(NamedTuple):
    """A node's line on `/diagnostics`."""

    level: str
    """`ok`, `warning` or `error`."""
    message: str
    values: Mapping[str, str]
    stamp: float
    """On the cell's clock, which may be simulated."""
    heard_at: float
    """On the viewer's own."""


class RobotSnapshot:
    """The newest about one robot."""

    def __init__(self, figure: Figure) -> None:
        self.figure = figure
        self.progress: Progress | None = None
        self.route = RouteUpdate(0.0, ())
        self._joints: dict[str, float] | None = None

    def on_joints(self, names: Sequence[str], positions: Sequence[float]) -> None:
        """Take a joint state, unless it is of other joints than the robot's."""
        if skeleton := self.figure.skeleton:
            self._joints = skeleton.joints(names, positions) or self._joints

    def described(self, since_planned: float, outfeed_run: float = 0.0) -> dict[str, Any]:
        """For the page, with the route moved on by so much (m) of the belt and the outfeed."""
        progress = self.progress
        settled = progress.settled if progress else 0
        return {
            "links": self.figure.posed(self._joints) if self._joints else None,
            "joints": self._joints,
            "tool": progress and progress.tool,
            "held": progress.held if progress else (),
            "yaw": progress.yaw if progress and self.figure.cell.turns else None,
            "cups": self._cups(),
            "route": [
                {
                    "kind": step.kind.name.lower(),
                    "at": (
                        round(step.x, 4),
                        round(
                            step.y + outfeed_run if step.on_outfeed else step.y_at(since_planned), 4
                        ),
                    ),
                    "ordered": step.number > 0,
                }
                for step in self.route.steps
                if step.eta != CORRECTION and not 0 < step.number <= settled
            ],
        }

    def _cups(self) -> list[dict[str, Any]]:
        """Each cup's place from the tool's axis, if the settings give their offsets."""
        cell, progress = self.figure.cell, self.progress
        if not (progress and any(cell.cup_offsets)):
            return []
        levers = (lever(cell, cup, progress.yaw) for cup in range(len(cell.cup_offsets)))
        return [
            {"at": (at.real, at.imag, 0.0), "holds": cup in progress.cups}
            for cup, at in enumerate(levers)
        ]


class Snapshot:
    """It follows the messages' stamps, and so needs no ROS clock."""

    def __init__(self, scenery: Scenery) -> None:
        self.scenery = scenery
        self.robots = [*map(RobotSnapshot, scenery.figures)]
        self._parts: tuple[float, Sequence[Point]] = 0.0, ()
        self._trays: Mapping[str, Sequence[Point]] = {}
        self._headings: Sequence[Point] = ()
        self._reports: dict[str, NodeReport] = {}
        self._picks = deque[tuple[float, int]]()

    def on_parts(
        self,
        stamp: float,
        parts: Sequence[Point],
        trays: Mapping[str, Sequence[Point]] | None = None,
        headings: Sequence[Point] = (),
    ) -> None:
        """Take the parts that the planner knows of, and each kind of thing on the outfeed.

        `headings` has both ends of a stripe for each part, if the tool turns.
        """
        self._parts, self._trays, self._headings = (stamp, parts), trays or {}, headings

    def on_report(self, node: str, report: NodeReport) -> None:
        """Take a node's diagnostics."""
        self._reports[node], picks = report, self._picks
        if node == "recorder" and (picked := report.values.get("picked", "")).isdecimal():
            if picks and (report.stamp < picks[-1][0] or int(picked) < picks[-1][1]):
                picks.clear()  # The clock has gone back, or a new run has begun.
            picks.append((report.stamp, int(picked)))
            while picks[0][0] < report.stamp - _RATE_SPAN:
                picks.popleft()

    def described(self, now: float) -> dict[str, Any]:
        """For the page. `now` is on the clock of `NodeReport.heard_at`."""
        reports = (robot.progress for robot in self.robots if robot.progress)
        newest = max(reports, key=lambda progress: progress.time, default=None)
        seen_at, parts = self._parts
        since_seen = self._travel_since(seen_at, newest)
        run = self._travel_since(seen_at, newest, "outfeed_speed")
        return {
            "stations": [
                robot.described(
                    self._travel_since(robot.route.time, newest),
                    self._travel_since(robot.route.time, newest, "outfeed_speed"),
                )
                for robot in self.robots
            ],
            "outfeed": {name: _moved(spots, run) for name, spots in self._trays.items()},
            "travel": self._belt_travel(newest),
            "parts": _moved(parts, since_seen),
            "headings": _moved(self._headings, since_seen),
            "picks_per_minute": self._rate(),
            "nodes": {name: _shown(report, now) for name, report in sorted(self._reports.items())},
        }

    def _belt_travel(self, newest: Progress | None) -> float:
        """Each controller counts from its own start, so keep to the first that is not silent."""
        for robot in self.robots:
            if newest and robot.progress and robot.progress.time > newest.time - _LONGEST_GUESS:
                return robot.progress.belt_travel
        return 0.0

    def _travel_since(
        self, stamp: float, progress: Progress | None, key: str = "belt_speed"
    ) -> float:
        planner = self._reports.get("planner")
        try:
            speed = float(planner.values.get(key, 0)) if planner else 0.0
        except ValueError:
            return 0.0
        elapsed = progress.time - stamp if progress else 0.0
        travel = speed * min(max(elapsed, -_LONGEST_GUESS), _LONGEST_GUESS)
        return travel if math.isfinite(travel) else 0.0

    def _rate(self) -> float | None:
        if not self._picks:
            return None
        (start, before), (end, after) = self._picks[0], self._picks[-1]
        return (
            round(60 * (after - before) / (end - start), 1) if end > start + _LEAST_SPAN else None
        )


def _moved(spots: Sequence[Point], run: float) -> list[Point]:
    return [(round(x, 4), round(y + run, 4)) for x, y in spots]


def _shown(report: NodeReport, now: float) -> dict[str, Any]:
    values = report.values
    return {
        "level": "silent" if now > report.heard_at + SILENCE else report.level,
        "message": report.message,
        "values": {key: text for key, text in values.items() if not key.startswith(WARNING)},
        "warnings": [text for key, text in values.items() if key.startswith(WARNING)],
    }

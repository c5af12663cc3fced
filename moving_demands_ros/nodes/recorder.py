"""The recorder node, which starts the run, ends it, and writes its folder.

Subscribes: `events`, `progress`, `route`, `/diagnostics`.
Publishes: `run`.
"""

from __future__ import annotations

import json
import math
from functools import partial
from pathlib import Path
from typing import Any

from moving_demands_ros.model.events import MISSED, Event
from moving_demands_ros.model.progress import CORRECTION, ControllerState, Progress
from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.base import OK, CellNode, Status
from moving_demands_ros.nodes.convert import route_from_ros
from moving_demands_ros.nodes.names import name_in_cell
from moving_demands_ros.nodes.records import header, progress_from_ros, rows_from_ros, values_of
from moving_demands_ros.results.events import InOrder
from moving_demands_ros.results.folder import SETTINGS, SUMMARY, RunFolder, claim_folder
from moving_demands_ros.results.ledger import Ledger
from moving_demands_ros.results.report import write_report
from moving_demands_ros.results.trace import CommonTravel
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.file import load_cell
from moving_demands_ros.simulation.belts import scheduled_belt

_SAVE_PERIOD = 0.25  # s
_START_DELAY = 0.2  # s for the other nodes to hear of the start.
_POCKET_WAIT = 10.0  # s
_TRACE_PERIOD = 0.05  # s


class RecorderNode(CellNode):
    """After a restart it carries on in the same folder, from the history of `events`."""

    def __init__(self) -> None:
        super().__init__("recorder")
        path = _own_folder(self.cell)
        self.origin = _saved_origin(path)
        self._folder = RunFolder(path, self.cell, judge=self.cell.run.judge)
        self._others: dict[str, dict[str, str]] = {}
        self._save()
        self._ledger = Ledger()
        for event in self._folder.logged():
            self._ledger.admit(event)
        self._in_order = InOrder(self._folder.add, since=self._folder.tally.duration)
        # Events are held back this long for sorting. A camera's are as late as its frames.
        self._delay = 0.25 if self.cell.run.judge == "plant" else 1.5
        names = [robot.name for robot in self.cell.robots]
        self._progress: dict[str, Progress] = {}  # These three are by the station's name.
        self._traced_at = dict.fromkeys(names, -math.inf)
        self._traced_number = dict.fromkeys(names, 0)
        self._travel, self._outfeed_travel = CommonTravel(), CommonTravel()
        self._carried_at = -math.inf  # When a tool last held a part that it will unload.

        self._run = self.publisher(topics.RUN)
        if self.origin is not None:
            self._run.publish(header(self.origin))
        self.poll(topics.EVENTS, self._on_events)
        for robot in self.cell.robots:
            self.poll(topics.PROGRESS.of(robot), partial(self._on_progress, robot))
            self.poll(topics.ROUTE.of(robot), partial(self._on_route, robot.name))
        self.poll(topics.DIAGNOSTICS, self._on_diagnostics)
        self.create_timer(_SAVE_PERIOD, self._tick)
        self.get_logger().info(f"Results go to {path}")

    def status(self) -> Status:
        tally = self._folder.tally
        counts = {name: getattr(tally, name) for name in ("arrived", "picked", "missed", "placed")}
        if self.cell.packs:
            counts |= tally.tray_totals
        return Status(OK, "waiting for the cell" if self.origin is None else "recording", counts)

    def finish(self) -> None:
        self.inbox.read()
        self._in_order.release()
        self._save()
        self._folder.close()
        write_report(self._folder.path)

    def _tick(self) -> None:
        self.inbox.read()
        now = self.now()
        if self.origin is None and self._cell_is_ready():
            self.origin = now + (_START_DELAY if self.cell.run.judge == "plant" else 0.0)
            self._save()
            self._run.publish(header(self.origin))
        if self.origin is not None:
            self._in_order.release(now - self.origin - self._delay)
            if finished := self._all_parts_done():
                self._miss_the_rest(now - self.origin)
            self.done = finished or now - self.origin >= self.cell.run.duration
        self._save()

    def _save(self) -> None:
        self._folder.facts |= {"origin": self.origin, "nodes": self._others}
        if self.origin is not None:
            self._folder.facts["duration"] = max(self.now() - self.origin, 0.0)
        self._folder.save()

    def _cell_is_ready(self) -> bool:
        if self.cell.run.record and self._others.get("bag_recorder", {}).get("ready") != "True":
            return False
        if self.cell.run.judge == "planner":
            return True
        states = [progress.state for progress in self._progress.values()]
        started = len(states) == len(self.cell.robots) and ControllerState.STARTING not in states
        # Sightings are not latched, so those sent before the planner listens would be lost.
        heard = self._others.get("planner", {}).get("cameras", "0") != "0"
        return started and heard and "demand_generator" in self._others

    def _all_parts_done(self) -> bool:
        """Whether the generator has run out, and each part is missed or where it belongs."""
        generator, tally = self._others.get("demand_generator", {}), self._folder.tally
        if generator.get("finished") != "True" or not self._progress:
            return False
        counted = str(tally.arrived + tally.ignored) == generator.get("sent")
        # A part takes a moment to fall, and its event to get here.
        quiet = self.now() - (self.origin or 0.0) - max(tally.duration, self._carried_at)
        return counted and (self._given_up(quiet) if tally.pending else quiet >= 1.0)

    def _given_up(self, quiet: float) -> bool:
        """On an endless belt, a part that the planner has not seen never leaves."""
        cell, progress = self.cell, self._progress.get("")
        if math.isfinite(cell.window.end) or progress is None:
            return False
        idle = progress.state is ControllerState.RUNNING and progress.free_at < progress.time + 1
        idle &= self._others.get("planner", {}).get("waiting_parts") == "0"
        return (
            idle
            and progress.settled == progress.begun
            and quiet > 1 + cell.camera.view_end / cell.belt.speed
        )

    def _miss_the_rest(self, time: float) -> None:
        travel_at = scheduled_belt(self.cell).travel_at
        for arrival in list(self._ledger.pending.values()):
            y = arrival.y + travel_at(time) - travel_at(arrival.time)
            self._add(arrival._replace(time=time, event=MISSED, y=y, reason="unseen"))

    def _add(self, event: Event) -> None:
        if self._ledger.admit(event):
            self._in_order.add(event)

    def _on_events(self, message: Any) -> None:
        for event in rows_from_ros(message, Event):
            self._add(event)

    def _on_progress(self, robot: Cell, message: Any) -> None:
        progress = self._progress[robot.name] = progress_from_ros(message)
        if self.origin is None:
            return
        time = progress.time - self.origin
        # A part may be held for good, if its pocket is on an outfeed that waits for more parts.
        patience = robot.gripper.max_hold + _POCKET_WAIT if robot.packs else math.inf
        is_stuck = time > self._folder.tally.duration + patience
        if progress.held and math.isfinite(robot.gripper.max_hold) and not is_stuck:
            self._carried_at = time
        if time >= max(self._traced_at[robot.name] + _TRACE_PERIOD, 0.0):
            self._traced_at[robot.name] = time
            travel = self._travel.of(robot.name, time, progress.belt_travel)
            self._folder.trace.tool(time, *progress.tool[:2], travel, robot.name)
            if robot.turns:
                self._folder.trace.turn(time, progress.yaw, robot.name)
            if robot.packs:
                travel = self._outfeed_travel.of(robot.name, time, progress.outfeed_travel)
                self._folder.trace.outfeed(time, travel, robot.name)

    def _on_route(self, station: str, message: Any) -> None:
        if self.origin is None or self._folder.trace.full:
            return
        route = route_from_ros(message)
        newest = max((step.number for step in route.steps), default=0)
        if newest > self._traced_number[station]:
            self._traced_number[station] = newest
            stops = ((step.kind, step.x, step.y) for step in route.steps if step.eta != CORRECTION)
            self._folder.trace.route(route.time - self.origin, stops, station)

    def _on_diagnostics(self, message: Any) -> None:
        for status in message.status:
            name = name_in_cell(status.name, self.get_namespace(), self.cell)
            if name and name.rpartition("/")[2] not in ("recorder", "frames"):
                self._others[name] = {"status": status.message, **values_of(status)}


def _own_folder(cell: Cell) -> Path:
    """The folder that was prepared for this very run, or else a newly claimed one."""
    out = Path(cell.run.out) if cell.run.out else None
    prepared = out is not None and cell.run.token and (out / SETTINGS).exists()
    if out is not None and prepared and load_cell(out / SETTINGS).run.token == cell.run.token:
        return out
    return claim_folder(out, cell.planner.label)


def _saved_origin(path: Path) -> float | None:
    if not (path / SUMMARY).exists():
        return None
    origin: float | None = json.loads((path / SUMMARY).read_text()).get("origin")
    return origin

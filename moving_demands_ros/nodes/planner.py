"""The planner node.

Subscribes: `demands`, `progress`, `belt/encoder` or `belt/speed`, `run`.
Publishes: `route`, `markers`, `events` if `run.judge` is `planner`, and `belt/speed_command` if
the belt is paced. In a line, each station has its own `route` and `progress`. With trays, it has
the topics under `outfeed/` too.
"""

from __future__ import annotations

import time
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any

from rclpy.exceptions import InvalidHandle
from std_msgs.msg import Float64

from moving_demands_ros.model.events import Event
from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.announcer import Announcer
from moving_demands_ros.nodes.base import ERROR, OK, WARN, CellNode, Status
from moving_demands_ros.nodes.belt import follow_belt
from moving_demands_ros.nodes.convert import route_to_ros
from moving_demands_ros.nodes.markers import cell_markers, heading_marker, tray_markers
from moving_demands_ros.nodes.planner_outfeed import PlannerOutfeed
from moving_demands_ros.nodes.records import progress_from_ros, rows_to_ros
from moving_demands_ros.nodes.sightings import FrameQueue
from moving_demands_ros.planning.belt_command import BeltCommand
from moving_demands_ros.planning.chooser import Chooser, Request
from moving_demands_ros.planning.load import LoadMonitor
from moving_demands_ros.planning.planner import Planner, planning_cell
from moving_demands_ros.policies.base import Plan
from moving_demands_ros.policies.own import unused_parameters
from moving_demands_ros.results.folder import WARNING
from moving_demands_ros.robots.fitting import fit_robots
from moving_demands_ros.tracking.gauge import BeltGauge
from moving_demands_ros.tracking.track import slip_doubt

_PERIOD = 0.02  # s
_CYCLES_A_ROUTE = 3  # A new step is sent at once; these only refine it and show signs of life.
_CYCLES_A_PICTURE = 5
_RUN_IS_NEW = 0.5  # s after its start, by which no part has been packed.
_NEWS_SHOWN = 10.0  # s for which a warning is the status after it last changed.


class PlannerNode(CellNode):
    """Wires `Planner` to ROS. Searches run in a thread of their own, so inputs never wait."""

    def __init__(self) -> None:
        super().__init__("planner")
        cell, fitted = fit_robots(self.cell)
        self.cell, policies = cell, [robot.planner.policy for robot in cell.robots]
        self._notes = [
            f"Station {each.cell.name}: {note}" if cell.stations else note
            for each in fitted
            for note in each.notes
        ]
        for note in (*self._notes, *unused_parameters(cell, policies)):
            self.get_logger().warning(note)
        self._belt = BeltGauge(cell)
        self._pace = BeltCommand(cell, self._belt) if cell.paced else None
        self._frames = FrameQueue(self)
        self._outfeed = (
            PlannerOutfeed(self, self._emit, self._frames.lookup) if cell.packs else None
        )
        self._worker = ThreadPoolExecutor(max_workers=1)
        self._planned = self.create_guard_condition(self._on_planned)
        self._cycles = self._unplaced = 0
        self._warnings: list[str] = []
        self._earlier_warnings: list[str] = []
        self._doubts = slip_doubt(cell)
        self._news, self._news_until = "", 0.0
        self._events = self.publisher(topics.EVENTS) if cell.run.judge == "planner" else None
        self._start_afresh()

        self._routes = [self.publisher(topics.ROUTE.of(robot)) for robot in cell.robots]
        self._speeds = self.publisher(topics.speed_command(cell)) if cell.paced else None
        self._markers = self.publisher(topics.MARKERS)
        follow_belt(self, self._belt)
        self.follow_run()
        self._demands = self.subscribe(topics.demands(cell), self._on_demands)
        topic, kind = self._demands.topic_name, cell.camera.message_type
        self._no_camera = f"Waiting. No camera publishes {kind} (camera.message) on {topic}."
        self._waiting = Announcer(self, f"A camera publishes on {topic}.")
        for index, robot in enumerate(cell.robots):
            self.poll(topics.PROGRESS.of(robot), partial(self._on_progress, index))
        self.create_timer(_PERIOD, self._cycle)

    def status(self) -> Status:
        now, planner = self.now(), self._planner
        travels = [robot.travel(self._belt.motion.speed_at(now)) for robot in planner.robots]
        unpaced = self._pace is None or self._pace.is_ignored
        overload = self._load.warning(now, *travels) if unpaced else ""
        if overload:
            self.get_logger().warning(overload, throttle_duration_sec=30.0)
        news = self._update_warnings()
        ignored = self._pace.warning if self._pace and self._pace.is_ignored else ""
        warning = self._blindness(now) or news or ignored or self._absences(now) or overload
        cameras = self._demands.get_publisher_count()
        if not self.cell.simulated:
            self._waiting.tell("" if cameras else self._no_camera)
        values = {
            "policy": self.cell.planner.label,
            "cameras": cameras,
            "parts_seen": self._load.total,
            "waiting_parts": len(planner.backlog),
            "arrivals_per_minute": round(60 * self._load.rate(now), 1),
            "belt_speed": round(travels[0].belt_speed, 4),
            **({"belt_command": round(self._pace.speed, 4)} if self._pace else {}),
            **(self._outfeed.values(now) if self._outfeed else {}),
            "tool_speed": min(travel.speed for travel in travels),
            "planning_time": round(planner.planning_time, 4),
            "robot": " ".join(self._notes),
            **{f"dropped: {cause}": count for cause, count in planner.tracker.dropped.items()},
            "dropped: frames without a belt reading": self._unplaced,
            **{f"{WARNING}{i}": sentence for i, sentence in enumerate(self._warnings, start=1)},
        }
        lost_trays = planner.trays.error if planner.trays else ""
        if error := self._hang(now) or planner.tracker.contradiction or lost_trays:
            self.get_logger().error(error, throttle_duration_sec=5.0)
            return Status(ERROR, error, values)
        return Status(WARN if warning else OK, warning or "planning", values)

    def on_clock_jump(self, jump: float) -> None:
        self.get_logger().warning(f"The clock jumped by {jump:+.2f} s; forgetting all parts.")
        self._earlier_warnings = self._planner.tracker.warnings or self._earlier_warnings
        self._frames.clear()
        self._planner.give_up()
        if self._outfeed:
            self._outfeed.finder.give_up()
            self._outfeed.gauge.reset()
        super().on_clock_jump(jump)
        self._belt.reset()
        self._planner.on_clock_jump(self.clock(), jump, self._belt.motion)
        self._reset_policy()

    def on_run_start(self, origin: float) -> None:
        if self._events is not None or self._outfeed:
            self._start_afresh()

    def finish(self) -> None:
        self._worker.shutdown(wait=False, cancel_futures=True)

    def _start_afresh(self) -> None:
        cell = self.cell
        # Numbering from the run's clock keeps the names of unnamed parts apart across restarts.
        elapsed = self.clock() - self.origin if self.origin is not None else 0.0
        first_key = max(int(elapsed) * 1000, 0) + 1
        # A planner that is started again cannot know what the last one has put in the trays.
        primed = cell.simulated and self.origin is not None and elapsed < _RUN_IS_NEW
        trays = self._outfeed.start_afresh(first_key, primed) if self._outfeed else None
        self._planner = Planner(cell, self._belt.motion, self._emit, first_key, trays)
        self._reset_policy()

    def _reset_policy(self) -> None:
        cell = self.cell
        self._chooser = Chooser(planning_cell(cell), cell.planner.time_limit)
        self._load = LoadMonitor(cell)
        self._search: tuple[Request, Future[dict[int, Plan]]] | None = None
        self._asked_at = 0.0

    def _blindness(self, now: float) -> str:
        """Why the belt's or the outfeed's position cannot be trusted now, or ""."""
        return self._belt.problem(now) or (
            self._outfeed.gauge.problem(now) if self._outfeed else ""
        )

    def _hang(self, now: float) -> str:
        """A sentence, for as long as the policy's answer is overdue."""
        patience = self.cell.planner.time_limit + self.cell.controller.planner_timeout
        if self._search is None or self._search[1].done() or now < self._asked_at + patience:
            return ""
        return f"The policy {self.cell.planner.label} has not answered for over {patience:g} s."

    def _absences(self, now: float) -> str:
        """A sentence about the robots that do not work, or ""."""
        for robot in (robot for robot in self._planner.robots if robot.is_stranded):
            where = f"Station {robot.cell.name}" if robot.cell.name else "The robot"
            advice = "Take it off, and restart the controller."
            return f"{where} holds a part that no pocket takes. {advice}"
        pairs = zip(self.cell.stations, self._planner.speed_factors(now), strict=False)
        names = ", ".join(station.name for station, factor in pairs if not factor)
        return names and f"These stations are not running, and get no parts: {names}."

    def _emit(self, event: Event) -> None:
        if self._events is not None and self.origin is not None:
            event = event._replace(time=max(event.time - self.origin, 0.0))
            self._events.publish(rows_to_ros([event], self.clock()))

    def _update_warnings(self) -> str:
        """Gather all the run's warnings, and return one that has changed of late, or ""."""
        found = [*self._planner.tracker.warnings, *self._frames.warnings, *self._earlier_warnings]
        found += self._doubts + ([self._pace.warning] if self._pace and self._pace.warning else [])
        found += self._outfeed.warnings if self._outfeed else []
        if changed := [sentence for sentence in found if sentence not in self._warnings]:
            self._news, self._news_until = changed[0], time.monotonic() + _NEWS_SHOWN
            self.get_logger().warning(self._news, throttle_duration_sec=_NEWS_SHOWN)
        if self._unplaced:
            found.append(
                f"Frames with sightings left out for want of a belt reading: {self._unplaced:,}. "
                "Check belt.source and controller.encoder_timeout."
            )
        self._warnings = list(dict.fromkeys(found))
        return self._news if time.monotonic() < self._news_until else ""

    def _on_progress(self, robot: int, message: Any) -> None:
        self._planner.report(progress_from_ros(message), self.now(), robot)

    def _on_demands(self, message: Any) -> None:
        self._frames.put(message, self.now())
        self._read_inputs()

    def _read_inputs(self) -> None:
        self.inbox.read()  # The belt's position up to the frames.
        now = self.now()
        for frame in self._frames.ready():
            if not self._belt.can_place(now, frame.time):
                self._unplaced += bool(frame.sightings)
            else:
                self._load.add(now, self._planner.observe(frame))

    def _cycle(self) -> None:
        self._read_inputs()
        self._on_planned()  # Fast DDS can lose a guard's trigger.
        self._cycles += 1
        if self._cycles % _CYCLES_A_ROUTE == 0:
            self._publish_routes(range(len(self._routes)))
        if self._cycles % _CYCLES_A_PICTURE == 0:
            self._publish_markers()
        now = self.now()
        if self._pace is not None and self._speeds is not None:
            self._speeds.publish(Float64(data=self._pace.update(now, self._planner)))
        if self._outfeed:
            self._outfeed.command(now, self._planner)
        if self._search is None and (request := self._planner.next_request(now)) is not None:
            future = self._worker.submit(self._chooser.plans, request)
            self._search, self._asked_at = (request, future), now
            future.add_done_callback(self._wake)

    def _wake(self, _: object) -> None:
        with suppress(InvalidHandle):  # The node has ended meanwhile.
            self._planned.trigger()

    def _on_planned(self) -> None:
        now = self.now()
        if self._search is not None and self._search[1].done():
            (request, future), self._search = self._search, None
            if robots := self._planner.accept(now, request, future.result()):
                self._publish_routes(robots)

    def _publish_routes(self, robots: Iterable[int]) -> None:
        now = self.now()
        if self._blindness(now) or self._hang(now):
            return  # The route means nothing now. The silence stops the arm.
        self._planner.tidy(now)
        if self.cell.simulated or not self._planner.tracker.contradiction:
            for robot in robots:
                self._routes[robot].publish(
                    route_to_ros(self._planner.route(now, robot), self.cell)
                )

    def _publish_markers(self) -> None:
        now, planner = self.now(), self._planner
        if self._markers.get_subscription_count():
            travel = self._belt.motion.travel_at(now)
            tracks = [
                t for t in planner.tracker.tracks.values() if t.counted and t.closed_at is None
            ]
            parts = [(t.x, t.y_at(travel)) for t in tracks]
            tools = [
                robot.progress.tool if robot.progress else (*robot.cell.standby, 0.0)
                for robot in planner.robots
            ]
            routes = [planner.route(now, robot) for robot in range(len(tools))]
            markers = cell_markers(self.cell, routes, parts, tools)
            if self.cell.turns:
                poses = [(*at, track.yaw) for at, track in zip(parts, tracks, strict=True)]
                markers.markers.append(heading_marker(self.cell, now, poses))
            if trays := planner.trays:
                run = trays.gauge.motion.travel_at(now)
                markers.markers += tray_markers(self.cell, now, trays.outfeed, run)
            self._markers.publish(markers)

"""The live cell's ROS-free cores wired together on a stepped clock: quick and repeatable."""

import functools
import random
from bisect import insort
from collections import deque

from support.links import Link, Timeline
from support.robot_loop import RobotLoop

from moving_demands_ros.control.stream import PERIOD
from moving_demands_ros.planning.belt_command import BeltCommand, OutfeedCommand
from moving_demands_ros.planning.chooser import Chooser
from moving_demands_ros.planning.planner import Planner, planning_cell
from moving_demands_ros.results.tally import Tally
from moving_demands_ros.robots.fitting import fit_robots
from moving_demands_ros.simulation.conveyor import Conveyor
from moving_demands_ros.simulation.feeder import Feeder
from moving_demands_ros.simulation.plant import Plant
from moving_demands_ros.tracking.gauge import BeltGauge
from moving_demands_ros.tracking.outfeed_gauge import OutfeedGauge
from moving_demands_ros.tracking.tray_finder import TrayFinder

ORIGIN = 1.8e9  # Wall-clock times are this large, which costs precision.
UNATTENDED = {"controller.start_enabled": True, "controller.resume_after_fault": False}


class ClosedLoop(RobotLoop):
    """The belt, the camera, the planner and the first robot. `stations` has all robots.

    `now` is true time; the nodes and the stamps go by `clock`. The log is in `events` as the plant
    has it, and in `logged` as the planner has it.
    """

    HEAD_START = 1.0
    """Seconds that the nodes have before the first part."""

    def __init__(self, cell, parts=None, seed=0, plant=Plant, robot=None):
        cell, robots = cell.everywhere(UNATTENDED), [robot]
        if robot is None:
            cell, fitted = fit_robots(cell)
            robots = [each.robot for each in fitted]
        self.tally, self.believed = Tally(), Tally()
        self.events, self.logged = [], []
        self.timeline, luck = Timeline(ORIGIN - self.HEAD_START), random.Random(seed)
        self.planner_inbox, self.offset, self._ticks = deque(), 0.0, 0
        self.route_period = 1
        """Cycles between routes that have no new step."""
        self.conveyor = Conveyor(cell, self._record, self.now)
        self.conveyor.start(ORIGIN)
        first, *others = (
            plant(station, robot, self._record, self.conveyor, self.now)
            for station, robot in zip(cell.robots, robots, strict=True)
        )
        super().__init__(self, 0, first, luck)
        self.stations = [self, *(RobotLoop(self, n, p, luck) for n, p in enumerate(others, 1))]
        self.links["drive"] = Link(self.timeline, luck)
        for station in self.stations if cell.packs else ():
            station.links |= {name: Link(self.timeline, luck) for name in ("outfeed", "trays")}
        self._feeder = Feeder(cell, parts)
        self._start_planner(first_key=1)

    def restart_planner(self):
        """A new planner, which knows nothing, takes the old one's place."""
        self.planner_inbox.clear()
        self._start_planner(first_key=1000)

    def _start_planner(self, first_key):
        cell = self.conveyor.cell
        self.gauge = BeltGauge(cell)
        self.trays = self.outfeed_pace = None
        if cell.packs:
            self.trays = TrayFinder(cell, OutfeedGauge(cell), self._log, first_key, first_key == 1)
        if cell.trays.paced:
            self.outfeed_pace = OutfeedCommand(cell, self.trays.gauge)
        self.planner = Planner(cell, self.gauge.motion, self._log, first_key, self.trays)
        self.pace = BeltCommand(cell, self.gauge) if cell.paced else None
        self._chooser = Chooser(planning_cell(cell))

    @property
    def encoder(self):
        return self.conveyor.encoder(self.plant.time)

    @property
    def finished(self):
        """Whether every part has an outcome and the grippers are empty."""
        empty = all(station.is_empty for station in self.stations)
        return self._feeder.finished and not self.tally.pending and empty

    def run(self, seconds):
        for _ in range(round(seconds / PERIOD)):
            self.tick()
        return self

    def run_until(self, condition, limit=600):
        end = self.now + limit
        while not condition():
            assert self.now < end, f"The condition never held. {self.control.supervisor.reason}"
            self.tick()
        return self

    def finish(self, limit=3000):
        return (
            self.run_until(lambda: self.finished, limit).run(0.5).run_until(lambda: self.finished)
        )

    def tick(self):
        for _ in range(2):
            self._ticks += 1
            self.timeline.run_to(ORIGIN - self.HEAD_START + self._ticks * PERIOD / 2)
            for station in self.stations:
                station.run_plant()
            self._run_belt()
            self._run_outfeed()
            for station in self.stations:
                station.send_scaling()
        self._run_feeder()
        for station in self.stations:
            station.run_node("controller", station.run_controller)
        self.run_node("planner", self._run_planner)
        self.timeline.run_to(self.now)

    def step_clock(self, jump):
        """Step the clock of all nodes and sensors."""
        self.offset += jump
        for station in self.stations:
            station.control.on_clock_jump(jump)
        self.planner.give_up()
        self.gauge.reset()
        if self.trays:
            self.trays.give_up()
            self.trays.gauge.reset()
        self.planner.on_clock_jump(self.clock, jump, self.gauge.motion)
        self._chooser = Chooser(planning_cell(self.conveyor.cell))

    def _record(self, event):
        insort(self.events, event, key=lambda event: event.time)
        self.tally.add(event)
        if event.event == "picked":
            self._feeder.remove(event.name)

    def _log(self, event):
        self.logged.append(event)
        self.believed.add(event)

    def _run_belt(self):
        self.conveyor.advance(self.now)
        if self.cell.belt_source == "constant" or self._ticks % 2:
            return
        for station in self.stations:
            gauges = {"controller": station.control.belt}
            gauges |= {"planner": self.gauge} if station is self else {}
            readers = {node: functools.partial(self._on_belt, g) for node, g in gauges.items()}
            station.send("encoder", readers, self.clock, self._belt_reading())

    def _run_outfeed(self):
        outfeed = self.conveyor.outfeed
        if outfeed is None or self._ticks % 2:
            return
        for station in self.stations:
            gauges = {"controller": station.control.outfeed}
            gauges |= {"planner": self.trays.gauge} if station is self else {}
            readers = {node: functools.partial(self._on_outfeed, g) for node, g in gauges.items()}
            station.send("outfeed", readers, self.clock, self._outfeed_reading())
        for time in outfeed.passings(self.now):
            self.send("trays", {"planner": self._on_tray}, time + self.offset)
        if frame := outfeed.frame(self.now):
            self.send("trays", {"planner": self._on_trays}, frame._replace(time=self.clock))

    def _outfeed_reading(self):
        return self.conveyor.outfeed.encoder(self.now)

    def _on_outfeed(self, gauge, stamp, count):
        gauge.on_encoder(self.clock, stamp, count)

    def _on_tray(self, stamp):
        self.trays.on_sensor(self.clock, stamp)

    def _on_trays(self, frame):
        self.trays.on_frame(frame._replace(received=self.clock))

    def _belt_reading(self):
        return self.encoder if self.cell.belt_source == "encoder" else self.conveyor.speed(self.now)

    def _run_feeder(self):
        time = self.now - ORIGIN
        self._feeder.note_travel(time, self.conveyor.belt.travel_at(time))
        arrivals, frames = self._feeder.advance(time)
        for arrival in arrivals:
            self.conveyor.admit(arrival)
        for frame in frames:
            stamped = frame._replace(time=frame.time + ORIGIN + self.offset)
            self.send("camera", {"planner": self._on_frame}, stamped)

    def _run_planner(self):
        planner, now = self.planner, self.clock
        due = set(range(len(self.stations)) if self._ticks // 2 % self.route_period == 0 else ())
        if (request := planner.next_request(now)) is not None:
            due.update(planner.accept(now, request, self._chooser.plans(request)))
        if self.pace is not None:
            self.links["drive"].send(self._on_speed_command, self.pace.update(now, planner))
        if self.outfeed_pace is not None:
            self.links["drive"].send(
                self._on_outfeed_command, self.outfeed_pace.update(now, planner)
            )
        if due and not (self.gauge.problem(now) or (self.trays and self.trays.gauge.problem(now))):
            planner.tidy(now)
            if self.cell.simulated or not planner.tracker.contradiction:
                for station in (self.stations[index] for index in sorted(due)):
                    route = planner.route(now, station.index)
                    station.send("route", {"controller": station._on_route}, route)

    def _on_belt(self, gauge, stamp, reading):
        if self.cell.belt_source == "encoder":
            gauge.on_encoder(self.clock, stamp, reading)
        else:
            gauge.on_speed(self.clock, reading)

    def _on_speed_command(self, speed):
        self.conveyor.command(self.now, speed)

    def _on_outfeed_command(self, speed):
        self.conveyor.outfeed.command(self.now, speed)

    def _on_frame(self, frame):
        if taken := self.gauge.can_place(self.clock, frame.time):
            self.planner.observe(frame._replace(received=self.clock))
        return taken

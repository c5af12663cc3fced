"""The live cell's ROS-free cores wired together on a stepped clock: quick and repeatable."""

import functools
import random
from bisect import insort
from collections import deque

from support.links import Link, Timeline

from moving_demands_ros.control.controller import Controller
from moving_demands_ros.control.stream import PERIOD
from moving_demands_ros.planning.planner import Planner, planning_cell
from moving_demands_ros.policies import make_policy
from moving_demands_ros.policies.dispatch import Dispatcher
from moving_demands_ros.results.tally import Tally
from moving_demands_ros.robots.fitting import fit_robot
from moving_demands_ros.simulation.feeder import Feeder
from moving_demands_ros.simulation.plant import Plant
from moving_demands_ros.tracking.gauge import BeltGauge

ORIGIN = 1.8e9  # Wall-clock times are this large, which costs precision.
LINKS = ("joints", "encoder", "holding", "scaling", "camera", "route", "progress", "arm", "cups")
UNATTENDED = {"controller.start_enabled": True, "controller.resume_after_fault": False}


class ClosedLoop:
    """Everything passes through `links`, which are perfect until a test says otherwise.

    A name in `silent` cuts that link, or holds up the controller or the planner. `now` is true
    time; the nodes and the stamps go by `clock`. The log is in `events` as the plant has it, and
    in `logged` as the planner has it.
    """

    HEAD_START = 1.0
    """Seconds that the nodes have before the first part."""

    def __init__(self, cell, parts=None, seed=0, plant=Plant, robot=None):
        self.robot, self.cell = robot, cell.with_values(UNATTENDED)
        if robot is None:
            self.robot, self.cell, *_ = fit_robot(self.cell)
        self.tally, self.believed = Tally(), Tally()
        self.events, self.logged, self.commands = [], [], []
        self.timeline, luck = Timeline(ORIGIN - self.HEAD_START), random.Random(seed)
        self.links = {name: Link(self.timeline, luck) for name in LINKS}
        self.silent = set()
        self.heartbeat = 0.25
        """Seconds between repeats of the part-present signals."""
        self.route_period = 1
        """Cycles between routes that have no new step."""
        self.call_time = 0.0
        """Seconds that each switch of a cup takes, one after the other."""
        self.refusing = False
        """Whether the outputs refuse to switch a cup off."""
        self.plant = plant(self.cell, self.robot, self._record, self.now)
        self.plant.origin = ORIGIN
        self.control = Controller(self.cell, self.robot)
        self.gauge = BeltGauge(self.cell)
        self.planner = Planner(self.cell, self.gauge.motion, self._log)
        self._feeder = Feeder(self.cell, parts)
        self._dispatcher = Dispatcher(make_policy(planning_cell(self.cell)))
        self._inboxes = {"controller": deque(), "planner": deque()}
        self._ticks, self._offset, self._refused = 0, 0.0, []
        self._shown, self._shown_at, self._calls_end = None, 0.0, 0.0

    @property
    def now(self):
        return self.timeline.now

    @property
    def clock(self):
        return self.timeline.now + self._offset

    @property
    def finished(self):
        """Whether every part has an outcome and the gripper is empty."""
        empty = not (self.control.gripper.held or any(self.plant.cups.holding))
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
            self._run_plant()
        self._run_feeder()
        for node, cycle in (("controller", self._run_controller), ("planner", self._run_planner)):
            self.timeline.run_to(self.now)
            if node not in self.silent:
                inbox = self._inboxes[node]
                while inbox:
                    inbox.popleft()()
                cycle()
        self.timeline.run_to(self.now)

    def step_clock(self, jump):
        """Step the clock of both nodes and all sensors."""
        self._offset += jump
        self.control.on_clock_jump(jump)
        self.planner.give_up()
        self.gauge.reset()
        self.planner.on_clock_jump(self.clock, jump, self.gauge.motion)
        self._dispatcher = Dispatcher(make_policy(planning_cell(self.cell)))

    def _record(self, event):
        insort(self.events, event, key=lambda event: event.time)
        self.tally.add(event)
        if event.event == "picked":
            self._feeder.remove(event.name)

    def _log(self, event):
        self.logged.append(event)
        self.believed.add(event)

    def _send(self, link, nodes, *values):
        """Each node's callback gets the values when that node next runs."""

        def deliver(*values):
            for node, callback in nodes.items():
                self._inboxes[node].append(functools.partial(callback, *values))

        if link not in self.silent:
            self.links[link].send(deliver, *values)

    def _run_plant(self):
        plant, control = self.plant, self.control
        plant.advance(self.now)
        self._send_holding()
        self._send("joints", {"controller": self._on_joints}, self.clock, plant.joints.tolist())
        if self.cell.belt.measured_by != "constant" and self._ticks % 2 == 0:
            gauges = {"controller": control.belt, "planner": self.gauge}
            readers = {node: functools.partial(self._on_belt, g) for node, g in gauges.items()}
            self._send("encoder", readers, self.clock, self._belt_reading())
        if self.cell.robot.speed_scaling_topic:
            self._send("scaling", {"controller": self._on_scaling}, 100 * plant.servo.scaling)

    def _belt_reading(self):
        by_encoder = self.cell.belt.measured_by == "encoder"
        return self.plant.encoder if by_encoder else self.plant.belt_speed

    def _send_holding(self):
        holding = self.plant.cups.holding
        due = holding != self._shown or self.now >= self._shown_at + self.heartbeat
        if due and self.cell.gripper.feedback:
            self._shown, self._shown_at = holding, self.now
            for cup, value in enumerate(holding):
                self._send("holding", {"controller": self._on_holding}, cup, value)

    def _run_feeder(self):
        arrivals, frames = self._feeder.advance(self.now - ORIGIN)
        for arrival in arrivals:
            self.plant.admit(arrival)
        for frame in frames:
            stamped = frame._replace(time=frame.time + ORIGIN + self._offset)
            self._send("camera", {"planner": self._on_frame}, stamped)

    def _run_controller(self):
        control, gripper = self.control, self.control.gripper
        control.output_problem = "An output has refused." if self._refused else ""
        while self._refused:
            gripper.note_refusal(self._refused.pop(0), False)
        if (command := control.cycle(lambda: self.clock)) is not None:
            self.commands.append(command)
            in_true_time = command._replace(start=command.start - self._offset)
            self.links["arm"].send(self._on_command, in_true_time)
        gripper.switch_time, gripper.switching = self.call_time, self.now < self._calls_end
        for cup, on in gripper.update(self.clock):
            if self.refusing and not on:
                self._refused.append(cup)
                continue
            self._calls_end = max(self._calls_end, self.now) + self.call_time
            self.timeline.at(self._calls_end, self.links["cups"].send, self._on_cup, cup, on)
        self._send("progress", {"planner": self._on_progress}, control.progress(self.clock))

    def _run_planner(self):
        planner, now = self.planner, self.clock
        due = self._ticks // 2 % self.route_period == 0
        if (scene := planner.next_scene(now)) is not None:
            due |= planner.accept(now, scene, self._dispatcher.plan(scene))
        if due and not self.gauge.problem(now):
            planner.tidy(now)
            if self.cell.simulated or not planner.tracker.contradiction:
                self._send("route", {"controller": self._on_route}, planner.route(now))

    def _on_joints(self, stamp, joints):
        self.control.on_joints(self.clock, stamp, self.robot.joint_names, joints)

    def _on_belt(self, gauge, stamp, reading):
        if self.cell.belt.measured_by == "encoder":
            gauge.on_encoder(self.clock, stamp, reading)
        else:
            gauge.on_speed(self.clock, reading)

    def _on_scaling(self, percent):
        self.control.on_scaling(self.clock, percent)

    def _on_holding(self, cup, holding):
        self.control.gripper.sense(self.clock, cup, holding)

    def _on_route(self, route):
        self.control.on_route(self.clock, route)

    def _on_progress(self, progress):
        self.planner.report(progress, self.clock)

    def _on_frame(self, frame):
        if taken := self.gauge.can_place(self.clock, frame.time):
            self.planner.observe(frame._replace(received=self.clock))
        return taken

    def _on_command(self, command):
        self.plant.advance(self.now)
        assert self.plant.command(command) == ""

    def _on_cup(self, cup, on):
        self.plant.advance(self.now)
        self.plant.switch(cup, on)
        self._send_holding()

"""One robot's controller and plant, and the links between them and the planner."""

import functools
from collections import deque

from support.links import Link

from moving_demands_ros.control.controller import Controller

LINKS = ("joints", "encoder", "holding", "scaling", "camera", "route", "progress", "arm", "cups")


class RobotLoop:
    """A robot of the `ClosedLoop` `line`, whose links are perfect until a test says otherwise.

    A name in `silent` cuts that link, or holds up the controller or the planner.
    """

    def __init__(self, line, index, plant, luck):
        self.line, self.index, self.timeline = line, index, line.timeline
        self.plant, self.robot, self.cell = plant, plant.robot, plant.cell
        self.control = Controller(self.cell, self.robot)
        self.commands = []
        self.links = {name: Link(self.timeline, luck) for name in LINKS}
        self.silent = set()
        self.heartbeat = 0.25
        """Seconds between repeats of the part-present signals."""
        self.call_time = 0.0
        """Seconds that each switch of a cup takes, one after the other."""
        self.refusing = False
        """Whether the outputs refuse to switch a cup off."""
        self._inboxes = {"controller": deque(), "planner": line.planner_inbox}
        self._refused = []
        self._shown, self._shown_at, self._calls_end = None, 0.0, 0.0

    @property
    def now(self):
        return self.timeline.now

    @property
    def clock(self):
        return self.timeline.now + self.line.offset

    @property
    def is_empty(self):
        return not (self.control.gripper.held or any(self.plant.cups.holding))

    def restart(self):
        """A new controller, which knows nothing, takes the old one's place."""
        self.control = Controller(self.cell, self.robot)
        self._inboxes["controller"].clear()
        self.silent.discard("controller")

    def send(self, link, nodes, *values):
        """Each node's callback gets the values when that node next runs."""

        def deliver(*values):
            for node, callback in nodes.items():
                self._inboxes[node].append(functools.partial(callback, *values))

        if link not in self.silent:
            self.links[link].send(deliver, *values)

    def run_plant(self):
        plant = self.plant
        plant.advance(self.now)
        self._send_holding()
        self.send("joints", {"controller": self._on_joints}, self.clock, plant.joints.tolist())
        self.control.on_reference(self.robot.joint_names, plant.servo.ahead(0.0)[0])

    def send_scaling(self):
        if self.cell.robot.speed_scaling_topic:
            self.send("scaling", {"controller": self._on_scaling}, 100 * self.plant.servo.scaling)

    def run_node(self, node, cycle):
        self.timeline.run_to(self.now)
        if node not in self.silent:
            inbox = self._inboxes[node]
            while inbox:
                inbox.popleft()()
            cycle()

    def run_controller(self):
        control, gripper = self.control, self.control.gripper
        control.output_problem = "An output has refused." if self._refused else ""
        while self._refused:
            gripper.note_refusal(self._refused.pop(0), False)
        if (command := control.cycle(lambda: self.clock)) is not None:
            self.commands.append(command)
            in_true_time = command._replace(start=command.start - self.line.offset)
            self.links["arm"].send(self._on_command, in_true_time)
        gripper.switch_time, gripper.switching = self.call_time, self.now < self._calls_end
        for cup, on in gripper.update(self.clock):
            if self.refusing and not on:
                self._refused.append(cup)
                continue
            self._calls_end = max(self._calls_end, self.now) + self.call_time
            self.timeline.at(self._calls_end, self.links["cups"].send, self._on_cup, cup, on)
        self.send("progress", {"planner": self._on_progress}, control.progress(self.clock))

    def _send_holding(self):
        holding = self.plant.cups.holding
        due = holding != self._shown or self.now >= self._shown_at + self.heartbeat
        if due and self.cell.gripper.feedback:
            self._shown, self._shown_at = holding, self.now
            for cup, value in enumerate(holding):
                self.send("holding", {"controller": self._on_holding}, cup, value)

    def _on_joints(self, stamp, joints):
        self.control.on_joints(self.clock, stamp, self.robot.joint_names, joints)

    def _on_scaling(self, percent):
        self.control.on_scaling(self.clock, percent)

    def _on_holding(self, cup, holding):
        self.control.gripper.sense(self.clock, cup, holding)

    def _on_route(self, route):
        self.control.on_route(self.clock, route)

    def _on_progress(self, progress):
        self.line.planner.report(progress, self.clock, self.index)

    def _on_command(self, command):
        self.plant.advance(self.now)
        assert self.plant.command(command) == ""

    def _on_cup(self, cup, on):
        self.plant.advance(self.now)
        self.plant.switch(cup, on)
        self._send_holding()

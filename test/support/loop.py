"""The live cell's ROS-free cores wired together on a stepped clock: quick and repeatable."""

from bisect import insort

from moving_demands_ros.motion.control import PERIOD, Control
from moving_demands_ros.motion.setup import fit_robot
from moving_demands_ros.planning.pilot import Pilot, planning_cell
from moving_demands_ros.policies import make_policy
from moving_demands_ros.policies.dispatch import Dispatcher
from moving_demands_ros.results.tally import Tally
from moving_demands_ros.simulation.feeder import Feeder
from moving_demands_ros.simulation.plant import Plant
from moving_demands_ros.tracking.gauge import BeltGauge

ORIGIN = 1.8e9  # Wall-clock times are this large, which costs precision.


class ClosedLoop:
    """Set a name in `silent` to cut that part off: joints, encoder, planner or controller."""

    def __init__(self, cell, parts=None):
        fitted = fit_robot(
            cell.with_values(
                {"controller.start_enabled": True, "controller.resume_after_fault": False}
            )
        )
        self.robot, self.cell = fitted.robot, fitted.cell
        self.tally, self.believed, self.events, self.commands = Tally(), Tally(), [], []
        self.silent = set()
        self.now = ORIGIN - 1
        self.plant = Plant(self.cell, self.robot, self._record, self.now)
        self.plant.origin = ORIGIN
        self.control = Control(self.cell, self.robot)
        self._feeder = Feeder(self.cell, parts)
        self._gauge = BeltGauge(self.cell)
        self.pilot = Pilot(self.cell, self._gauge.motion, self.believed.add)
        self._dispatcher = Dispatcher(make_policy(planning_cell(self.cell)))
        self._ticks = 0
        self._send_feedback()

    def run(self, seconds):
        for _ in range(round(seconds / PERIOD)):
            self.tick()
        return self

    def run_until(self, condition, limit=600):
        end = self.now + limit
        while not condition():
            assert self.now < end, "The condition never held."
            self.tick()
        return self

    def finish(self, limit=3000):
        """Run until every part has an outcome and the gripper is empty."""

        def done():
            return self._feeder.finished and not self.tally.pending and not self.control.hand.held

        return self.run_until(done, limit).run(0.5).run_until(done)

    def tick(self):
        for _ in range(2):
            self._ticks += 1
            self.now = ORIGIN - 1 + self._ticks * PERIOD / 2
            self._run_plant()
        self._run_feeder()
        if "controller" not in self.silent:
            self._run_controller()
        if "planner" not in self.silent:
            self._run_planner()

    def _record(self, event):
        insort(self.events, event, key=lambda event: event.time)
        self.tally.add(event)
        if event.event == "picked":
            self._feeder.remove(event.name)

    def _run_plant(self):
        now, plant = self.now, self.plant
        plant.advance(now)
        self._send_feedback()
        if "joints" not in self.silent:
            self.control.on_joints(now, now, self.robot.joint_names, plant.joints.tolist())
        if "encoder" not in self.silent:
            for gauge in (self._gauge, self.control.belt):
                if self.cell.belt.measured_by == "encoder":
                    gauge.on_encoder(now, now, plant.encoder)
                else:
                    gauge.on_speed(now, plant.belt_speed)

    def _send_feedback(self):
        for cup, holding in enumerate(self.plant.cups.holding * self.cell.gripper.feedback):
            self.control.hand.sense(cup, holding)

    def _run_feeder(self):
        arrivals, frames = self._feeder.advance(self.now - ORIGIN)
        for arrival in arrivals:
            self.plant.admit(arrival)
        for frame in frames:
            self.pilot.observe(frame._replace(time=frame.time + ORIGIN, received=self.now))

    def _run_controller(self):
        command = self.control.cycle(lambda: self.now)
        if command is not None:
            self.commands.append(command)
            assert self.plant.command(command) == ""
        for cup, on in self.control.hand.update(self.now):
            self.plant.switch(cup, on)
            self._send_feedback()
        self.pilot.report(self.control.progress(self.now), self.now)

    def _run_planner(self):
        self.pilot.tidy(self.now)
        if (scene := self.pilot.next_scene(self.now)) is not None:
            self.pilot.accept(self.now, scene, self._dispatcher.plan(scene))
        self.control.on_route(self.now, self.pilot.route(self.now))

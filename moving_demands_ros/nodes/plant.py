"""The built-in plant's node.

Subscribes: `CONTROLLER/joint_trajectory`, `gripper/cupN`, `parts`, `run`, the speed scaling.
Publishes: `joint_states`, `belt/encoder`, `belt/speed`, `gripper/cupN/holding`, `events`.
The devices' topics among these are under `simulated/`.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Float64

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.control.gripper import cup_count
from moving_demands_ros.model.events import Event
from moving_demands_ros.model.parts import Arrival
from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.base import OK, CellNode, Status
from moving_demands_ros.nodes.convert import trajectory_from_ros
from moving_demands_ros.nodes.records import header, rows_from_ros, rows_to_ros
from moving_demands_ros.nodes.topics import Topic
from moving_demands_ros.robots.fitting import fit_robot
from moving_demands_ros.robots.robot import Robot
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.modes import check_simulated
from moving_demands_ros.simulation.plant import Plant

_PERIOD = 0.01  # s
_HELD_UP = 0.06  # s
_CROSSING = 0.5  # s within which all nodes see a jump of the clock.


class PlantNode(CellNode):
    """Wires `Plant` to ROS. If `run.judge` is `planner`, it is a robot and nothing more."""

    def __init__(self) -> None:
        super().__init__("plant")
        check_simulated(self.cell)
        fitted = fit_robot(self.cell)
        cell, cups = fitted.cell, range(cup_count(self.cell))
        self._names = list(fitted.robot.joint_names)
        self._plant = self._build(cell, fitted.robot)
        self._shown: list[bool] = []
        self._ticks, self._held_up, self._jumped_at = 0, False, float("-inf")

        self._joints = self.publisher(topics.joint_states(cell))
        self.poll(topics.trajectory(cell), self._on_trajectory)
        for cup in cups:
            self._listen(topics.cup(cell, cup), partial(self._on_cup, cup))
        if cell.robot.speed_scaling_topic:
            self.poll(topics.speed_scaling(cell), self._on_scaling)
        self._has_belt = cell.run.judge == "plant"
        if self._has_belt:
            self._encoder = self.publisher(topics.encoder(cell))
            self._speed = self.publisher(topics.belt_speed(cell))
            self._events = self.publisher(topics.EVENTS)
            self._holding = [self.publisher(topics.holding(cell, cup)) for cup in cups]
            self.follow_run()

    def status(self) -> Status:
        plant = self._plant
        values = {
            "trajectories_accepted": plant.accepted,
            "trajectories_refused": plant.refused,
            "parts_dropped": plant.dropped,
            "peak_speed": round(plant.peak_speed, 4),
            "pick_offset_p95": round(plant.cups.offset(0.95) or 0.0, 5),
        }
        return Status(OK, "running", values)

    def on_run_start(self, origin: float) -> None:
        self._plant.origin = origin
        self.poll(topics.PARTS, self._on_parts)

    def on_clock_jump(self, jump: float) -> None:
        if jump < 0:
            self._plant.shift_clock(jump)
            self._jumped_at = self._plant.time

    def _build(self, cell: Cell, robot: Robot) -> Plant:
        """The plant, and whatever makes time pass in it."""
        self.create_timer(_PERIOD, self._tick)
        return Plant(cell, robot, self._emit, self.now())

    def _listen(self, topic: Topic, callback: Callable[[Any], object]) -> None:
        """For the cups, whose commands must keep their order with the trajectories."""
        self.poll(topic, callback)

    def _tick(self) -> None:
        now, plant = self.now(), self._plant
        if plant.time == 0:  # Simulated time has only now begun.
            plant.shift_clock(now)
        # A real arm does not stall with this process, so commands take effect at their own stamps.
        # After a hold-up they may still be in DDS's hands, so give them one more period.
        self._held_up = now - plant.time > _HELD_UP and not self._held_up
        self.inbox.read()
        if not self._held_up:
            plant.advance(now)
            self._publish_state()

    def _publish_state(self) -> None:
        plant = self._plant
        self._ticks += 1
        self._joints.publish(
            JointState(
                header=header(plant.time),
                name=self._names,
                position=plant.joints.tolist(),
                velocity=plant.speeds.tolist(),
            )
        )
        if self._has_belt:
            self._publish_holding(again=self._ticks % 25 == 0)
            if self._ticks % 2 == 0:
                self._publish_belt()

    def _publish_belt(self) -> None:
        plant, name = self._plant, self.cell.belt.encoder_joint
        self._encoder.publish(
            JointState(header=header(plant.time), name=[name], position=[plant.encoder])
        )
        self._speed.publish(Float64(data=plant.belt_speed))

    def _publish_holding(self, again: bool = False) -> None:
        holding = self._plant.cups.holding
        if again or holding != self._shown:
            self._shown = holding
            for publisher, value in zip(self._holding, holding, strict=True):
                publisher.publish(Bool(data=value))

    def _on_trajectory(self, message: Any) -> None:
        trajectory, now = trajectory_from_ros(message), self.now()
        if now < self._jumped_at + _CROSSING < trajectory.start:
            return  # Sent before the clock jumped back; blending into it would swing far out.
        self._plant.advance(min(trajectory.start or now, now))
        if problem := self._plant.command(trajectory):
            raise InputError(f"The trajectory is refused: {problem}.")

    def _on_cup(self, cup: int, message: Any) -> None:
        self._plant.switch(cup, message.data)
        if self._has_belt:
            self._publish_holding()

    def _on_scaling(self, message: Any) -> None:
        if 0 <= message.data <= 100:
            self._plant.servo.scaling = message.data / 100

    def _on_parts(self, message: Any) -> None:
        for arrival in rows_from_ros(message, Arrival):
            if abs(arrival.slip) >= 1:
                raise InputError(f"Part {arrival.name!r} has a slip of {arrival.slip}.")
            self._plant.admit(arrival)

    def _emit(self, event: Event) -> None:
        self._events.publish(rows_to_ros([event], self._plant.time))

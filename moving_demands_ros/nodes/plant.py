"""The built-in plant's node.

Subscribes: `CONTROLLER/joint_trajectory`, `gripper/cupN`, `parts`, `run`, the speed scaling,
and `belt/speed_command`.
Publishes: `joint_states`, `belt/encoder`, `belt/speed`, `gripper/cupN/holding`, `events`.
The devices' topics among these are under `simulated/`, and in a line each robot's are under its
station's name. With trays, it has the topics under `outfeed/` too.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from sensor_msgs.msg import JointState
from std_msgs.msg import Float64

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.model.events import Event
from moving_demands_ros.model.parts import Arrival
from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.base import OK, CellNode, Status
from moving_demands_ros.nodes.plant_outfeed import OutfeedTopics
from moving_demands_ros.nodes.plant_robot import PlantRobot
from moving_demands_ros.nodes.records import header, rows_from_ros, rows_to_ros
from moving_demands_ros.nodes.topics import Topic
from moving_demands_ros.robots.fitting import FittedCell, fit_robots
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.modes import check_simulated
from moving_demands_ros.simulation.belts import obeys_commands
from moving_demands_ros.simulation.conveyor import Conveyor
from moving_demands_ros.simulation.plant import Plant

_PERIOD = 0.01  # s
_HELD_UP = 0.06  # s


class PlantNode(CellNode):
    """A `Conveyor` and its robots. If `run.judge` is `planner`, it has no belt and no parts."""

    def __init__(self) -> None:
        super().__init__("plant")
        check_simulated(self.cell)
        cell, fitted = fit_robots(self.cell)
        self._conveyor, self._plants = self._build(cell, fitted)
        self._robots = [PlantRobot(self, plant, self._listen) for plant in self._plants]
        self._ticks, self._held_up = 0, False

        self._has_belt, self._travel = cell.run.judge == "plant", None
        if self._has_belt:
            self._encoder = self.publisher(topics.encoder(cell))
            self._speed = self.publisher(topics.belt_speed(cell))
            self._events = self.publisher(topics.EVENTS)
        outfeed = self._conveyor.outfeed
        self._outfeed = OutfeedTopics(self, outfeed) if outfeed else None
        if self._has_belt or outfeed:
            self.follow_run(polled=True)  # Only after `_tick` has taken up a simulated clock.
        if self._has_belt and obeys_commands(cell):
            self._travel = self.publisher(topics.true_travel(cell))
            self.poll(topics.speed_command(cell), self._on_speed_command)

    def status(self) -> Status:
        plants = self._plants
        values = {
            "trajectories_accepted": sum(plant.accepted for plant in plants),
            "trajectories_refused": sum(plant.refused for plant in plants),
            "parts_dropped": sum(plant.dropped for plant in plants),
            "peak_speed": round(max(plant.peak_speed for plant in plants), 4),
            "pick_offset_p95": round(max(plant.cups.offset(0.95) or 0.0 for plant in plants), 5),
        }
        if any(robot.place.yaw < math.inf and robot.place_points for robot in self.cell.robots):
            askew = max(plant.angles.within(0.95) or 0.0 for plant in plants)
            values["bin_degrees_p95"] = round(math.degrees(askew), 2)
        return Status(
            OK, "running", {**values, **(self._outfeed.values() if self._outfeed else {})}
        )

    def on_run_start(self, origin: float) -> None:
        self._conveyor.start(origin)
        if self._has_belt:
            self.poll(topics.PARTS, self._on_parts)

    def on_clock_jump(self, jump: float) -> None:
        if jump < 0:
            self._conveyor.shift_clock(jump)
            for robot in self._robots:
                robot.jump_back(jump)

    @property
    def _time(self) -> float:
        return self._plants[0].time

    def _build(self, cell: Cell, fitted: list[FittedCell]) -> tuple[Conveyor, Sequence[Plant]]:
        """The belt, the robots, and whatever makes time pass for them."""
        self.create_timer(_PERIOD, self._tick)
        conveyor = Conveyor(cell, self._emit, now := self.now())
        return conveyor, [Plant(f.cell, f.robot, self._emit, conveyor, now) for f in fitted]

    def _listen(self, topic: Topic, callback: Callable[[Any], object]) -> None:
        """For the cups, whose commands must keep their order with the trajectories."""
        self.poll(topic, callback)

    def _tick(self) -> None:
        now = self.now()
        if self._time == 0:  # Simulated time has only now begun.
            self._conveyor.shift_clock(now)
            for plant in self._plants:
                plant.shift_clock(now)
        # A real arm does not stall with this process, so commands take effect at their own stamps.
        # After a hold-up they may still be in DDS's hands, so give them one more period.
        self._held_up = now - self._time > _HELD_UP and not self._held_up
        self.inbox.read()
        if not self._held_up:
            for plant in self._plants:
                plant.advance(now)
            self._conveyor.advance(self._time)
            self._publish_state()

    def _publish_state(self) -> None:
        self._ticks += 1
        for robot in self._robots:
            robot.publish(all_signals=self._ticks % 25 == 0)
        if self._has_belt and self._ticks % 2 == 0:
            self._publish_belt(self._conveyor, self._time)
        if self._outfeed and self._ticks % 2 == 1:
            self._outfeed.publish(self._time)

    def _publish_belt(self, conveyor: Conveyor, time: float) -> None:
        head, name = header(time), self.cell.belt.encoder_joint
        self._encoder.publish(
            JointState(header=head, name=[name], position=[conveyor.encoder(time)])
        )
        self._speed.publish(Float64(data=conveyor.speed(time)))
        if self._travel is not None and conveyor.origin is not None:
            travel = conveyor.belt.travel_at(conveyor.run_time(time))
            self._travel.publish(JointState(header=head, name=["belt"], position=[travel]))

    def _on_speed_command(self, message: Any) -> None:
        self._conveyor.command(self.now(), message.data)

    def _on_parts(self, message: Any) -> None:
        for arrival in rows_from_ros(message, Arrival):
            if abs(arrival.slip) >= 1:
                raise InputError(f"Part {arrival.name!r} has a slip of {arrival.slip}.")
            self._conveyor.admit(arrival)

    def _emit(self, event: Event) -> None:
        if self._has_belt:
            self._events.publish(rows_to_ros([event], self._time))

"""The plant whose robots, belt and parts are in Gazebo. Cups and judge are the built-in ones."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from moving_demands_ros.common.arrays import Floats, Vector
from moving_demands_ros.gazebo.bridge import BELT_JOINT, OUTFEED_JOINT, driven_joints
from moving_demands_ros.gazebo.drives import Drives
from moving_demands_ros.gazebo.layout import STEP
from moving_demands_ros.gazebo.outfeed import GazeboOutfeed, Trays
from moving_demands_ros.gazebo.pool import Bodies, Pool
from moving_demands_ros.model.events import PLACED, Emit, Event
from moving_demands_ros.model.parts import Arrival, Part
from moving_demands_ros.results.judge import Judge
from moving_demands_ros.robots.description import describe
from moving_demands_ros.robots.mechanism import Mechanism
from moving_demands_ros.robots.robot import Robot
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.simulation.conveyor import Conveyor
from moving_demands_ros.simulation.plant import Plant
from moving_demands_ros.tracking.belt import BeltMotion

_BELT_GAIN = 2.0  # 1/s; how quickly the belt makes up what late commands have cost it.


class Gazebo(Bodies, Trays, Protocol):
    """Everything that the plant asks of Gazebo."""

    def drive(self, forces: Floats, station: str) -> None:
        """Set the forces of a station's joints for each coming step."""

    def run_belt(self, speed: float) -> None:
        """Set the belt's speed."""


class _BodyJudge(Judge):
    """Lets a cup take only a part that Gazebo has shown, and has its body taken along."""

    def __init__(self, cell: Cell, belt: BeltMotion, emit: Emit, pool: Pool) -> None:
        super().__init__(cell, belt, emit)
        self._pool = pool

    def under(self, x: float, y: float, time: float, radius: float) -> Part | None:
        part = super().under(x, y, time, radius)
        return part if part is not None and self._pool.sees(part) else None

    def pick(self, part: Part, time: float) -> bool:
        if not super().pick(part, time):
            return False
        if (robot := self.robot_over(part, time)).gripper.capacity:
            self._pool.grip(part, time + self._pool.origin, robot)
        else:
            self._pool.remove(part, time + self._pool.origin)
        return True


class GazeboConveyor(Conveyor):
    """Gazebo's belt, and the `plants` at it. Time passes only in `measure`, once in each step."""

    outfeed: GazeboOutfeed | None

    def __init__(self, cell: Cell, robots: Sequence[Robot], emit: Emit, gazebo: Gazebo) -> None:
        super().__init__(cell, emit, 0.0)
        self.outfeed = GazeboOutfeed(cell, emit, gazebo) if cell.packs else None
        self.pool = Pool(cell, self.belt, gazebo, self._settle)
        self.judge = _BodyJudge(cell, self.belt, emit, self.pool)
        self.plants = {
            station.name: GazeboPlant(station, robot, emit, self)
            for station, robot in zip(cell.robots, robots, strict=True)
        }
        self.ready = False
        """Whether Gazebo has obeyed, and has put every body in store."""
        self._gazebo, self._emit = gazebo, emit
        self._travel, self._speed = 0.0, cell.belt.speed
        self._travel_at_origin: float | None = None
        self._announced: list[Arrival] = []

    @property
    def joint_names(self) -> list[str]:
        """Gazebo's joints, in the order that `measure` takes them. The belt comes last."""
        driven = (name for plant in self.plants.values() for name in plant.driven)
        return [*driven, *[OUTFEED_JOINT] * self.cell.packs, BELT_JOINT]

    def speed(self, time: float) -> float:
        return self._speed

    def travel(self, time: float) -> float:
        return self._travel

    def measure(self, time: float, positions: Floats, speeds: Floats) -> None:
        """Take in Gazebo's joints, and command the next steps."""
        self._travel, self._speed, first = float(positions[-1]), float(speeds[-1]), 0
        for station, plant in self.plants.items():
            own, first = slice(first, first + len(plant.driven)), first + len(plant.driven)
            if not self.ready:
                plant.rest(time, positions[own])
            elif (forces := plant.measure(time, positions[own], speeds[own])) is not None:
                self._gazebo.drive(forces, station)
        if not self.ready:
            self.ready = len(self.pool.stored) == self.pool.size
            return
        self._gazebo.run_belt(self._belt_command(time))
        if self.outfeed:
            self.outfeed.measure(time, float(positions[-2]))
        if self.origin is not None:
            self.pool.origin = self.origin
            while self._announced:
                self.pool.admit(self.judge.admit(self._announced.pop(0)), time)
            self.advance(time)
            self.pool.lend(time)

    def _set_down(self, arrival: Arrival) -> None:
        # A body is set down just after a step, when the time until the next one is known best.
        self._announced.append(arrival._replace(slip=0.0))

    def _belt_command(self, time: float) -> float:
        """The generator's camera goes by `belt`, so Gazebo's must keep to that one's travel."""
        if self.origin is None:
            return super().speed(time)
        now, then = (self.belt.travel_at(time - self.origin + ahead) for ahead in (0, STEP))
        if self._travel_at_origin is None:
            self._travel_at_origin = self._travel - now
        behind = self._travel_at_origin + now - self._travel
        return max(round((then - now) / STEP + _BELT_GAIN * behind, 6), 0.0)

    def _settle(
        self, robot: Cell, part: Part, time: float, position: Vector | None, yaw: float
    ) -> None:
        plant, kind = self.plants[robot.name], robot.destinations[robot.bin_numbers[part.bin]]
        if position is None:
            plant.dropped += 1
        elif kind.in_trays and self.outfeed:
            plant.dropped += not self.outfeed.receive(
                part, complex(*position[:2]), yaw, time, robot
            )
        else:
            plant.note_yaw(yaw, kind.period)
            placed = Event(
                time - self.pool.origin, PLACED, part.name, *position[:2], part.class_name
            )
            self._emit(placed.by(robot.name))


class GazeboPlant(Plant):
    """One robot, whose joints are where Gazebo says."""

    conveyor: GazeboConveyor

    def __init__(self, cell: Cell, robot: Robot, emit: Emit, conveyor: GazeboConveyor) -> None:
        super().__init__(cell, robot, emit, conveyor, 0.0)
        self.mechanism = Mechanism(robot, describe(cell).urdf)
        self.drives = Drives(self.mechanism, cell.tool)
        self.driven = driven_joints(len(self.mechanism.names), cell.name)
        """Gazebo's names for its joints."""
        self._measured = self.joints, self.speeds

    def rest(self, time: float, positions: Floats) -> None:
        """Stand wherever Gazebo has the `driven` joints."""
        self.time = time
        self._rest_at(self.robot.home + positions[: len(self.robot.home)])

    def measure(self, time: float, positions: Floats, speeds: Floats) -> Floats | None:
        """Take in the `driven` joints. Returns their forces for the next steps, if new."""
        home = self.robot.home
        self._measured = home + positions[: len(home)], speeds[: len(home)]
        self._step(time)
        rests_in = self.servo.rests_in + self.cell.robot.simulated_lag
        return self.drives.forces(time, positions[:-1], speeds[-1], self.wanted, rests_in)

    def advance(self, time: float) -> None:
        """Does nothing: Gazebo keeps the time."""

    def wanted(self, seconds: float) -> Floats:
        """Where the driven joints should be so many seconds from now."""
        if (ahead := seconds - self.cell.robot.simulated_lag) >= 0:
            return self.servo.ahead(ahead)[0]
        return min(self._delayed, key=lambda past: abs(past[0] - self.time - ahead))[1]

    def _follow(self, time: float) -> tuple[Floats, Floats]:
        super()._follow(time)
        return self._measured

    def _let_go(self, part: Part, place: complex, yaw: float) -> None:
        self.conveyor.pool.release(part, self.time, self.cell)

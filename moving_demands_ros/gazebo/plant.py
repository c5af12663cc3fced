"""The plant whose robot, belt and parts are in Gazebo. Its cups and judge are the built-in ones."""

from __future__ import annotations

from typing import Protocol

from moving_demands_ros.common.arrays import Floats, Vector
from moving_demands_ros.gazebo.drives import Drives
from moving_demands_ros.gazebo.layout import STEP
from moving_demands_ros.gazebo.pool import Bodies, Pool
from moving_demands_ros.model.events import PLACED, Emit, Event
from moving_demands_ros.model.parts import Arrival, Part
from moving_demands_ros.results.judge import Judge
from moving_demands_ros.robots.description import describe
from moving_demands_ros.robots.mechanism import Mechanism
from moving_demands_ros.robots.robot import Robot
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.simulation.plant import Plant
from moving_demands_ros.tracking.belt import BeltMotion

_BELT_GAIN = 2.0  # 1/s; how quickly the belt makes up what late commands have cost it.


class Gazebo(Bodies, Protocol):
    """Everything that the plant asks of Gazebo."""

    def drive(self, forces: Floats) -> None:
        """Set the joints' forces for each coming step."""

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
        if picked := super().pick(part, time):
            take = self._pool.grip if self._cell.gripper.capacity else self._pool.remove
            take(part, time + self._pool.origin)
        return picked


class GazeboPlant(Plant):
    """Time passes only in `measure`, which is called for each of Gazebo's steps."""

    def __init__(self, cell: Cell, robot: Robot, emit: Emit, gazebo: Gazebo) -> None:
        super().__init__(cell, robot, emit, 0.0)
        self.pool = Pool(cell, self._belt, gazebo, self._settle)
        self.ready = False
        """Whether Gazebo has obeyed, and has put every body in store."""
        self._judge = _BodyJudge(cell, self._belt, emit, self.pool)
        self.mechanism = Mechanism(robot, describe(cell).urdf)
        self.drives = Drives(self.mechanism, cell.tool)
        self._gazebo = gazebo
        self._measured = self.joints, self.speeds
        self._travel, self._speed = 0.0, cell.belt.speed
        self._travel_at_origin: float | None = None
        self._announced: list[Arrival] = []

    @property
    def belt_speed(self) -> float:
        return self._speed

    def measure(self, time: float, positions: Floats, speeds: Floats) -> None:
        """Take in Gazebo's joints, and command the next steps. Counter and belt come last."""
        home = self._robot.home
        self._measured = home + positions[: len(home)], speeds[: len(home)]
        self._travel, self._speed = float(positions[-1]), float(speeds[-1])
        if not self.ready:
            self.time = time
            self._rest_at(self._measured[0])
            self.ready = len(self.pool.stored) == self.pool.size
            return
        self._step(time)
        rests_in = self.servo.rests_in + self._cell.robot.simulated_lag
        forces = self.drives.forces(time, positions[:-2], speeds[-2], self.wanted, rests_in)
        if forces is not None:
            self._gazebo.drive(forces)
        self._gazebo.run_belt(self._belt_command())
        if self.origin is not None:
            self.pool.origin = self.origin
            while self._announced:
                arrival = self._announced.pop(0)
                self.pool.admit(self._judge.admit(arrival), time)
            self._judge.advance(self._run_time)
            self.pool.lend(time)

    def admit(self, arrival: Arrival) -> None:
        # A body is set down just after a step, when the time until the next one is known best.
        if self._known.add(arrival.name):
            self._announced.append(arrival._replace(slip=0.0))

    def advance(self, time: float) -> None:
        """Does nothing: Gazebo keeps the time."""

    def wanted(self, seconds: float) -> Floats:
        """Where the driven joints should be so many seconds from now."""
        if (ahead := seconds - self._cell.robot.simulated_lag) >= 0:
            return self.servo.ahead(ahead)[0]
        return min(self._delayed, key=lambda past: abs(past[0] - self.time - ahead))[1]

    def _follow(self, time: float) -> tuple[Floats, Floats]:
        super()._follow(time)
        return self._measured

    def _belt_command(self) -> float:
        """The generator's camera goes by `belt.schedule`, so the belt must keep to its travel."""
        if self.origin is None:
            return self._speed
        now, then = (self._belt.travel_at(self._run_time + ahead) for ahead in (0, STEP))
        if self._travel_at_origin is None:
            self._travel_at_origin = self._travel - now
        behind = self._travel_at_origin + now - self._travel
        return max(round((then - now) / STEP + _BELT_GAIN * behind, 6), 0.0)

    def _belt_travel(self) -> float:
        return self._travel

    def _let_go(self, part: Part) -> None:
        self.pool.release(part, self.time)

    def _settle(self, part: Part, released: float, position: Vector | None) -> None:
        if position is None:
            self.dropped += 1
        else:
            time = released - self.pool.origin
            self._emit(Event(time, PLACED, part.name, *position[:2], part.class_name))

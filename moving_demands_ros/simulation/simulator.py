"""The event simulator: policies drive exact tools through a world, without ROS."""

from __future__ import annotations

import math
from functools import partial

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.model.steps import Pose
from moving_demands_ros.policies import make_policy
from moving_demands_ros.policies.base import Policy
from moving_demands_ros.policies.dispatch import Dispatcher
from moving_demands_ros.policies.line import LinePlanner
from moving_demands_ros.results.tally import Tally
from moving_demands_ros.results.trace import Trace
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.simulation.aiming_robot import AimingRobot
from moving_demands_ros.simulation.robot import Idle, SimulatedRobot
from moving_demands_ros.simulation.sources import Source
from moving_demands_ros.simulation.worlds import World


def simulate(cell: Cell, source: Source) -> Tally:
    """Run the cell's policy until every part has an outcome, and return the totals."""
    tally = Tally()
    Simulator(source.world(cell, tally.add)).run()
    return tally


def _robot_for(cell: Cell) -> type[SimulatedRobot]:
    return AimingRobot if cell.aims_cups else SimulatedRobot


class Simulator:
    """Gives each robot its turn, jumping from one event to the next."""

    def __init__(self, world: World, policy: Policy | None = None, trace: Trace | None = None):
        self._world, cell = world, world.cell
        self._line = LinePlanner(cell) if cell.stations else None
        if self._line is None:
            planner = Dispatcher(policy or make_policy(cell)).plan
            self._robots = [_robot_for(cell)(cell, world, planner, trace)]
        elif policy is None:
            plan, note_grip = self._line.plan, self._line.note_grip
            self._robots = [
                _robot_for(station)(station, world, partial(plan, n), trace, partial(note_grip, n))
                for n, station in enumerate(cell.stations)
            ]
        else:
            raise InputError("One policy object cannot serve a line. Name it as planner.policy.")

    @property
    def time(self) -> float:
        """How far (s) the run has come."""
        return max(robot.time for robot in self._robots)

    @time.setter
    def time(self, time: float) -> None:
        for robot in self._robots:
            robot.time = time

    @property
    def tool(self) -> Pose:
        """Where the tool is; in a line, the first one."""
        return self._robots[0].tool

    @tool.setter
    def tool(self, tool: Pose) -> None:
        self._robots[0].tool = tool

    def run(self) -> None:
        """Go on until there is nothing left that a tool can do."""
        if self._line is None:
            self._run_alone()
        else:
            self._run_in_turns(self._line)
        self._world.finish(self.time)

    def _run_alone(self) -> None:
        world, work = self._world, self._robots[0].work()
        wanted = next(work)
        try:
            while True:
                if isinstance(wanted, Idle):
                    wanted = work.send(world.wait(wanted.until))
                else:
                    world.advance(wanted)
                    wanted = work.send(wanted)
        except StopIteration:
            return

    def _run_in_turns(self, line: LinePlanner) -> None:
        world, works = self._world, [robot.work() for robot in self._robots]
        due, idle = [0.0] * len(works), set[int]()
        for work in works:
            next(work)
        while True:
            newest, now = world.backlog.newest, world.wait(soonest := min(due))
            if math.isinf(now):
                return
            if now < soonest or world.backlog.newest is not newest:
                part, belt = world.backlog.newest, world.belt
                # Without a new part, an old one has come back into play, which may be anywhere.
                y = part.y_at(belt.travel_at(now)) if part and part is not newest else math.inf
                for index in idle:
                    notice = line.notice(index, y, belt.speed_at(now))
                    due[index] = min(due[index], now + notice)
                continue
            turn = due.index(soonest)
            wanted = works[turn].send(now)
            if isinstance(wanted, Idle):
                due[turn] = max(wanted.until, now)
                idle.add(turn)
            else:
                due[turn] = max(wanted, now)
                idle.discard(turn)
            for index in line.take_rerouted() & idle:
                due[index] = now

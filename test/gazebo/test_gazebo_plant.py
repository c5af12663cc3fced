"""The plant and its pool, given poses by hand: only poses may decide an outcome."""

import numpy as np
import pytest
from support.robots import robot_cell

from moving_demands_ros.gazebo.layout import BIN_FLOOR, RIDING_Z, STEP, Layout
from moving_demands_ros.gazebo.plant import GazeboConveyor
from moving_demands_ros.model.parts import Arrival
from moving_demands_ros.robots.fitting import fit_robot

SPEED = 0.1


class Bench:
    """A gantry's plant that has started its run, and a record of what it asks for."""

    def __init__(self, changes=None):
        self.robot, self.cell, *_ = fit_robot(robot_cell("gantry", changes))
        self.events, self.moves, self.fastened, self.belt_speed = [], [], {}, None
        self.slots = Layout.of(self.cell).slots
        self.conveyor = GazeboConveyor(self.cell, [self.robot], self.events.append, self)
        self.plant = self.conveyor.plants[""]
        self.time, self.travel, self.tool = 0.0, 0.0, self.robot.home
        self.step()
        assert not self.conveyor.ready
        for body, slot in enumerate(self.slots):
            self.show(body, slot)
        self.step()
        self.conveyor.start(self.time)

    def drive(self, forces, station):
        pass  # The tests move the tool.

    def run_belt(self, speed):
        self.belt_speed = speed

    def move(self, body, position, yaw=0.0):
        self.moves.append((body, position))
        self.moved_at = self.time

    def fasten(self, body, attach, station):
        self.fastened[body] = attach

    def step(self, count=1, belt_speed=SPEED):
        for _ in range(count):
            self.time += STEP
            self.travel += belt_speed * STEP
            joints = np.append(self.tool - self.robot.home, [0, self.travel])
            self.conveyor.measure(self.time, joints, np.array([0, 0, 0, 0, belt_speed]))

    def show(self, body, position):
        self.conveyor.pool.on_pose(body, self.time, position, self.time)

    def y(self):
        """Where a part that came at time 0 is."""
        return SPEED * (self.time - self.conveyor.origin)

    def lay(self, shown_x=0.3):
        """Announce a part at x = 0.3, let it reach the window, and show its body there."""
        self.conveyor.admit(Arrival("a", 0.0, 0.3))
        self.step(450)
        if shown_x is not None:
            self.show(0, (shown_x, self.y(), RIDING_Z))

    def try_to_pick(self, x=0.3):
        self.plant.switch(0, True)
        for _ in range(4):
            self.tool = np.array([x, self.y() + SPEED * STEP, 0.0])
            self.step()

    def outcomes(self):
        return [event.event for event in self.events[1:]]


@pytest.mark.parametrize(
    ("shown_x", "tool_x", "gripped"),
    [
        (0.3, 0.3, True),
        (0.3, 0.304, False),
        (0.31, 0.3, False),
        (0.31, 0.31, True),
        (None, 0.3, False),
    ],
)
def test_a_cup_grips_only_where_gazebo_shows_the_part(shown_x, tool_x, gripped):
    bench = Bench()
    bench.lay(shown_x)
    bench.try_to_pick(tool_x)
    assert (bench.outcomes() == ["picked"]) is gripped
    assert bench.fastened.get(0, False) is gripped


@pytest.mark.parametrize(
    ("rests_at", "placed"),
    [
        ((-0.15, 0.8, BIN_FLOOR + 0.01), True),
        ((-0.15, 0.8, RIDING_Z), False),
        ((-0.4, 0.8, -0.13), False),
    ],
)
def test_a_part_is_placed_only_when_it_lies_in_the_bin_and_then_returns(rests_at, placed):
    bench = Bench()
    bench.lay()
    bench.try_to_pick()
    bench.plant.switch(0, False)
    assert (bench.fastened[0], bench.outcomes()) == (False, ["picked"])
    for _ in range(25):
        bench.step(10)
        bench.show(0, rests_at)
    assert bench.outcomes() == ["picked", "placed"][: 1 + placed]
    assert bench.plant.dropped == (not placed)
    assert bench.moves[-1] == (0, bench.slots[0])


def test_a_tool_that_never_unloads_takes_the_part_out_of_the_world():
    bench = Bench({"gripper.capacity": 0})
    bench.lay()
    bench.try_to_pick()
    assert (bench.outcomes(), bench.fastened) == (["picked"], {})
    assert bench.moves[-1] == (0, bench.slots[0])


def test_a_body_that_lands_late_is_set_down_again_until_it_lies_where_announced():
    bench = Bench()
    bench.conveyor.admit(Arrival("a", 0.0, 0.3))
    bench.step()
    for _ in range(5):
        _, (x, y, z) = bench.moves[-1]
        bench.step(15)
        shown = y + SPEED * (bench.time - bench.moved_at - 0.03)  # Each move takes 30 ms.
        bench.show(0, (x, shown, z))
    assert shown == pytest.approx(bench.y())
    assert len(bench.moves) == 3


def test_a_lost_request_is_repeated():
    bench = Bench()
    bench.conveyor.admit(Arrival("a", 0.0, 0.3))
    bench.step(60)
    bench.show(0, bench.slots[0])
    assert [body for body, _ in bench.moves] == [0, 0]


def test_parts_beyond_the_pool_wait_and_are_all_accounted_for():
    bench = Bench()
    count = len(bench.slots) + 3
    for number in range(count):
        bench.conveyor.admit(Arrival(str(number), 0.0, 0.3))
    bench.step(1300)
    assert len({body for body, _ in bench.moves}) == len(bench.slots)
    assert bench.conveyor.pool.bodiless == 3
    assert [event.event for event in bench.events] == ["arrived"] * count + ["missed"] * count


def test_the_belt_makes_up_for_commands_that_came_late():
    bench = Bench({"belt.schedule": [1, 0.1, 1, 0.3]})
    bench.step(120)
    for _ in range(400):
        bench.step(belt_speed=bench.belt_speed)
    run_time = bench.time - bench.conveyor.origin
    wanted = SPEED * (bench.conveyor.origin + 1) + 0.3 * (run_time - 1)
    assert bench.conveyor.encoder(bench.time) == pytest.approx(wanted, abs=1e-4)

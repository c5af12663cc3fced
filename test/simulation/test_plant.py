import pytest
from support.cells import make_cell

from moving_demands_ros.model.parts import Arrival
from moving_demands_ros.model.trajectory import Trajectory, Waypoint
from moving_demands_ros.robots.gantry import Gantry
from moving_demands_ros.simulation.conveyor import Conveyor
from moving_demands_ros.simulation.plant import Plant


def grip(offset=0.0, height=0.0, speed=0.1, changes=None):
    """The events when a cup, on from 4.9 s, passes over a part at 5 s and is let go at 6 s."""
    cell, events = make_cell(changes or {}), []
    conveyor = Conveyor(cell, events.append, 0.0)
    plant = Plant(cell, Gantry(cell), events.append, conveyor, 0.0)
    conveyor.start(0.0)
    conveyor.admit(Arrival("part", 0.0, 0.3))
    ride = [Waypoint(t, [0.3 + offset, 0.5 + speed * (t - 5), height]) for t in (4.8, 5.1)]
    plant.command(Trajectory(0.0, Gantry.joint_names, [*ride, Waypoint(5.9, [-0.15, 0.8, 0.0])]))
    for time, vacuum in ((4.9, True), (5.1, True), (6.0, False), (20.0, False)):
        plant.advance(time)
        conveyor.advance(time)
        plant.switch(0, vacuum)
    return [(event.event, event.reason) for event in events][1:]


def test_a_cup_that_rides_on_the_part_catches_it():
    assert grip(offset=0.0029) == [("picked", ""), ("placed", "")]


@pytest.mark.parametrize(
    ("flaw", "reason"),
    [
        ({"offset": 0.0031}, "aim"),
        ({"height": 0.004}, "busy"),
        ({"speed": 0.0}, "busy"),
        ({"changes": {"gripper.lead_time": 0.3}}, "busy"),
        ({"changes": {"gripper.failure_rate": 1}}, "grip"),
    ],
)
def test_any_other_grip_fails_whatever_the_controller_believes(flaw, reason):
    assert grip(**flaw) == [("missed", reason)]


def test_a_part_let_go_away_from_its_bin_is_not_placed():
    assert grip(changes={"place.y": 0.5}) == [("picked", "")]

"""A gripper with fingers, on the controller's core. test/nodes has it on ros2_control."""

import math

import pytest
from support.cells import make_cell
from support.loop import ClosedLoop

from moving_demands_ros.common.errors import InputError

FINGERS = {"gripper.interface": "action", "gripper.open_position": 0.04, "gripper.capacity": 1}
CELL = {"tool.max_acceleration": 10.0, "tool.approach_height": 0.04, "arrivals.count": 4}
GPIO = {"gripper.interface": "gpio", "gripper.capacity": 2}


@pytest.mark.parametrize("feedback", [True, False])
@pytest.mark.parametrize(("lag", "delay"), [(0.0, 0.0), (0.04, 0.03)])
def test_they_close_only_on_the_part_and_the_tool_stays_for_the_pick_time(feedback, lag, delay):
    timing = {"tool.pick_time": 0.2, "robot.simulated_lag": lag, "gripper.feedback": feedback}
    loop = ClosedLoop(make_cell(FINGERS, CELL, timing))
    loop.links["joints"].delay, heights, closed_at = delay, [], []
    switch, tick = loop.plant.switch, loop.tick

    def note_switch(cup, on):
        closed_at.extend([loop.now] * on)
        switch(cup, on)

    def note_height():
        tick()
        heights.append((loop.now, loop.plant.tool[2]))

    loop.plant.switch, loop.tick = note_switch, note_height
    assert loop.finish().tally.placed == len(closed_at) == 4
    for start in closed_at:
        assert max(z for time, z in heights if start - 1e-3 <= time <= start + 0.18) < 0.002


def test_they_stay_open_if_the_tool_never_gets_to_the_part():
    loop = ClosedLoop(make_cell(FINGERS, CELL, {"controller.max_tracking_error": 1.0}))
    loop.links["joints"].change = lambda stamp, joints: (stamp, [*joints[:2], 0.04])
    loop.plant.switch = lambda cup, on: pytest.fail("They closed.") if on else None
    assert loop.run_until(lambda: loop.tally.missed).tally.picked == 0


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (FINGERS | {"gripper.open_position": 0}, "closed_position is 0, as is"),
        (FINGERS | {"gripper.open_position": math.inf}, "must be a finite number"),
        (FINGERS | {"gripper.lead_time": 0.1}, "closing time as tool.pick_time"),
        (FINGERS | {"gripper.capacity": 2}, r"gripper.controller .* holds \(2\)"),
        (GPIO, "gpio_outputs is '', but needs"),
        (GPIO | {"gripper.gpio_outputs": "tool/a tool/a"}, "needs a different name"),
        (GPIO | {"gripper.gpio_outputs": "a b"}, "such as tool/vacuum0"),
        (GPIO | {"gripper.gpio_outputs": "t/a t/b", "gripper.gpio_inputs": "t/c"}, "gpio_inputs"),
    ],
)
def test_settings_that_cannot_work_a_gripper_are_refused(changes, words):
    with pytest.raises(InputError, match=words):
        make_cell(changes)

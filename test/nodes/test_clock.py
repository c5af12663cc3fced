"""Which changes of the clock a node takes for a jump."""

import pytest
import rclpy

from moving_demands_ros.nodes.base import CellNode


class SteppedByHand(CellNode):
    offset, jumps = 0.0, ()

    def clock(self):
        return super().clock() + self.offset

    def on_clock_jump(self, jump):
        self.jumps += (jump,)


@pytest.mark.parametrize(
    ("sim_time", "jumps", "no_jumps"),
    [("false", (0.065, -0.065, 3600), (0.035, -0.035)), ("true", (1.1, -0.001), (0.9, 0.0))],
)
def test_a_step_of_the_clock_is_noticed(domain, sim_time, jumps, no_jumps):
    rclpy.init(args=["--ros-args", "-p", f"use_sim_time:={sim_time}"])
    try:
        node = SteppedByHand("stepped")
        for step in (100.0, *no_jumps, *jumps):  # The first reading has nothing before it.
            node.offset += step
            node.now()
        assert node.jumps == pytest.approx(jumps, abs=0.014)
        node.destroy_node()
    finally:
        rclpy.shutdown()

"""The planner beside an encoder that gives only a velocity, on a clock that is wrong at first."""

import pytest
from sensor_msgs.msg import JointState
from support.stand_in import on_hardware

from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.records import header

pytestmark = pytest.mark.live


def test_a_wrong_clock_is_said_and_a_velocity_alone_is_followed(live_cell, probe):
    settings = {"belt.source": "encoder", "belt.encoder_scale": 0.025}
    cell = on_hardware(live_cell, settings).start("planner")
    encoder, ahead = probe.publisher(topics.encoder(cell.cell)), 2.0

    def send():
        stamp = header(probe.now() + ahead)
        encoder.publish(JointState(header=stamp, name=["drum", "belt"], velocity=[1.0, 2.8]))

    probe.create_timer(0.02, send)
    probe.wait_for(lambda: "s ahead of this node's clock" in cell.status("planner"))
    assert float(cell.status("planner").split()[5]) == pytest.approx(2.0, abs=0.1)
    ahead = 0.0
    probe.wait_for(lambda: "clock" not in cell.status("planner"))
    probe.wait_for(lambda: abs(float(cell.status("planner", "belt_speed")) - 0.07) < 1e-3)

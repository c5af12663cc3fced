"""The planner beside a camera that is wrong, late or ahead of tf2. The test is the camera."""

import pytest
from geometry_msgs.msg import TransformStamped
from sensor_msgs.msg import JointState
from support.stand_in import on_hardware

from moving_demands_ros.model.parts import Frame, Sighting
from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.convert import frame_to_ros
from moving_demands_ros.nodes.records import header

pytestmark = pytest.mark.live


class Camera:
    """Films one part. Its attributes may be changed while it runs."""

    def __init__(self, cell, speed=0.1, ahead=0.0, frame="cell"):
        self.speed, self.ahead, self.frame = speed, ahead, frame
        self._cell, self._y, self._time = cell, 0.0, None
        self.publisher = cell.probe.publisher(topics.demands(cell.cell))
        cell.probe.wait_for(lambda: cell.status("planner", "cameras") == "1")

    def start(self):
        self._cell.probe.create_timer(0.05, self.expose)
        return self

    def expose(self):
        now = self._cell.probe.now()
        self._y, self._time = self._y + self.speed * (now - (self._time or now)), now
        frame = Frame(now + self.ahead, now, [Sighting(0.3, self._y)])
        message = frame_to_ros(frame, self._cell.cell)
        message.header.frame_id = self.frame
        self.publisher.publish(message)


def test_a_frozen_encoder_stops_the_routes_until_it_counts_again(live_cell, probe):
    cell = on_hardware(live_cell, {"belt.source": "encoder"}).start("recorder", "planner")
    routes, encoder = probe.collect(topics.ROUTE), probe.publisher(topics.encoder(cell.cell))
    thaws = [float("inf")]

    def count():
        travel = 0.1 * max(probe.now() - thaws[0], 0.0)
        encoder.publish(JointState(header=header(probe.now()), name=["belt"], position=[travel]))

    probe.create_timer(0.02, count)
    probe.wait_for(lambda: routes)
    Camera(cell).start()
    probe.wait_for(lambda: "hardly change" in cell.status("planner"))
    routes.clear()
    probe.run_for(1.0)
    assert routes == []
    thaws[0] = probe.now()
    probe.wait_for(lambda: routes)
    summary = cell.stop()
    assert summary["arrived"] == 1 and "Sightings move along y" in summary["warnings"][0]
    assert "hardly change" in (cell.folder / "report.html").read_text()


def test_stamps_from_the_future_are_an_error_with_their_lead(live_cell, probe):
    cell = on_hardware(live_cell).start("planner")
    heard = probe.collect(topics.DIAGNOSTICS)
    Camera(cell, ahead=2.0).start()
    probe.wait_for(lambda: "s after their receipt" in cell.status("planner"))
    assert float(cell.status("planner").split()[3]) == pytest.approx(2.0, abs=0.05)
    probe.wait_for(lambda: heard[-1].status[0].level == heard[-1].status[0].ERROR)


def test_hardware_refuses_an_empty_frame_id_and_counts_frames_without_a_belt(live_cell, probe):
    cell = on_hardware(live_cell, {"belt.source": "encoder"}).start("planner")
    camera = Camera(cell, frame="").start()
    probe.wait_for(lambda: "camera.default_frame" in cell.status("planner"))
    camera.frame = "cell"
    probe.wait_for(lambda: "for want of a belt reading" in cell.status("planner", "warning 1"))
    assert cell.status("planner", "parts_seen") == "0"


def test_a_frame_waits_for_its_transform(live_cell, probe):
    tf2_ros = pytest.importorskip("tf2_ros", reason="tf2_ros is not among the ROS wheels")
    mount = TransformStamped(child_frame_id="overhead")
    mount.header.frame_id, mount.transform.translation.x = "cell", 0.25
    broadcaster = tf2_ros.StaticTransformBroadcaster(probe)
    cell = on_hardware(live_cell).start("planner")
    camera = Camera(cell, frame="overhead")
    probe.wait_for(camera.publisher.get_subscription_count)
    camera.expose()
    probe.wait_for(broadcaster.pub_tf.get_subscription_count)
    broadcaster.sendTransform(mount)
    probe.wait_for(lambda: cell.status("planner", "parts_seen") == "1")
    assert cell.status("planner", "bad_messages") == "0"

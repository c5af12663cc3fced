"""Every topic's name, type and quality of service.

In a simulation, all that faces a device is under `simulated/`, where no device listens.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseArray
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import CameraInfo, JointState, PointCloud2
from std_msgs.msg import Bool, Float64, Header
from trajectory_msgs.msg import JointTrajectory
from visualization_msgs.msg import MarkerArray

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.settings.cell import Cell


class Topic(NamedTuple):
    """A topic as our nodes publish it, and as they subscribe to it."""

    name: str
    type: Any
    offered: QoSProfile
    wanted: QoSProfile
    station: str = ""

    def of(self, robot: Cell) -> Topic:
        """One robot's topic, as a node of the whole line names it: under its station's name."""
        if not robot.name or self.name.startswith("/"):
            return self
        return self._replace(name=f"{robot.name}/{self.name}", station=robot.name)

    @property
    def is_shared(self) -> bool:
        """Whether it has the same name in a simulation as on hardware, and is a node's input."""
        return self.name.removeprefix(f"{self.station}/") in SHARED


def sensor(name: str, kind: Any, depth: int) -> Topic:
    """Subscribed to as best effort, which matches any driver's publisher."""
    wanted = QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)
    return Topic(name, kind, QoSProfile(depth=depth), wanted)


def _reliable(name: str, kind: Any, depth: int) -> Topic:
    return Topic(name, kind, QoSProfile(depth=depth), QoSProfile(depth=depth))


def _latched(name: str, kind: Any, depth: int) -> Topic:
    """A node that starts late, or starts again, gets the last `depth` messages."""
    profile = QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    return Topic(name, kind, profile, profile)


# Each message on these two holds the whole state, so a lost one costs nothing.
ROUTE = _reliable("route", PointCloud2, 15)
PROGRESS = _reliable("progress", DiagnosticArray, 15)

RUN = _latched("run", Header, 1)
PARTS = _latched("parts", DiagnosticArray, 1000)
EVENTS = _latched("events", DiagnosticArray, 1000)

MARKERS = _reliable("markers", MarkerArray, 1)
DIAGNOSTICS = _reliable("/diagnostics", DiagnosticArray, 100)

SHARED = ("demands", ROUTE.name, PROGRESS.name, RUN.name, PARTS.name, EVENTS.name)
"""The nodes' inputs that have the same names in a simulation as on hardware."""


def _device(cell: Cell, name: str) -> str:
    return f"simulated/{name}" if cell.simulated else name


def demands(cell: Cell) -> Topic:
    """The sightings, in the type that `camera.message` names."""
    name = cell.camera.message_type
    if not name.startswith("Detection"):
        return sensor("demands", PoseArray if name == "PoseArray" else PointCloud2, 50)
    try:
        import vision_msgs.msg
    except ImportError:
        if cell.simulated and cell.camera.message == "auto":  # Both ends are ours.
            return sensor("demands", PointCloud2, 50)
        raise InputError(f"camera.message is {name}, but vision_msgs is not installed.") from None
    return sensor("demands", getattr(vision_msgs.msg, name), 50)


def camera_info(cell: Cell) -> Topic:
    """The lens of a camera whose sightings are pixels."""
    return sensor(_device(cell, "camera_info"), CameraInfo, 1)


def joint_states(cell: Cell) -> Topic:
    """The arm's measured joints."""
    return sensor(_device(cell, "joint_states"), JointState, 20)


def encoder(cell: Cell) -> Topic:
    """The belt's encoder."""
    return sensor(_device(cell, "belt/encoder"), JointState, 20)


def belt_speed(cell: Cell) -> Topic:
    """The belt's measured speed."""
    return sensor(_device(cell, "belt/speed"), Float64, 10)


def speed_command(cell: Cell) -> Topic:
    """The speed that a paced belt is to run at."""
    return sensor(_device(cell, "belt/speed_command"), Float64, 1)


def true_travel(cell: Cell) -> Topic:
    """How far a simulated belt that is paced has run, since the run's start."""
    return sensor(_device(cell, "belt/travel"), JointState, 50)


def outfeed_encoder(cell: Cell) -> Topic:
    """The outfeed's encoder."""
    return sensor(_device(cell, "outfeed/encoder"), JointState, 20)


def outfeed_command(cell: Cell) -> Topic:
    """The speed that a paced outfeed is to run at, without a sign."""
    return sensor(_device(cell, "outfeed/speed_command"), Float64, 1)


def trays(cell: Cell) -> Topic:
    """A camera's sightings of trays, or else the stamp at which each passed the sensor."""
    if cell.trays.source == "camera":
        return sensor(_device(cell, "outfeed/trays"), PoseArray, 20)
    return sensor(_device(cell, "outfeed/tray_sensor"), Header, 20)


def trajectory(cell: Cell) -> Topic:
    """The trajectory controller's command topic."""
    return _reliable(f"{cell.robot.controller}/joint_trajectory", JointTrajectory, 50)


def controller_state(cell: Cell, kind: Any) -> Topic:
    """The trajectory controller's state, which it publishes only while it is active."""
    return sensor(f"{cell.robot.controller}/controller_state", kind, 1)


def speed_scaling(cell: Cell) -> Topic:
    """The driver's speed scaling, in percent."""
    name = _device(cell, "speed_scaling") if cell.simulated else cell.robot.speed_scaling_topic
    return sensor(name, Float64, 1)


def cup(cell: Cell, index: int) -> Topic:
    """One cup's vacuum."""
    return _latched(_device(cell, f"gripper/cup{index}"), Bool, 8)


def holding(cell: Cell, index: int) -> Topic:
    """One cup's part-present signal."""
    return sensor(_device(cell, f"gripper/cup{index}/holding"), Bool, 10)

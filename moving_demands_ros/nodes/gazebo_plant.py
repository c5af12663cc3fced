"""The plant's node for Gazebo. To the other nodes it has the name and topics of `nodes.plant`.

Through the bridge it subscribes to `gazebo/joint_states` and `gazebo/part_poses`, publishes
`gazebo/drives`, `gazebo/belt_speed`, `gazebo/outfeed_speed`, `gazebo/part_N/attach` and
`gazebo/part_N/detach`, and calls `gazebo/set_pose`.
`gazebo/joint_N/target` is only for those who look on. In a line, each
robot has its drives, targets, `attach` and `detach` under its station's name.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import numpy as np
from geometry_msgs.msg import TransformStamped
from rclpy.publisher import Publisher
from sensor_msgs.msg import JointState
from std_msgs.msg import Empty, Float64
from trajectory_msgs.msg import JointTrajectory

from moving_demands_ros.common.arrays import Floats, Vector
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.gazebo import bridge, layout
from moving_demands_ros.gazebo.plant import GazeboConveyor
from moving_demands_ros.model.trajectory import Trajectory, Waypoint
from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.base import ERROR, WARN, Status
from moving_demands_ros.nodes.convert import trajectory_to_ros
from moving_demands_ros.nodes.inbox import Inbox
from moving_demands_ros.nodes.plant import PlantNode
from moving_demands_ros.nodes.topics import Topic
from moving_demands_ros.robots.fitting import FittedCell
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.simulation.conveyor import Conveyor
from moving_demands_ros.simulation.plant import Plant
from moving_demands_ros.tracking.messages import seconds

try:
    from ros_gz_interfaces.srv import SetEntityPose
except ImportError:
    SetEntityPose = None

_MOST_CALLS = 4 * layout.MAX_BODIES  # Unanswered ones beyond this are forgotten.


class GazeboPlantNode(PlantNode):
    """Wires `GazeboConveyor` to ROS. It is silent until Gazebo obeys, so no run starts early."""

    _conveyor: GazeboConveyor

    def _build(self, cell: Cell, fitted: list[FittedCell]) -> tuple[Conveyor, Sequence[Plant]]:
        conveyor = GazeboConveyor(cell, [each.robot for each in fitted], self._emit, self)
        plants, bodies = conveyor.plants, range(conveyor.pool.size)

        def sender(name: str, kind: Any) -> Publisher:
            return self.publisher(topics.sensor(name, kind, 1))

        self._order = conveyor.joint_names
        self._bodies = {bridge.part_name(body): body for body in bodies}
        self._drives = {name: sender(bridge.drives_topic(name), JointTrajectory) for name in plants}
        belts = bridge.speed_topics(cell.packs)
        self._belts = {name: sender(name, Float64) for name in belts}
        self._belt_speeds = dict.fromkeys(belts, np.nan)
        self._targets = {
            name: [sender(bridge.target_topic(i, name), Float64) for i in range(len(plant.joints))]
            for name, plant in plants.items()
        }
        grips = product(bodies, (True, False), plants)
        self._grips = {grip: sender(bridge.grip_topic(*grip), Empty) for grip in grips}
        self._set_pose = SetEntityPose and self.create_client(SetEntityPose, bridge.SET_POSE)
        self._calls: list[Any] = []
        self._step_time = 0.0
        # Only the newest step counts: a command for an older one would be too late.
        self.subscribe(topics.sensor(bridge.JOINT_STATES, JointState, 1), self._on_step)
        self._poses = Inbox()  # Read after each step's command has gone, so as not to delay it.
        poses = topics.sensor(bridge.PART_POSES, TransformStamped, 2 * len(bodies))
        self._poses.subscriptions.append(self.subscribe(poses, self._on_pose, self._poses))
        return conveyor, [*plants.values()]

    def status(self) -> Status:
        level, message, values = super().status()
        values = {
            **values,
            "parts_without_body": self._conveyor.pool.bodiless,
            "drive_corrections": sum(p.drives.corrections for p in self._conveyor.plants.values()),
        }
        if self._set_pose is None:
            level, message = ERROR, "ros_gz_interfaces is not installed."
        elif not self._conveyor.ready:
            level, message = WARN, "waiting for Gazebo"
        return Status(level, message, values)

    def on_clock_jump(self, jump: float) -> None:
        """A jump forward only means that this process was held up."""
        if jump < 0:
            self.get_logger().error("Gazebo's world was reset. Launch the cell again.")
            self.done = True

    def drive(self, forces: Floats, station: str) -> None:
        """Send the forces of a station's joints for each coming step."""
        # Gazebo takes the first point whose time has not passed, so each ends in mid-step.
        points = [
            Waypoint((step + 0.5) * layout.STEP, (), effort=row)
            for step, row in enumerate(forces.tolist())
        ]
        joints = self._conveyor.plants[station].driven
        self._drives[station].publish(trajectory_to_ros(Trajectory(0.0, joints, points)))

    def run_belt(self, speed: float) -> None:
        """Set the belt's speed."""
        self._send_speed(bridge.BELT_SPEED, speed)

    def run_outfeed(self, speed: float) -> None:
        """Set the outfeed's speed."""
        self._send_speed(bridge.OUTFEED_SPEED, speed)

    def fasten(self, body: int, attach: bool, station: str) -> None:
        """Fasten a body to a station's tool, or free it from that."""
        self._grips[body, attach, station].publish(Empty())

    def move(self, body: int, position: Vector, yaw: float = 0.0) -> None:
        """Set a body down, upright, at this heading (rad)."""
        self._set_down(bridge.part_name(body), position, yaw)

    def move_tray(self, body: int, position: Vector) -> None:
        """Set a tray down."""
        self._set_down(bridge.tray_name(body), position, 0.0)

    def _send_speed(self, topic: str, speed: float) -> None:
        """If it has changed, and now and then in case that was lost."""
        if speed != self._belt_speeds[topic] or self._ticks % 25 == 0:
            self._belts[topic].publish(Float64(data=speed))
        self._belt_speeds[topic] = speed

    def _set_down(self, model: str, position: Vector, yaw: float) -> None:
        request = SetEntityPose.Request()
        request.entity.name, request.entity.type = model, request.entity.MODEL
        point, turn = request.pose.position, request.pose.orientation
        turn.z, turn.w = math.sin(yaw / 2), math.cos(yaw / 2)
        point.x, point.y, point.z = map(float, position)
        self._calls.append(self._set_pose.call_async(request))
        if len(self._calls) > _MOST_CALLS:
            self._set_pose.remove_pending_request(self._calls.pop(0))

    def _listen(self, topic: Topic, callback: Callable[[Any], object]) -> None:
        """A release that waited for the next step would come after a quick tool has left."""
        self.subscribe(topic, callback)

    def _connected(self) -> bool:
        """Whether the bridge has found all that this node will send it."""
        publishers = *self._drives.values(), *self._belts.values(), *self._grips.values()
        heard = all(publisher.get_subscription_count() for publisher in publishers)
        return bool(heard and self._set_pose and self._set_pose.service_is_ready())

    def _on_step(self, message: Any) -> None:
        self.now()  # Notices a reset of the world.
        time = seconds(message.header.stamp)
        # A paused Gazebo repeats its last step.
        if time <= self._time or not (self._conveyor.ready or self._connected()):
            return
        try:
            order = [message.name.index(name) for name in self._order]
            positions, speeds = np.array([message.position, message.velocity])[:, order]
        except (ValueError, IndexError):
            raise InputError(f"It must hold the joints {', '.join(self._order)}.") from None
        if not np.isfinite(positions + speeds).all():
            raise InputError("It holds NaN or infinity.")
        self._step_time = time
        self.inbox.read()
        self._conveyor.measure(time, positions, speeds)
        if self._conveyor.ready:
            self._publish_state()
            self._show_targets()
        self._poses.read()

    def _show_targets(self) -> None:
        for station, targets in self._targets.items():
            if any(publisher.get_subscription_count() for publisher in targets):
                plant = self._conveyor.plants[station]
                offsets = plant.wanted(layout.STEP) - plant.robot.home
                for publisher, offset in zip(targets, offsets.tolist(), strict=True):
                    publisher.publish(Float64(data=offset))

    def _on_pose(self, message: Any) -> None:
        if (body := self._bodies.get(message.child_frame_id)) is not None:
            time, at = seconds(message.header.stamp), message.transform.translation
            turn = message.transform.rotation
            yaw = 2 * math.atan2(turn.z, turn.w)
            self._conveyor.pool.on_pose(body, time, (at.x, at.y, at.z), self._step_time, yaw)

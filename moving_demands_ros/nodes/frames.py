"""The frames node, which adds to tf what `robot_state_publisher` cannot know.

Subscribes: `joint_states`; on hardware, at first, `/tf` and `/tf_static`.
Publishes: the robot's place in the cell on `/tf_static`, and `cell_joint_states`.
In a simulation, all of these are under `simulated/`. In a line, each station has this node, and
its robot has frames of its own, whatever a driver publishes.
"""

from __future__ import annotations

import time
from typing import Any

from geometry_msgs.msg import Quaternion, Transform, TransformStamped, Vector3
from sensor_msgs.msg import JointState

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.poses import quaternion_of
from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.base import OK, WARN, CellNode, Status
from moving_demands_ros.nodes.records import header
from moving_demands_ros.nodes.tf_topics import (
    CUE,
    DESCRIPTION,
    JOINTS,
    TF,
    TF_STATIC,
    frame_prefix,
    tf_remappings,
)
from moving_demands_ros.robots.description import describe
from moving_demands_ros.robots.fitting import fit_robot
from moving_demands_ros.robots.mounting import Mount, mount
from moving_demands_ros.robots.skeleton import Skeleton

_PERIOD = 1 / 30  # s
_LISTENING = 3.0  # s from the first joint state, in which a driver's own frames would show.


class FramesNode(CellNode):
    """On hardware it waits for the driver, which may start later, and adds only what is missing."""

    def __init__(self) -> None:
        super().__init__("frames", for_one_robot=True)
        try:
            from tf2_msgs.msg import TFMessage
        except ImportError:
            raise InputError("tf2_msgs is not installed.") from None
        robot, cell, *_ = fit_robot(self.cell)
        self._driven, self._skeleton = robot.joint_names, Skeleton(robot, describe(cell))
        names = {TF_STATIC: TF_STATIC, JOINTS: JOINTS} | dict(
            tf_remappings(cell, self.get_namespace())
        )
        self._static = topics.EVENTS._replace(name=names[TF_STATIC], type=TFMessage)  # Latched.
        self._joints = self.publisher(topics.sensor(names[JOINTS], JointState, 1))
        self._states: list[Any] = []
        self._parents: dict[str, str] = {}
        self._missing: list[str] | None = None  # The joints whose frames are ours to supply.
        self._first_state_at: float | None = None
        self._problem = ""

        self.poll(topics.joint_states(cell), self._states.append)
        if cell.simulated or cell.name:
            self._complete()
        else:
            self.poll(self._static, self._on_transforms)
            self.poll(topics.sensor(TF, TFMessage, 100), self._on_transforms)
        self.create_timer(_PERIOD, self._tick)

    def status(self) -> Status:
        usual = "waiting for the driver" if self._missing is None else "running"
        return Status(WARN if self._problem else OK, self._problem or usual, {})

    def _on_transforms(self, message: Any) -> None:
        for link in message.transforms:
            self._parents[link.child_frame_id.lstrip("/")] = link.header.frame_id.lstrip("/")

    def _tick(self) -> None:
        self.inbox.read()
        for state in reversed(self._states):
            if joints := self._skeleton.joints(state.name, state.position):
                self._on_joints(state, joints)
                break
        self._states.clear()

    def _on_joints(self, state: Any, joints: dict[str, float]) -> None:
        if self._missing:
            stamped = state.header.stamp.sec or state.header.stamp.nanosec
            head = state.header if stamped else header(self.clock())
            positions = [joints[name] for name in self._missing]
            self._joints.publish(JointState(header=head, name=self._missing, position=positions))
        elif self._missing is None:
            self._first_state_at = self._first_state_at or time.monotonic()
            if time.monotonic() > self._first_state_at + _LISTENING:
                self._complete()
                self._ask_for_the_rest()

    def _complete(self) -> None:
        skeleton = self._skeleton
        self._missing = [name for name, link in skeleton.moved.items() if link not in self._parents]
        try:
            root = frame_prefix(self.cell) + skeleton.root
            joined = mount(self.cell.belt.frame, root, skeleton.base, self._parents)
        except InputError as error:
            self._problem = str(error)
            self.get_logger().warning(self._problem)
        else:
            if joined:
                message = self._static.type(transforms=[_stamped(joined, self.clock())])
                self.publisher(self._static).publish(message)

    def _ask_for_the_rest(self) -> None:
        """The launch reads this line, and starts `robot_state_publisher` for those topics."""
        missing = self._missing or []
        wanted = {
            DESCRIPTION: not self.count_publishers(self.resolve_topic_name(DESCRIPTION)),
            TF: bool(missing),
            TF_STATIC: all(name in missing for name in self._driven),
        }
        if any(wanted.values()):
            print(CUE + " ".join(name for name in wanted if wanted[name]), flush=True)
        while len(self.inbox.subscriptions) > bool(missing):  # The first is of the joint states.
            self.destroy_subscription(self.inbox.subscriptions.pop())


def _stamped(joined: Mount, now: float) -> TransformStamped:
    shift = Vector3(**dict(zip("xyz", joined.pose[:3, 3].tolist(), strict=True)))
    turn = Quaternion(**dict(zip("xyzw", quaternion_of(joined.pose), strict=True)))
    return TransformStamped(
        header=header(now, joined.parent),
        child_frame_id=joined.child,
        transform=Transform(translation=shift, rotation=turn),
    )

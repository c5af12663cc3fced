"""Upstream's trajectory controller on mock hardware, for tests that run where it is installed."""

import subprocess
from contextlib import contextmanager

import numpy as np
import yaml
from std_msgs.msg import String
from support.upstream import executable, require_packages, running

from moving_demands_ros.common.paths import share
from moving_demands_ros.model.parts import Frame, Sighting
from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.convert import frame_to_ros
from moving_demands_ros.robots.description import describe
from moving_demands_ros.robots.fitting import fit_robot
from moving_demands_ros.tracking.messages import seconds

NAME, GRIPPER = "joint_trajectory_controller", "gripper_controller"


class MockArm:
    """The running controller manager of a cell's robot."""

    def __init__(self, probe, cell, log):
        from control_msgs.msg import JointTrajectoryControllerState, SpeedScalingFactor

        self._probe, self._log, self._factor = probe, log, SpeedScalingFactor
        self.robot = fit_robot(cell).robot
        state = topics.sensor(f"{NAME}/controller_state", JointTrajectoryControllerState, 2000)
        self.states = probe.collect(state)
        self._scaling = probe.create_publisher(
            SpeedScalingFactor, f"{NAME}/speed_scaling_input", topics.RUN.offered
        )

    def switch(self, on, name=NAME):
        """Activate or deactivate a controller."""
        from controller_manager_msgs.srv import SwitchController

        names = {"activate_controllers" if on else "deactivate_controllers": [name]}
        request = SwitchController.Request(strictness=SwitchController.Request.STRICT, **names)
        request.timeout.sec = 10
        assert self._probe.call(
            "controller_manager/switch_controller", SwitchController, request
        ).ok

    def scale(self, factor):
        self._scaling.publish(self._factor(factor=factor))

    def tool_speed(self):
        """The commanded speed of the tool now (m/s), or 0 while the states lag behind."""
        if len(self.states) < 2 or self._probe.now() > seconds(self.states[-1].header.stamp) + 0.02:
            return 0.0
        times, points = self.commanded(-2)
        return np.linalg.norm(points[1] - points[0]) / (times[1] - times[0])

    def commanded(self, first=0):
        """The times and the tool's positions of the controller's set points, from this one on."""
        states = self.states[first:]
        order = [states[0].joint_names.index(joint) for joint in self.robot.joint_names]
        joints = np.array([state.reference.positions for state in states])[:, order]
        stamps = [state.header.stamp for state in states]
        times = [stamp.sec - stamps[0].sec + 1e-9 * stamp.nanosec for stamp in stamps]
        return np.array(times), np.array([self.robot.tool_position(row) for row in joints])

    def complaints(self):
        """It refuses a message with nothing but a line in its log."""
        lines = self._log.read_text().splitlines()
        return [line for line in lines if f"[{NAME}]" in line and "[INFO]" not in line]


@contextmanager
def mock_arm(probe, cell, folder, active=True, gripper=None, **parameters):
    """A `MockArm` that is set up as `config/ros2_controllers.yaml` says, but for `parameters`.

    `gripper` is the URDF that it adds, and the type and parameters of its `gripper_controller`.
    """
    require_packages("controller_manager", "joint_state_broadcaster", NAME)
    arm = MockArm(probe, cell, folder / "manager.log")
    description = probe.create_publisher(String, "robot_description", topics.RUN.offered)
    hardware, kind, own = gripper or ("", "", {})
    urdf = describe(cell, mock_start=arm.robot.home).urdf.replace("</robot>", f"{hardware}</robot>")
    description.publish(String(data=urdf))
    manager = [executable("controller_manager", "ros2_control_node"), "--ros-args"]
    settings = yaml.safe_load(share("config", "ros2_controllers.yaml").read_text())
    settings[NAME]["ros__parameters"] |= {"joints": list(arm.robot.joint_names), **parameters}
    if gripper:
        require_packages(kind.partition("/")[0].replace("_action", ""))
        settings["controller_manager"]["ros__parameters"][GRIPPER] = {"type": kind}
        settings["controller_manager"]["ros__parameters"]["enforce_command_limits"] = (
            "<limit" in hardware
        )
        settings[GRIPPER] = {"ros__parameters": own}
    (folder / "controllers.yaml").write_text(yaml.safe_dump(settings))
    manager += ["--params-file", folder / "controllers.yaml"]
    with running(manager, folder / "manager.log"):
        spawner = executable("controller_manager", "spawner")
        for names in (
            ["joint_state_broadcaster", *[GRIPPER] * bool(gripper)],
            [NAME] if active else [NAME, "--inactive"],
        ):
            subprocess.run([spawner, *names], check=True, timeout=90)
        yield arm


def show_parts(probe, cell, count, topic=None):
    """Film parts that come down the belt 0.2 m apart, in three lanes. Part i is turned i rad."""
    camera = probe.publisher(topics.demands(cell), topic)
    probe.wait_for(camera.get_subscription_count)
    start = probe.now()
    parts = [Sighting(0.03 + 0.12 * (i % 3), 0.35 - 0.2 * i, str(i)) for i in range(count)]

    def expose():
        now = probe.now()
        seen = [part._replace(y=part.y + cell.belt.speed * (now - start)) for part in parts]
        seen = [part.turned(float(part.name)) for part in seen]
        camera.publish(frame_to_ros(Frame(now, now, [s for s in seen if 0 <= s.y < 0.38]), cell))

    probe.create_timer(0.05, expose)

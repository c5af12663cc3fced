"""Hardware cells for tests, with the built-in plant wired in where the arm would be."""

from support.cells import make_cell

from moving_demands_ros import live
from moving_demands_ros.nodes import topics
from moving_demands_ros.sections import SIMULATED_CONTROLLER

REAL_ARM = {"tool.max_acceleration": 10.0}


def as_the_arm(cell):
    """The ROS arguments with which the plant plays the arm of a hardware cell."""
    simulated = cell.with_values({"robot.controller": SIMULATED_CONTROLLER})
    arguments = ["-p", f"robot.controller:={SIMULATED_CONTROLLER}"]
    for topic in (topics.joint_states, topics.trajectory, lambda cell: topics.cup(cell, 0)):
        arguments += ["-r", f"{topic(simulated).name}:={topic(cell).name}"]
    return arguments


def on_hardware(live_cell, *changes, **options):
    """A `LiveCell` as `hardware.launch.py` sets it up. Its node `plant` is the arm and cup 0."""
    cell = make_cell(REAL_ARM, *changes)
    ros_args = {"plant": as_the_arm(cell), **options.pop("ros_args", {})}
    return live_cell(cell, mode=live.HARDWARE, ros_args=ros_args, **options)

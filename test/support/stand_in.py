"""Hardware cells for tests, with the built-in plant wired in where the arm would be."""

from support.cells import make_cell
from support.live import QUICK

from moving_demands_ros.model.parts import Frame, Sighting
from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.convert import frame_to_ros
from moving_demands_ros.settings import modes
from moving_demands_ros.settings.sections import SIMULATED_CONTROLLER

REAL_ARM = {"tool.max_acceleration": 10.0}
ONE_CUP = {**QUICK, "gripper.capacity": 1, "gripper.feedback": False}


def as_the_arm(cell, unplugged=""):
    """The ROS arguments with which the plant plays the arm of a hardware cell, but for a topic."""
    simulated = cell.with_values({"robot.controller": SIMULATED_CONTROLLER})
    arguments = ["-p", f"robot.controller:={SIMULATED_CONTROLLER}"]
    for topic in (topics.joint_states, topics.trajectory, lambda cell: topics.cup(cell, 0)):
        if topic(cell).name != unplugged:
            arguments += ["-r", f"{topic(simulated).name}:={topic(cell).name}"]
    return arguments


def on_hardware(live_cell, *changes, unplugged="", **options):
    """A `LiveCell` as `hardware.launch.py` sets it up. Its node `plant` is the arm and cup 0."""
    cell = make_cell(REAL_ARM, *changes)
    ros_args = {"plant": as_the_arm(cell, unplugged), **options.pop("ros_args", {})}
    return live_cell(cell, mode=modes.HARDWARE, ros_args=ros_args, **options)


def enabled_hardware(live_cell, **options):
    """A hardware cell with one cup that is running, and waits for parts."""
    cell = on_hardware(live_cell, ONE_CUP, **options)
    cell.start("recorder", "plant", "controller", "planner").enable()
    return cell


def show_part(cell, x=0.3, frame="cell", name="1"):
    """Film one part from now on, until the returned timer is cancelled."""
    probe, since = cell.probe, cell.probe.now()
    publisher = probe.publisher(topics.demands(cell.cell))

    def expose():
        now = probe.now()
        message = frame_to_ros(Frame(now, now, [Sighting(x, 0.1 * (now - since), name)]), cell.cell)
        message.header.frame_id = frame
        publisher.publish(message)

    return probe.create_timer(0.05, expose)


def refusal(cell, words):
    """Wait until the controller is blocked for this reason, and see `enable` refused for it."""
    cell.probe.wait_for(lambda: words in cell.status("controller", "blocked_by"))
    answer = cell.probe.call("controller/enable")
    return not answer.success and words in answer.message

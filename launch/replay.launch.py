"""The live planner and controller on the built-in plant, fed by `ros2 bag play --clock`.

Only the camera's and the belt's topics are played, so no recorded command reaches any arm.
"""

from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import ExecuteProcess, Shutdown
from launch.events.process import ProcessExited
from scipy.spatial.transform import Rotation

from moving_demands_ros import launching, live
from moving_demands_ros.cell import Cell
from moving_demands_ros.errors import InputError
from moving_demands_ros.files.bags import BagSource, open_bag
from moving_demands_ros.files.bags.storage import Bag
from moving_demands_ros.paths import share

NODES = ["plant", "controller", "planner"]
LONGEST_TICK = 0.2  # s; much longer, and the watchdogs would take a tick for silence.
REPLAYED = {
    **live.SIMULATED,
    "controller.resume_after_fault": True,  # Each lap of a loop is a jump of the clock.
    "gripper.feedback": False,  # The plant knows of no parts, so no cup would ever hold one.
    "run.judge": "planner",
    "belt.schedule": [],
}


def inputs(source: BagSource) -> tuple[dict[str, object], dict[str, str]]:
    """The settings that fit the bag, and our name for each of its topics."""
    camera, belt = source.camera.topic, source.belt.topic if source.belt else None
    settings: dict[str, object] = {
        "camera.message": camera.type.rpartition("/")[2],
        "belt.source": "constant",
    }
    names = {camera.name: "demands"}
    # Taken from the bag beforehand, the camera's pose is there for its first frame, without tf2.
    for frame, pose in source.transforms.poses.items():
        if pose is not None:
            angles = Rotation.from_matrix(pose[:3, :3]).as_euler("xyz")
            settings |= {"camera.frame": frame, "camera.pose": [*pose[:3, 3], *angles]}
    if belt and source.joint:
        settings |= {"belt.source": "encoder", "belt.encoder_joint": source.joint}
        names[belt.name] = "simulated/belt/encoder"
    elif belt:
        if belt.type != "std_msgs/msg/Float64":
            raise InputError(f"{belt.name} is {belt.type}, but the live nodes need a Float64.")
        settings["belt.source"] = "speed"
        names[belt.name] = "simulated/belt/speed"
    return settings, names


def timing(cell: Cell, rate: float, clock: float) -> dict[str, float]:
    """Look further ahead, as the nodes see time only in ticks and fast play shortens their own."""
    tick = rate / clock
    if tick > LONGEST_TICK:
        raise InputError(f"At rate:={rate:g}, clock must be at least {rate / LONGEST_TICK:g}.")
    return {
        "controller.lead": min(cell.controller.lead * max(rate, 1) + 2 * tick, 0.5),
        "planner.latency": cell.planner.latency * max(rate, 1) + 2 * tick,
    }


def player(launched: launching.LaunchedCell, bag: Bag, names: dict[str, str]) -> Action:
    options = [f"--{name}={launched.arguments[name]}" for name in ("clock", "rate")]
    options += ["--start-paused", "--loop"] if launched.flag("loop") else ["--start-paused"]
    prefix = launched.namespace.rstrip("/")
    command = ["ros2", "bag", "play", str(bag.path), "--disable-keyboard-controls", *options]
    command += ["--topics", *names]
    command += ["--remap", *(f"{theirs}:={prefix}/{ours}" for theirs, ours in names.items())]
    return ExecuteProcess(cmd=command, name="player", output="screen", on_exit=Shutdown())


def start(launched: launching.LaunchedCell) -> list[Action]:
    """Resume the player once each node has its clock, so that none misses the first parts."""
    call = ["ros2", "service", "call", "/rosbag2_player/resume", "rosbag2_interfaces/srv/Resume"]
    echo = ["ros2", "topic", "echo", "/diagnostics", "diagnostic_msgs/msg/DiagnosticArray"]
    waits: list[Action] = []

    def resume(event: ProcessExited, context: LaunchContext) -> Action | None:
        waits.remove(event.action)
        return None if waits or context.is_shutdown else ExecuteProcess(cmd=call, name="resume")

    for node in ("recorder", *NODES):
        name = f"{launched.namespace.rstrip('/')}/{node}"
        ready = f"m.status[0].name == {name!r} and (m.header.stamp.sec or m.header.stamp.nanosec)"
        command = [*echo, "--once", "--no-daemon", "--filter", ready]
        waits.append(ExecuteProcess(cmd=command, name="wait", on_exit=resume))
    return list(waits)


def above_zero(launched: launching.LaunchedCell, name: str) -> float:
    text = launched.arguments[name]
    if not (text.replace(".", "", 1).isdecimal() and float(text) > 0):
        raise InputError(f"{name}:={text} must be a number above 0.")
    return float(text)


def actions(launched: launching.LaunchedCell) -> list[Action]:
    given = launched.arguments
    bag = Bag.at(Path(given["bag"]).expanduser())
    # A recorded run's settings also say how long it ran and that it was recorded.
    given["duration"], given["record"] = given["duration"] or "inf", given["record"] or "false"
    default = bag.run_settings or share("config", "four_cup.yaml")
    given["params_file"] = given["params_file"] or str(default)
    cell = launched.cell({})
    source = open_bag(bag.path, cell, given["topic"], given["encoder_topic"])
    settings, names = inputs(source)
    settings |= timing(cell, above_zero(launched, "rate"), above_zero(launched, "clock"))
    playing = [player(launched, bag, names), *([] if launched.flag("paused") else start(launched))]
    return [
        *launching.local_only(),
        *launched.nodes(launched.cell(REPLAYED | settings), NODES, use_sim_time=True),
        *playing,
    ]


def generate_launch_description() -> LaunchDescription:
    return launching.describe(
        actions,
        {
            "bag": (None, "A rosbag2 folder, an .mcap or .db3 file, or a recorded run's folder."),
            "params_file": ("", "The cell's settings; unset, a recorded run's or the default."),
            "topic": ("", "The bag's detections, if there are several candidates."),
            "encoder_topic": ("", "The bag's belt encoder or speed, likewise."),
            "rate": ("1.0", "Speed of playback."),
            "clock": ("100", "Ticks of the clock in a second."),
            "loop": ("false", "Start again at the bag's end."),
            "paused": ("false", "Wait for a call of /rosbag2_player/resume."),
        },
    )

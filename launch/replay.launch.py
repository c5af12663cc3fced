"""The live planner and controller on the built-in plant, fed by `ros2 bag play --clock`.

Only the camera's and the belt's topics are played, so no recorded command reaches any arm.
"""

from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import ExecuteProcess, Shutdown
from launch.events.process import ProcessExited

from moving_demands_ros.bringup import launching, replaying
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.paths import share
from moving_demands_ros.files.bags import open_bag
from moving_demands_ros.files.bags.storage import Bag
from moving_demands_ros.nodes.names import node_names
from moving_demands_ros.settings.cell import Cell

NODES = ["plant", "controller", "planner"]


def player(
    launched: launching.LaunchedCell, bag: Path, names: dict[str, str], loop: bool
) -> Action:
    options = [f"--{name}={launched.arguments[name]}" for name in ("clock", "rate")]
    options += ["--start-paused", "--loop"] if loop else ["--start-paused"]
    prefix = launched.namespace.rstrip("/")
    command = ["ros2", "bag", "play", str(bag), "--disable-keyboard-controls", *options]
    command += ["--topics", *names]
    command += ["--remap", *(f"{theirs}:={prefix}/{ours}" for theirs, ours in names.items())]
    return ExecuteProcess(
        cmd=command, name="player", output="screen", prefix=launching.tether(), on_exit=Shutdown()
    )


def start(launched: launching.LaunchedCell, cell: Cell) -> list[Action]:
    """Resume the player once each node has its clock, so that none misses the first parts."""
    call = ["ros2", "service", "call", "/rosbag2_player/resume", "rosbag2_interfaces/srv/Resume"]
    echo = ["ros2", "topic", "echo", "/diagnostics", "diagnostic_msgs/msg/DiagnosticArray"]
    waits: list[Action] = []

    def resume(event: ProcessExited, context: LaunchContext) -> Action | None:
        waits.remove(event.action)
        return None if waits or context.is_shutdown else ExecuteProcess(cmd=call, name="resume")

    for node in node_names(("recorder", *NODES), cell):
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
    source = open_bag(
        bag.path, cell, given["topic"], given["encoder_topic"], info_topic=given["info_topic"]
    )
    settings, names = replaying.inputs(source)
    settings |= replaying.timing(cell, above_zero(launched, "rate"), above_zero(launched, "clock"))
    loop, paused = launched.flag("loop"), launched.flag("paused")
    nodes = launched.nodes(launched.cell(replaying.REPLAYED | settings), NODES, use_sim_time=True)
    path = replaying.playable(bag, names, launched.settings.parent)
    return [
        *launching.local_only(),
        *nodes,
        player(launched, path, names, loop),
        *([] if paused else start(launched, cell)),
    ]


def generate_launch_description() -> LaunchDescription:
    return launching.describe(
        actions,
        {
            "bag": (None, "A rosbag2 folder, an .mcap or .db3 file, or a recorded run's folder."),
            "params_file": ("", "The cell's settings; unset, a recorded run's or the default."),
            "topic": ("", "The bag's detections, if there are several candidates."),
            "encoder_topic": ("", "The bag's belt encoder or speed, likewise."),
            "info_topic": ("", "The bag's CameraInfo, for detections in pixels, likewise."),
            "rate": ("1.0", "Speed of playback."),
            "clock": ("100", "Ticks of the clock in a second."),
            "loop": ("false", "Start again at the bag's end."),
            "paused": ("false", "Wait for a call of /rosbag2_player/resume."),
        },
    )

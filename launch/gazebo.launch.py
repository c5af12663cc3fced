"""The whole cell in Gazebo, on simulated time. docs/gazebo.md describes it."""

import os

from launch import Action, LaunchDescription
from launch.actions import ExecuteProcess, LogInfo, SetEnvironmentVariable, Shutdown
from launch_ros.actions import Node

from moving_demands_ros.bringup import launching
from moving_demands_ros.gazebo import bridge, session
from moving_demands_ros.settings import modes

ARGUMENTS = {
    "params_file": ("", "The cell's settings; unset, the robot's example cell."),
    "robot": ("", "gantry, scara, arm or delta, in place of the file's."),
    "gui": ("true", "Open Gazebo's window."),
    "real_time_factor": ("1", "Simulated seconds a second. Lower it on a slow or busy machine."),
    **launching.GENERATED,
}
NODES = ["gazebo_plant", "controller", "planner", "demand_generator"]
NICENESS = {"gazebo_plant": 3, "controller": 7, "planner": 12, "demand_generator": 12}
"""Gazebo's tick wakes all nodes at once, just as it computes. The less urgent ones give way."""
ONLOOKERS = 17  # The niceness of all the others.


def actions(launched: launching.LaunchedCell) -> list[Action]:
    robot, gui = launched.arguments["robot"], launched.flag("gui")
    notes = []
    if gui and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        gui, notes = False, [LogInfo(msg="There is no display, so Gazebo runs without its window.")]
    example = str(session.example_cell(robot or "gantry"))
    launched.arguments["params_file"] = launched.arguments["params_file"] or example
    cell = launched.cell(modes.SIMULATED | ({"robot.description": robot} if robot else {}))
    pace = session.parse_real_time_factor(launched.arguments["real_time_factor"])
    files, gz_sim = session.Session.of(cell, pace), session.gz_sim()
    # Each namespace has its own clock, so that two worlds can run side by side.
    nodes = launched.nodes(
        cell,
        NODES,
        use_sim_time=True,
        remappings=[("/clock", "clock")],
        niceness=lambda name: NICENESS.get(name, ONLOOKERS),
    )
    folder = launched.settings.parent
    files.write(folder)
    partition = os.environ.get("GZ_PARTITION") or f"moving_demands_{os.getpid()}"
    services = bridge.SERVICES.items()

    def essential(name: str, niceness: int = 0) -> dict[str, object]:
        end = Shutdown(reason=f"{name} has ended.")
        return {"output": "log", "prefix": launching.tether(niceness), "on_exit": end}

    server = [*gz_sim, "-s", "-r", str(folder / session.WORLD_FILE)]
    window = ExecuteProcess(cmd=[*gz_sim, "-g"], name="gui", **essential("The GUI", ONLOOKERS))
    return [
        *notes,
        *launching.local_only(),
        SetEnvironmentVariable("GZ_PARTITION", partition),
        SetEnvironmentVariable("GZ_SIM_RESOURCE_PATH", session.resource_path()),
        LogInfo(msg=f"To reach this world with the gz command, set GZ_PARTITION={partition}"),
        ExecuteProcess(cmd=server, name="gazebo", **essential("Gazebo")),
        *([window] if gui else []),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            exec_name="bridge",
            namespace=launched.namespace,
            arguments=[f"{name}@{kind}" for _, (name, kind) in services],
            remappings=[(name, ours) for ours, (name, _) in services],
            parameters=[{"config_file": str(folder / session.BRIDGE_FILE)}],
            ros_arguments=["--log-level", "warn"],
            **essential("The bridge"),
        ),
        *nodes,
    ]


def generate_launch_description() -> LaunchDescription:
    return launching.describe(actions, ARGUMENTS)

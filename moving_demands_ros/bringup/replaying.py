"""Prepares a bag and the settings for `replay.launch.py`. It needs no ROS."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path

from scipy.spatial.transform import Rotation

from moving_demands_ros.common.errors import InputError
from moving_demands_ros.files.bags import BagSource
from moving_demands_ros.files.bags.storage import Bag
from moving_demands_ros.files.bags.writer import BagWriter
from moving_demands_ros.settings import modes
from moving_demands_ros.settings.cell import Cell

REPLAYED = {
    **modes.SIMULATED,
    "controller.resume_after_fault": True,  # Each lap of a loop is a jump of the clock.
    "gripper.feedback": False,  # The plant knows of no parts, so no cup would ever hold one.
    "run.judge": "planner",
    "belt.schedule": [],
    "planner.pace": "fixed",
}
"""What holds in a replay, whatever the settings file says."""
_LONGEST_TICK = 0.2  # s; much longer, and the watchdogs would take a tick for silence.
_MENDED = "mended_bag"
_CHUNK = 4 * 2**20  # Bytes.


def inputs(source: BagSource) -> tuple[dict[str, object], dict[str, str]]:
    """The settings that fit the bag, and our name for each of its topics that is played."""
    camera, belt = source.camera.topic, source.belt.topic if source.belt else None
    settings: dict[str, object] = {
        "camera.message": camera.type.rpartition("/")[2],
        "belt.source": "constant",
    }
    names = {camera.name: "demands"}
    if source.info:
        names[source.info.topic.name] = "simulated/camera_info"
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
            raise InputError(
                f"{belt.name} is {belt.type}, but the live nodes need a JointState or a Float64. "
                "The replay command, which needs no nodes, reads it."
            )
        settings["belt.source"] = "speed"
        names[belt.name] = "simulated/belt/speed"
    return settings, names


def timing(cell: Cell, rate: float, clock: float) -> dict[str, float]:
    """Settings for playing at `rate` times real time, with `clock` ticks a second.

    They look further ahead, as the nodes see time only in ticks and fast play shortens their own.
    """
    tick = rate / clock
    if tick > _LONGEST_TICK:
        raise InputError(f"At rate:={rate:g}, clock must be at least {rate / _LONGEST_TICK:g}.")
    lead = max(robot.controller.lead for robot in cell.robots)
    return {
        "controller.lead": min(lead * max(rate, 1) + 2 * tick, 0.5),
        "planner.latency": cell.planner.latency * max(rate, 1) + 2 * tick,
    }


def playable(bag: Bag, names: Collection[str], out: Path) -> Path:
    """A path that `ros2 bag play` can open: the bag's own, if the bag is whole.

    Of a crashed one, what can be read on the named topics is copied to a folder in `out`.
    """
    cut_off: list[Path] = []
    for _ in bag.records(lambda _: False, cut_off.append):
        pass
    if not (cut_off or bag.missing_files()):
        return bag.path
    writer, waiting = BagWriter(out / _MENDED), 0
    channels: dict[str, int] = {}
    for topic, received, data in bag.records(lambda topic: topic.name in names):
        if topic.name not in channels:
            channels[topic.name] = writer.add_topic(topic, latched=False)
        writer.add(channels[topic.name], received, data)
        if (waiting := waiting + len(data)) > _CHUNK:
            writer.flush()
            waiting = 0
    writer.flush()
    writer.close()
    return out / _MENDED

"""Routes, sightings and trajectories to and from standard messages."""

from __future__ import annotations

import array
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point, Pose, PoseArray, Quaternion
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from moving_demands_ros.common.arrays import Floats
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.common.poses import pose_matrix, quaternion_of
from moving_demands_ros.model.parts import Frame
from moving_demands_ros.model.progress import RouteUpdate
from moving_demands_ros.model.steps import ANY_CUP, Kind, Step
from moving_demands_ros.model.trajectory import Trajectory, Waypoint
from moving_demands_ros.nodes import topics
from moving_demands_ros.nodes.boxes import boxes_to_ros
from moving_demands_ros.nodes.records import header
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.tracking.messages import FIELD_TYPES, cloud_table, seconds

# Viewers draw a cloud only if x, y and z are single precision.
_XYZ = [("x", "<f4"), ("y", "<f4"), ("z", "<f4")]
_ROUTE = [
    *_XYZ,
    ("number", "<u4"),
    ("kind", "<u4"),
    ("follow", "<f4"),
    ("bin", "<u4"),
    ("eta", "<f4"),
]
_AIM = [("cup", "<i4"), ("yaw", "<f4")]
_OF_A_STEP = ("number", "kind", "x", "y", "follow", "bin", "eta")
_DATATYPES = {np.dtype("<" + name): number for number, name in FIELD_TYPES.items()}


def cloud_to_ros(head: Header, fields: list[tuple[str, str]], rows: Sequence[Any]) -> PointCloud2:
    """A table as a point cloud. `fields` gives each column's name and NumPy type."""
    table = np.array(rows, dtype=fields)
    layout: Any = table.dtype.fields
    return PointCloud2(
        header=head,
        height=1,
        width=len(table),
        fields=[
            PointField(
                name=name, offset=layout[name][1], datatype=_DATATYPES[np.dtype(kind)], count=1
            )
            for name, kind in fields
        ],
        point_step=table.itemsize,
        row_step=table.nbytes,
        data=array.array("B", table.tobytes()),
        is_dense=True,
    )


def route_to_ros(route: RouteUpdate, cell: Cell) -> PointCloud2:
    """One point a step."""
    rows = [(s.x, s.y, 0.0, s.number, s.kind, s.follow, s.bin, s.eta) for s in route.steps]
    head = header(route.time, cell.belt.frame)
    if not cell.aims_cups:
        return cloud_to_ros(head, _ROUTE, rows)
    aimed = [(*row, step.cup, step.yaw) for row, step in zip(rows, route.steps, strict=True)]
    return cloud_to_ros(head, _ROUTE + _AIM, aimed)


def route_from_ros(message: PointCloud2) -> RouteUpdate:
    """The inverse of `route_to_ros`. A route with anything wrong in it is refused whole."""
    table = cloud_table(message, *_OF_A_STEP)
    aims = "cup" in (table.dtype.names or ()) and "yaw" in (table.dtype.names or ())
    aim = [table["cup"], table["yaw"]] if aims else np.outer([ANY_CUP, 0], np.ones(len(table)))
    columns = np.array([*(table[name] for name in _OF_A_STEP), *aim], dtype=float)
    if not np.isfinite(columns).all():
        raise InputError("The route holds NaN or infinity.")
    try:
        steps = [
            Step(
                Kind(int(kind)),
                x,
                y,
                follow=follow,
                bin=int(to),
                number=int(number),
                eta=eta,
                cup=int(cup),
                yaw=yaw,
            )
            for number, kind, x, y, follow, to, eta, cup, yaw in columns.T.tolist()
        ]
    except ValueError as error:
        raise InputError(f"The route has an unknown step: {error}.") from None
    return RouteUpdate(seconds(message.header.stamp), steps)


def frame_to_ros(frame: Frame, cell: Cell) -> Any:
    """Sightings as the cell's camera would send them, in its own frame if it has a pose."""
    camera, sightings, kind = cell.camera, frame.sightings, topics.demands(cell).type.__name__
    if kind == "Detection2DArray":
        return boxes_to_ros(frame, cell)
    head = header(frame.time, camera.frame if camera.pose else cell.belt.frame)
    pose = pose_matrix(camera.pose) if camera.pose else np.eye(4)
    in_cell = np.array([(s.x, s.y, 0.0) for s in sightings]).reshape(-1, 3)
    points = ((in_cell - pose[:3, 3]) @ pose[:3, :3]).tolist()
    if kind == "PointCloud2":
        labels = [cell.labels.get(cell.part_class(s.class_name).name, 0) for s in sightings]
        rows = [(*point, label) for point, label in zip(points, labels, strict=True)]
        fields = [*_XYZ, ("label", "<u4")]
        if camera.ids and all(s.name for s in sightings):
            fields.append(("id", "<u4"))
            rows = [(*row, int(s.name)) for row, s in zip(rows, sightings, strict=True)]
        if cell.turns:
            fields.append(("yaw", "<f4"))
            rows = [(*row, _yaw_in(pose, s.yaw)) for row, s in zip(rows, sightings, strict=True)]
        return cloud_to_ros(head, fields, rows)
    poses = [_pose_of(point, pose, s.yaw) for point, s in zip(points, sightings, strict=True)]
    if kind == "PoseArray":
        return PoseArray(header=head, poses=poses)
    from vision_msgs.msg import Detection3D, Detection3DArray, ObjectHypothesisWithPose

    message = Detection3DArray(header=head)
    for centre, sighting in zip(poses, sightings, strict=True):
        detection, guess = Detection3D(header=head, id=sighting.name), ObjectHypothesisWithPose()
        guess.hypothesis.class_id, guess.hypothesis.score = sighting.class_name, 1.0
        detection.bbox.center, detection.results = centre, [guess]
        message.detections.append(detection)
    return message


def trays_to_ros(frame: Frame, cell: Cell) -> PoseArray:
    """Sightings of trays, in the cell's frame."""
    poses = [_pose_of((s.x, s.y, 0.0), np.eye(4), s.yaw) for s in frame.sightings]
    return PoseArray(header=header(frame.time, cell.belt.frame), poses=poses)


def _yaw_in(frame: Floats, yaw: float) -> float:
    """The angle about a frame's z of the direction that, seen from above, is this heading."""
    if math.isnan(yaw):
        return yaw
    x, y = np.linalg.lstsq(frame[:2, :2], [math.cos(yaw), math.sin(yaw)], rcond=None)[0]
    return math.atan2(y, x)


def _pose_of(point: Sequence[float], frame: Floats, yaw: float) -> Pose:
    """At a point of a frame, with a heading in the cell unless that is NaN."""
    pose = Pose(position=Point(x=point[0], y=point[1], z=point[2]))
    if math.isfinite(yaw):
        x, y, z, w = quaternion_of(frame.T @ pose_matrix((0, 0, 0, 0, 0, yaw)))
        pose.orientation = Quaternion(x=x, y=y, z=z, w=w)
    return pose


def trajectory_to_ros(trajectory: Trajectory) -> JointTrajectory:
    """Without accelerations, so that a trajectory controller joins the points with cubics."""
    points = []
    for waypoint in trajectory.points:
        whole, nanoseconds = divmod(round(waypoint.time * 1e9), 10**9)
        points.append(
            JointTrajectoryPoint(
                positions=array.array("d", waypoint.positions),
                velocities=array.array("d", waypoint.velocities),
                effort=array.array("d", waypoint.effort),
                time_from_start=Duration(sec=whole, nanosec=nanoseconds),
            )
        )
    names = list(trajectory.joint_names)
    return JointTrajectory(header=header(trajectory.start), joint_names=names, points=points)


def trajectory_from_ros(message: JointTrajectory) -> Trajectory:
    """The inverse of `trajectory_to_ros`."""
    points = [
        Waypoint(seconds(p.time_from_start), p.positions, p.velocities, p.accelerations, p.effort)
        for p in message.points
    ]
    return Trajectory(seconds(message.header.stamp), message.joint_names, points)

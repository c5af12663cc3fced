"""Bags as another team's camera and encoder would fill them, written by rosbags.

Run this file from the checkout to make the shipped example again:
    rm -r config/example_bag && ./run python test/support/bags.py config/example_bag
"""

import heapq
import math
import sys
from collections import deque
from itertools import count, takewhile
from operator import itemgetter
from pathlib import Path

import numpy as np
from rosbags.interfaces import (
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from moving_demands_ros.files.bags.decoding import standard_types
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.simulation.arrivals import carried_in, generate
from moving_demands_ros.simulation.belts import scheduled_belt

TYPES = standard_types()
START = 1_750_000_000 * 10**9
# A camera 1 m above (0.4, 0.2), looking down.
MOUNT = [0.4, 0.2, 1.0, math.pi, 0.0, 0.0]
UNSET = QosTime(0, 0)
LATCHED = Qos(
    *(QosHistory.KEEP_LAST, 1, QosReliability.RELIABLE, QosDurability.TRANSIENT_LOCAL),
    *(UNSET, UNSET, QosLiveliness.AUTOMATIC, UNSET, False),
)


def message(kind, **fields):
    return TYPES.types[kind.replace("/", "/msg/")](**fields)


def header(stamp, frame=""):
    time = message("builtin_interfaces/Time", sec=stamp // 10**9, nanosec=stamp % 10**9)
    return message("std_msgs/Header", stamp=time, frame_id=frame)


def vector(x=0.0, y=0.0, z=0.0, kind="Vector3"):
    return message(f"geometry_msgs/{kind}", x=x, y=y, z=z)


def about_x(angle):
    half = angle / 2
    return message("geometry_msgs/Quaternion", x=math.sin(half), y=0.0, z=0.0, w=math.cos(half))


def pose(x, y, z):
    return message("geometry_msgs/Pose", position=vector(x, y, z, "Point"), orientation=about_x(0))


def pose_array(head, seen):
    return message("geometry_msgs/PoseArray", header=head, poses=[pose(*s[:3]) for s in seen])


def point_cloud(head, seen):
    fields = [
        message("sensor_msgs/PointField", name=name, offset=8 * i, datatype=8, count=1)
        for i, name in enumerate("xyz")
    ]
    data = np.array([s[:3] for s in seen], "<f8").reshape(-1).view(np.uint8)
    layout = {"height": 1, "width": len(seen), "point_step": 24, "row_step": len(data)}
    flags = {"is_bigendian": False, "is_dense": True}
    return message(
        "sensor_msgs/PointCloud2", header=head, fields=fields, data=data, **layout, **flags
    )


def detection_array(head, seen):
    def detection(x, y, z, name):
        guess = message("vision_msgs/ObjectHypothesis", class_id="bolt", score=0.9)
        at = message(
            "geometry_msgs/PoseWithCovariance", pose=pose(x, y, z), covariance=np.zeros(36)
        )
        results = [message("vision_msgs/ObjectHypothesisWithPose", hypothesis=guess, pose=at)]
        box = message("vision_msgs/BoundingBox3D", center=pose(x, y, z), size=vector())
        return message("vision_msgs/Detection3D", header=head, results=results, bbox=box, id=name)

    found = [detection(*s) for s in seen]
    return message("vision_msgs/Detection3DArray", header=head, detections=found)


def box_array(head, boxes, names=None):
    """A `Detection2DArray` of u, v, width, height and optional angle."""

    def detection(name, u, v, width=0.0, height=0.0, theta=0.0):
        guess = message("vision_msgs/ObjectHypothesis", class_id="bolt", score=0.9)
        at = message(
            "geometry_msgs/PoseWithCovariance", pose=pose(0, 0, 0), covariance=np.zeros(36)
        )
        results = [message("vision_msgs/ObjectHypothesisWithPose", hypothesis=guess, pose=at)]
        point = message("vision_msgs/Point2D", x=u, y=v)
        centre = message("vision_msgs/Pose2D", position=point, theta=theta)
        box = message("vision_msgs/BoundingBox2D", center=centre, size_x=width, size_y=height)
        return message("vision_msgs/Detection2D", header=head, results=results, bbox=box, id=name)

    found = [detection(names[i] if names else "", *box) for i, box in enumerate(boxes)]
    return message("vision_msgs/Detection2DArray", header=head, detections=found)


def camera_info(frame="camera", roi=(0, 0, 0, 0), **fields):
    window = dict(zip(("x_offset", "y_offset", "width", "height"), roi, strict=True))
    window = message("sensor_msgs/RegionOfInterest", **window, do_rectify=False)
    fields = {"binning_x": 0, "binning_y": 0, **fields}
    return message("sensor_msgs/CameraInfo", header=header(START, frame), roi=window, **fields)


def joint_state(stamp, **positions):
    values, none = np.array([*positions.values()], float), np.empty(0)
    arrays = {"position": values, "velocity": none, "effort": none}
    return message("sensor_msgs/JointState", header=header(stamp), name=[*positions], **arrays)


def transform(parent, child, shift, roll=0.0):
    link = message("geometry_msgs/Transform", translation=vector(*shift), rotation=about_x(roll))
    fields = {"header": header(START, parent), "child_frame_id": child, "transform": link}
    stamped = message("geometry_msgs/TransformStamped", **fields)
    return message("tf2_msgs/TFMessage", transforms=[stamped])


def parts_of(cell, duration):
    """The parts that enter the belt before the camera's last second."""
    parts = carried_in(generate(cell), cell, scheduled_belt(cell))
    return takewhile(lambda part: part.time < duration - 1, parts)


def camera(
    cell,
    duration,
    topic="/vision/parts",
    form=pose_array,
    frame="cell",
    noise=0.0,
    rate=5,
    view=0.2,
):
    """(received, topic, message), 50 ms late. A frame other than the cell's is at MOUNT."""
    belt, luck = scheduled_belt(cell), np.random.default_rng(1)
    coming, in_view = parts_of(cell, duration), deque()
    part = next(coming, None)
    for tick in range(round(rate * duration)):
        travel = belt.travel_at(tick / rate)
        while part and part.time <= tick / rate:
            in_view.append((part, belt.travel_at(part.time)))
            part = next(coming, None)
        while in_view and travel - in_view[0][1] > view:
            in_view.popleft()
        seen = []
        for shown, entry in in_view:
            x, y = np.round(luck.normal([shown.x, travel - entry], noise), 4).tolist()
            point = (x, y, 0.0) if frame == "cell" else (x - MOUNT[0], MOUNT[1] - y, MOUNT[2])
            seen.append((*point, shown.name))
        stamp = START + tick * 10**9 // rate
        yield stamp + 50_000_000, topic, form(header(stamp, frame), seen)


def encoder(cell, duration, topic="/conveyor/encoder", joint="belt", reading=lambda travel: travel):
    """(received, topic, message) at 10 Hz."""
    belt = scheduled_belt(cell)
    for tick in takewhile(lambda tick: tick <= 10 * duration, count()):
        stamp = START + tick * 100_000_000
        yield stamp, topic, joint_state(stamp, **{joint: reading(belt.travel_at(tick / 10))})


def linked(cell, duration, link, form, topic="/conveyor/encoder"):
    """(received, topic, message) through a flawed link. `form` takes a stamp and a travel."""
    for received, stamp, travel in link.readings(scheduled_belt(cell).travel_at, duration):
        yield START + round(received * 1e9), topic, form(START + round(stamp * 1e9), travel)


def merged(*streams):
    return heapq.merge(*streams, key=itemgetter(0))


def write_bag(path, messages, storage="MCAP", compression="NONE"):
    """Write (received, topic, message) in the order given. Bytes go onto a topic as they are."""
    writer = Writer(path, version=9, storage_plugin=StoragePlugin[storage])
    writer.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)
    connections = {}
    with writer:
        for received, topic, body in messages:
            if topic not in connections:
                qos = [LATCHED] if topic == "/tf_static" else []
                connections[topic] = writer.add_connection(
                    topic, body.__msgtype__, typestore=TYPES, offered_qos_profiles=qos
                )
            data = body if isinstance(body, bytes) else TYPES.serialize_cdr(body, body.__msgtype__)
            writer.write(connections[topic], received, data)
    return path


EXAMPLE = Cell.from_values(
    {"arrivals.rate": 1.8, "belt.schedule": [20, 0.1, 21, 0, 24, 0, 25, 0.1]}
)


def write_example(path):
    """45 s of a busy belt that stops once, seen by a noisy camera that gives no IDs."""
    mount = [(START, "/tf_static", transform("cell", "camera", MOUNT[:3], MOUNT[3]))]
    seen = camera(EXAMPLE, 45, frame="camera", noise=0.001)
    streams = merged(mount, seen, encoder(EXAMPLE, 45, "/belt/encoder"))
    return write_bag(path, streams, compression="STORAGE")


if __name__ == "__main__":
    write_example(Path(sys.argv[1]))

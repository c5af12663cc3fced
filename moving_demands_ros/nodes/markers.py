"""The cell as RViz markers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import partial

from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from moving_demands_ros.common.arrays import Point as Spot
from moving_demands_ros.common.arrays import Vector
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.model.progress import CORRECTION, RouteUpdate
from moving_demands_ros.nodes.records import header
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.outfeed import outfeed_ends, outline
from moving_demands_ros.tracking.messages import seconds
from moving_demands_ros.tracking.outfeed import Outfeed

_LEAST_PART = 0.03  # m
_COLOURS = {
    "belt": (0.45, 0.48, 0.53),
    "window": (0.48, 0.60, 0.82),
    "bins": (0.35, 0.65, 0.45),
    "parts": (0.95, 0.70, 0.20),
    "route": (0.35, 0.70, 1.00),
    "tool": (0.95, 0.30, 0.30),
    "outfeed": (0.45, 0.48, 0.53),
    "trays": (0.35, 0.65, 0.45),
    "pockets": (0.20, 0.35, 0.25),
    "packed": (0.95, 0.70, 0.20),
    "headings": (0.10, 0.10, 0.10),
    "packed_headings": (0.10, 0.10, 0.10),
}


def cell_markers(
    cell: Cell, routes: Sequence[RouteUpdate], parts: list[Spot], tools: Sequence[Vector]
) -> MarkerArray:
    """Belt, window, bins, parts, route and tool, each in its own namespace, by robot."""
    width, window = cell.belt.width, cell.window
    size = _part_size(cell)
    end = window.end
    if math.isinf(end):
        end = max([window.start + width, tools[0][1], *(y for _, y in parts)])

    marker = partial(_marker, header(routes[0].time, cell.belt.frame))

    def slab(name: str, start: float, stop: float, top: float) -> Marker:
        centre = (width / 2, (start + stop) / 2, top - size / 8)
        return marker(name, Marker.CUBE_LIST, (width, stop - start, size / 4), [centre])

    markers = [
        slab("belt", 0.0, end + 4 * size, -0.55 * size),
        marker("parts", Marker.CUBE_LIST, (size, size, size / 2), [(*p, -size / 4) for p in parts]),
    ]
    for index, (robot, route, tool) in enumerate(zip(cell.robots, routes, tools, strict=True)):
        bins = [(*spot, -size) for spot in robot.place_points]
        path = [tool, *((step.x, step.y, 0.0) for step in route.steps if step.eta != CORRECTION)]
        for own in (
            slab("window", robot.window.start, min(robot.window.end, end), -0.5 * size),
            marker("bins", Marker.CUBE_LIST, (4 * size, 4 * size, size), bins),
            marker("route", Marker.LINE_STRIP, (size / 6, 0.0, 0.0), path),
            marker("tool", Marker.SPHERE_LIST, (size,) * 3, [(*tool[:2], tool[2] + size / 2)]),
        ):
            own.id = index
            markers.append(own)
    return MarkerArray(markers=sorted(markers, key=lambda each: [*_COLOURS].index(each.ns)))


def tray_markers(cell: Cell, time: float, outfeed: Outfeed, travel: float) -> list[Marker]:
    """The outfeed, the trays that the planner knows of, their pockets, and the parts in those."""
    marker, trays = partial(_marker, header(time, cell.belt.frame)), cell.trays
    size, z = _part_size(cell), min(r.release_height for r in cell.robots)
    (left, right), (start, end) = outline(cell)
    run, (first, last) = trays.direction * travel, outfeed_ends(cell)
    centres: list[Vector] = []
    pockets: dict[bool, list[Vector]] = {False: [], True: []}
    for tray in outfeed.trays.values():
        centres.append(
            (tray.x + (left + right) / 2, tray.anchor + run + (start + end) / 2, z - 0.6 * size)
        )
        for index, place in enumerate(map(tray.place_of, trays.offsets)):
            pockets[index in tray.filled].append((place.real, place.imag + run, z - size / 4))
    lane = trays.x + (left + right) / 2, (first + last) / 2, z - 0.8 * size
    markers = [
        marker("outfeed", Marker.CUBE_LIST, (right - left + size, last - first, size / 4), [lane]),
        marker("trays", Marker.CUBE_LIST, (right - left, end - start, size / 8), centres),
        marker("pockets", Marker.SPHERE_LIST, (size / 3,) * 3, pockets[False]),
        marker("packed", Marker.CUBE_LIST, (size, size, size / 2), pockets[True]),
    ]
    if cell.turns:
        filled = outfeed.filled_pockets(travel)
        poses = [(p.x, p.y, cell.place.yaw if math.isnan(p.yaw) else p.yaw) for p in filled]
        markers.append(heading_marker(cell, time, poses, "packed_headings", z))
    return markers


def heading_marker(
    cell: Cell, time: float, poses: Iterable[Vector], name: str = "headings", z: float = 0.0
) -> Marker:
    """A stripe across the top of each part, from its x, y and yaw."""
    size = _part_size(cell)
    ends = [
        (x + way * math.cos(yaw), y + way * math.sin(yaw), z)
        for x, y, yaw in poses
        for way in (-size / 2, size / 2)
    ]
    return _marker(
        header(time, cell.belt.frame), name, Marker.LINE_LIST, (size / 5, 0.0, 0.0), ends
    )


def spots_in(message: MarkerArray, name: str) -> list[Spot]:
    """The x and y of each point of the markers in this namespace."""
    points = (point for marker in message.markers if marker.ns == name for point in marker.points)
    return [(point.x, point.y) for point in points if math.isfinite(point.x + point.y)]


def _part_size(cell: Cell) -> float:
    return max(cell.belt.width / 25, _LEAST_PART)


def _marker(head: Header, name: str, shape: int, scale: Vector, points: Iterable[Vector]) -> Marker:
    red, green, blue = _COLOURS[name]
    listed = [Point(x=x, y=y, z=z) for x, y, z in points]
    return Marker(
        header=head,
        ns=name,
        type=shape,
        action=Marker.ADD if len(listed) > (shape == Marker.LINE_STRIP) else Marker.DELETE,
        scale=Vector3(x=scale[0], y=scale[1], z=scale[2]),
        color=ColorRGBA(r=red, g=green, b=blue, a=1.0),
        points=listed,
    )


def parts_in(message: MarkerArray) -> tuple[float, list[tuple[float, float]]]:
    """The time of `cell_markers`, and each part's x and y then."""
    for marker in message.markers:
        if marker.ns == "parts":
            return seconds(marker.header.stamp), spots_in(message, "parts")
    raise InputError("It has no marker named parts.")

"""The outfeed and its trays, in SDF.

Parts are set down on the outfeed's own surface, so no pocket's wall helps them into place. The
trays are only to be seen: each rides on a second surface under the first, where no part meets it.
"""

from __future__ import annotations

from xml.etree.ElementTree import Element

from moving_demands_ros.gazebo import bridge, layout, sdf
from moving_demands_ros.gazebo.layout import FLOOR, Layout
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.outfeed import outfeed_ends, outline

SOLE = 0.08
"""How far (m) below its top a tray stands."""
_THICKNESS = 0.03  # m, of each surface.
_TRAY, _POCKET = (0.85, 0.85, 0.8), (0.45, 0.5, 0.55)


def lane_of(cell: Cell) -> tuple[float, float]:
    """The x of the outfeed's middle, and its width (m)."""
    left, right = (cell.trays.x + edge for edge in outline(cell)[0])
    return (left + right) / 2, right - left


def show_outfeed(frame: Element, cell: Cell, plan: Layout, colour: sdf.Colour) -> None:
    """Add its looks to a static link."""
    (x, width), (first, last) = lane_of(cell), outfeed_ends(cell)
    height = plan.outfeed_top - 0.004 - FLOOR
    at = x, (first + last) / 2, FLOOR + height / 2
    sdf.visual(frame, sdf.box(width, last - first, height), at, colour)


def add_outfeed(machine: Element, cell: Cell, plan: Layout, length: float) -> None:
    """Add its two surfaces, which are `length` (m) long, and their joint."""
    x, width = lane_of(cell)
    link = sdf.add(machine, "link", name="outfeed_surface")
    sdf.inertial(link, 100.0, 1.0)
    for top in (plan.outfeed_top, plan.outfeed_top - SOLE):
        sdf.collision(link, sdf.box(width, length, _THICKNESS), (x, 0, top - _THICKNESS / 2))
    base, axis = bridge.named("base", cell.robots[0].name), (0, cell.trays.direction, 0)
    slide: sdf.Content = {"parent": base, "child": "outfeed_surface", "axis": {"xyz": axis}}
    sdf.add(machine, "joint", slide, name=bridge.OUTFEED_JOINT, type="prismatic")
    topic = bridge.in_gazebo(bridge.OUTFEED_SPEED)
    sdf.system(machine, "joint-controller", joint_name=bridge.OUTFEED_JOINT, topic=topic)


def add_tray(world: Element, cell: Cell, body: int) -> None:
    """Add a tray, whose origin is its centre at the top. It waits under the belt."""
    (left, right), (start, end) = outline(cell)
    pitch, x, y = 1.5 * layout.PART_WIDTH, (left + right) / 2, (start + end) / 2
    store = cell.belt.width / 2, -(body + 2) * pitch, FLOOR + SOLE
    model = sdf.add(world, "model", {"pose": sdf.pose(store)}, name=bridge.tray_name(body))
    link = sdf.add(model, "link", name="body")
    sdf.add(
        link,
        "inertial",
        {
            "pose": sdf.pose((0, 0, 0.005 - SOLE)),
            "mass": 0.1,
            "inertia": dict.fromkeys(("ixx", "iyy", "izz"), 1e-4),
        },
    )
    sdf.feet(link, layout.PART_WIDTH, -SOLE)
    sdf.visual(link, sdf.box(right - left, end - start, 0.003), (x, y, -0.002), _TRAY)
    for pocket in cell.trays.offsets:
        sdf.visual(link, sdf.cylinder(0.022, 0.001), (pocket.real, pocket.imag, -0.0005), _POCKET)

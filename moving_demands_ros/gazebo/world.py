"""The Gazebo world of a cell, from its settings. It uses only stock systems and plain shapes."""

from __future__ import annotations

from collections.abc import Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from moving_demands_ros.gazebo import bridge, layout, sdf
from moving_demands_ros.gazebo.layout import BELT_TOP, FLOOR, Layout
from moving_demands_ros.gazebo.outfeed_world import add_outfeed, add_tray, show_outfeed
from moving_demands_ros.gazebo.robot import add_robot
from moving_demands_ros.robots.description import DELTA, GANTRY, describe
from moving_demands_ros.robots.robot import Robot
from moving_demands_ros.settings.cell import Cell

BELT_TRAVEL = 1e8
"""How far (m) the belt can run: three years at 1 m/s. Its surface is one unseen, sliding slab."""
START_HEIGHT = 0.02
"""Parts start fastened to the tool, this far (m) above their slots. Their fall shows them free."""

_LEAD_IN = 0.15  # m of belt before y = 0.
_STEEL, _BELT, _LINE = (0.55, 0.57, 0.6), (0.1, 0.22, 0.18), (0.95, 0.8, 0.1)
_PART, _GROUND = (0.95, 0.45, 0.1), (0.78, 0.78, 0.76)
_BINS = ((0.15, 0.35, 0.75), (0.75, 0.2, 0.2), (0.2, 0.6, 0.3), (0.55, 0.3, 0.7))


def world_sdf(cell: Cell, robots: Sequence[Robot], real_time_factor: float = 1.0) -> str:
    """The SDF document. `robots` go with `cell.robots`."""
    plan = Layout.of(cell)
    document = Element("sdf", version="1.9")
    world = sdf.add(document, "world", name=bridge.WORLD)
    pace = {"max_step_size": layout.STEP, "real_time_factor": real_time_factor}
    sdf.add(world, "physics", pace, name="cell", type="dart")
    for name in ("physics", "user-commands", "scene-broadcaster"):
        sdf.system(world, name)
    sdf.add(world, "scene", {"ambient": (0.6, 0.6, 0.6, 1), "grid": False})
    sun: sdf.Content = {"direction": (-0.4, 0.3, -1), "cast_shadows": True, "visualize": False}
    sdf.add(world, "light", sun, name="sun", type="directional")

    _add_surroundings(world, cell)
    for station in cell.robots:
        _add_pedestal(world, station)
    for index in range(len(plan.bins)):
        _add_bin(world, plan, index)
    for body, slot in enumerate(plan.slots):
        _add_part(world, body, slot, turned=cell.turns)
    for body in range(plan.trays):
        add_tray(world, cell, body)

    # With belt and robots in one model, one message holds the joints and the encoder of the same
    # instant, and a gripped part, which joins that model, does not scrape on the belt.
    machine = sdf.add(world, "model", name="machine")
    _add_belt(machine, cell)
    if cell.packs:
        show_outfeed(_static(world, "outfeed"), cell, plan, _BELT)
        add_outfeed(machine, cell, plan, 2 * BELT_TRAVEL)
    sdf.system(machine, "joint-state-publisher", topic=bridge.in_gazebo(bridge.JOINT_STATES))
    for station, robot in zip(cell.robots, robots, strict=True):
        holder = add_robot(machine, station, robot)
        for body in range(len(plan.slots)):
            sdf.system(
                machine,
                "detachable-joint",
                parent_link=holder,
                child_model=bridge.part_name(body),
                child_link="body",
                attach_topic=bridge.in_gazebo(bridge.grip_topic(body, True, station.name)),
                detach_topic=bridge.in_gazebo(bridge.grip_topic(body, False, station.name)),
            )
    ElementTree.indent(document)
    return ElementTree.tostring(document, "unicode")


def _static(world: Element, name: str, at: tuple[float, ...] = (0, 0, 0)) -> Element:
    model = sdf.add(world, "model", {"static": True, "pose": sdf.pose(at)}, name=name)
    return sdf.add(model, "link", name="body")


def _add_surroundings(world: Element, cell: Cell) -> None:
    width, end = cell.belt.width, cell.window.end + layout.OVERRUN
    length, x, y = end + _LEAD_IN, width / 2, (end - _LEAD_IN) / 2
    ground = _static(world, "ground", (x, y, FLOOR - 0.1))
    slab = sdf.box(width + 8, length + 8, 0.2)
    sdf.visual(ground, slab, (0, 0, 0), _GROUND)
    sdf.collision(ground, slab, (0, 0, 0))

    frame = _static(world, "conveyor")
    sdf.visual(frame, sdf.box(width, length, 0.01), (x, y, BELT_TOP - 0.005), _BELT)
    height = BELT_TOP - 0.01 - FLOOR
    sdf.visual(frame, sdf.box(width, length, height), (x, y, FLOOR + height / 2), _STEEL)
    for line in (edge for robot in cell.robots for edge in (robot.window.start, robot.window.end)):
        sdf.visual(frame, sdf.box(width, 0.004, 0.0004), (x, line, BELT_TOP), _LINE)
    # Parts appear under one hood, and vanish under the other.
    for middle, depth in ((0.02 - _LEAD_IN / 2, _LEAD_IN + 0.04), (end - 0.02, 0.06)):
        sdf.visual(frame, sdf.box(width, depth, 0.03), (x, middle, BELT_TOP + 0.015), _STEEL)


def _add_pedestal(world: Element, cell: Cell) -> None:
    if cell.robot.description not in (GANTRY, DELTA):
        base_x, base_y, top, roll, pitch, _ = describe(cell).base_pose
        if top > FLOOR and max(abs(roll), abs(pitch)) < 0.2:
            name = bridge.named("pedestal", cell.name)
            stand = _static(world, name, (base_x, base_y, (top + FLOOR) / 2))
            sdf.visual(stand, sdf.cylinder(0.1, top - FLOOR), (0, 0, 0), _STEEL)


def _add_bin(world: Element, plan: Layout, index: int) -> None:
    link = _static(world, f"bin_{index}", (*plan.bins[index], 0))
    wall, depth = layout.BIN_WALL, layout.BIN_RIM - layout.BIN_FLOOR
    outer, offset = 2 * (plan.bin_half_width + wall), plan.bin_half_width + wall / 2
    middle, plinth = layout.BIN_FLOOR + depth / 2, layout.BIN_FLOOR - FLOOR
    pieces = [(sdf.box(outer, outer, plinth), (0.0, 0.0, FLOOR + plinth / 2))]
    for side in (-offset, offset):
        pieces.append((sdf.box(wall, outer, depth), (side, 0.0, middle)))
        pieces.append((sdf.box(outer, wall, depth), (0.0, side, middle)))
    for shape, at in pieces:
        sdf.visual(link, shape, at, _BINS[index % len(_BINS)])
        sdf.collision(link, shape, at)


def _add_part(world: Element, body: int, slot: tuple[float, float, float], turned: bool) -> None:
    start = sdf.pose((slot[0], slot[1], slot[2] + START_HEIGHT))
    model = sdf.add(world, "model", {"pose": start}, name=bridge.part_name(body))
    link = sdf.add(model, "link", name="body")
    shape = sdf.box(layout.PART_WIDTH, layout.PART_WIDTH, layout.PART_HEIGHT)
    sdf.inertial(link, 0.05, layout.PART_WIDTH)
    sdf.visual(link, shape, (0, 0, 0), _PART)
    mask = 1 << body % layout.COLLISION_BITS
    if turned:  # A stripe shows its heading.
        stripe = sdf.box(layout.PART_WIDTH, 0.006, 0.001)
        sdf.visual(link, stripe, (0, 0, layout.PART_HEIGHT / 2), _BELT)
        sdf.feet(link, 1.4 * layout.PART_WIDTH, -layout.PART_HEIGHT / 2, mask)
    else:
        sdf.collision(link, shape, (0, 0, 0), mask)
    sdf.system(
        model,
        "pose-publisher",
        publish_link_pose=False,
        publish_model_pose=True,
        publish_nested_model_pose=True,  # Before gz-sim 8.10, the line above needs this one.
        # The periods differ, or all the poses would come at once and hold up that step's command.
        update_frequency=1 / (layout.POSE_PERIOD + (body % 5 - 2.5) * layout.STEP),
    )


def _add_belt(machine: Element, cell: Cell) -> None:
    width, thickness = cell.belt.width, 0.1
    link = sdf.add(machine, "link", name="belt_surface")
    sdf.inertial(link, 100.0, 1.0)
    slab = sdf.box(width + 2 * layout.OVERHANG, 2 * BELT_TRAVEL, thickness)
    sdf.collision(link, slab, (width / 2, 0, BELT_TOP - thickness / 2))
    base = bridge.named("base", cell.robots[0].name)
    slide: sdf.Content = {"parent": base, "child": "belt_surface", "axis": {"xyz": (0, 1, 0)}}
    sdf.add(machine, "joint", slide, name=bridge.BELT_JOINT, type="prismatic")
    sdf.system(
        machine,
        "joint-controller",
        joint_name=bridge.BELT_JOINT,
        topic=bridge.in_gazebo(bridge.BELT_SPEED),
        initial_velocity=cell.belt.speed,
    )

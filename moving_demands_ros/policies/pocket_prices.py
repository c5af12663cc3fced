"""What `lookahead` takes each pocket to cost, beside the way there. See docs/trays.md."""

from __future__ import annotations

from collections.abc import Sequence

from moving_demands_ros.model.trays import Pocket
from moving_demands_ros.motion.travel import Travel
from moving_demands_ros.policies.aiming import pockets_near
from moving_demands_ros.settings.outfeed import reach_of

AGE, AGE_WITH_CLASSES = 0.3, 1.0
"""For being a whole stretch behind the oldest pocket, in parts' work."""
FILL, GREED = 1.0, 1.5
"""At each robot but the last: for the share of the tray that is spent, and once its own is."""


def priced(
    travel: Travel, pockets: Sequence[Pocket], share: float
) -> tuple[list[Pocket], list[tuple[float, float, float, float, int]]]:
    """A robot's pockets, and the same as `Crew.set_pockets` takes them.

    It and the robots before it on the outfeed are to fill this `share` of each tray.
    """
    cell = travel.cell
    # By the time that the parts in view get to this robot, further pockets will have too.
    way = cell.trays.direction * cell.trays.top_speed * cell.window.start / cell.belt.speed
    near = pockets_near(cell, pockets, way)
    (enters, leaves), work = reach_of(cell), travel.typical_time if travel.outruns_belt else 0.0
    age = AGE_WITH_CLASSES if any(cell.trays.classes) else AGE
    per_metre, spare = work * age / (leaves - enters), work * (share < 1)
    takes = {
        name: sum(kind.fits(name) << index for index, kind in enumerate(cell.destinations))
        for name in set(cell.trays.classes)
    }
    rows = []
    for _, x, y, yaw, name, spent in near:
        price = (near[0].y - y) * per_metre + spare * (FILL * spent + GREED * (spent >= share))
        rows.append((x, y, yaw, price, takes[name]))
    return near, rows

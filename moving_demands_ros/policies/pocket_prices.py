"""What `lookahead` takes each pocket to cost, beside the way there. See docs/trays.md."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from moving_demands_ros.model.trays import Pocket
from moving_demands_ros.motion.travel import Travel
from moving_demands_ros.policies.aiming import pockets_near
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.outfeed import is_counterflow, reach_of


class Prices(NamedTuple):
    """Each is counted in the work for one part."""

    age: float
    """For being a whole stretch behind the oldest pocket."""
    fill: float
    """At each robot but the last: for the share of the tray that is spent."""
    greed: float
    """At those robots too, once they have had their share of the tray."""
    nearness: float
    """For being on the tray's side toward the belt, while the robot is in no rush."""
    awaited: float
    """For not being in reach in time, should the outfeed keep its speed."""


PLAIN = Prices(age=0.3, fill=1.0, greed=1.5, nearness=0.0, awaited=0.0)
WITH_CLASSES = PLAIN._replace(age=1.0)
COUNTERFLOW = Prices(age=0.03, fill=0.06, greed=0.0, nearness=0.08, awaited=2.0)
RUSH, RUSH_WITHIN = 4, 1.5
"""A rush is that many of a robot's parts in its window, or there within so many parts' work."""


def prices_for(cell: Cell) -> Prices:
    """Those of a whole line, or of a robot that plans by itself."""
    if is_counterflow(cell):
        return COUNTERFLOW
    return WITH_CLASSES if any(cell.trays.classes) else PLAIN


def priced(
    travel: Travel, pockets: Sequence[Pocket], prices: Prices, share: float, route: Iterable[float]
) -> tuple[list[Pocket], list[tuple[float, float, float, float, int]], float]:
    """A robot's pockets, and what `Crew.set_pockets` takes: their rows, and an awaited one's price.

    It and the robots before it on the outfeed are to fill this `share` of each tray. `route` has
    the y (m) of each part that it is to pick.
    """
    cell = travel.cell
    # By the time that the parts in view get to this robot, further pockets will have too.
    way = cell.trays.direction * cell.trays.top_speed * cell.window.start / cell.belt.speed
    near = pockets_near(cell, pockets, way)
    (enters, leaves), work = reach_of(cell), travel.typical_time if travel.outruns_belt else 0.0
    per_metre, spare = work * prices.age / (leaves - enters), work * (share < 1)
    due_from = cell.window.start - travel.belt_speed * RUSH_WITHIN * work
    thrift = work * prices.nearness * (sum(y > due_from for y in route) < RUSH)
    far_x, per_metre_across = _far_side(cell, thrift)
    takes = {
        name: sum(kind.fits(name) << index for index, kind in enumerate(cell.destinations))
        for name in set(cell.trays.classes)
    }
    rows = []
    for _, x, y, yaw, name, spent in near:
        price = (near[0].y - y) * per_metre + abs(x - far_x) * per_metre_across
        price += spare * (prices.fill * spent + prices.greed * (spent >= share))
        rows.append((x, y, yaw, price, takes[name]))
    return near, rows, work * prices.awaited


def _far_side(cell: Cell, price: float) -> tuple[float, float]:
    """The x (m) of the pockets furthest from the belt, and `price` over the way to the nearest."""
    columns = [cell.trays.x + x for x in cell.trays.pocket_x]
    near, far = min(columns, key=abs), max(columns, key=abs)
    return far, price / abs(far - near) if far != near else 0.0

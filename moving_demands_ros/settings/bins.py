"""Where the parts of a class go, and which way round."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

from moving_demands_ros.common.arrays import Point
from moving_demands_ros.settings.sections import PartClass

if TYPE_CHECKING:
    from moving_demands_ros.settings.cell import Cell


class Destination(NamedTuple):
    """What a bin's index stands for. Classes with equal destinations share one."""

    point: Point
    """The place point. For trays, it is the middle of the robot's stretch of the outfeed."""
    in_trays: bool = False
    class_name: str = ""
    """In lower case, if there are pockets for this class alone."""
    period: float = 0.0
    """The least turn (rad) after which such a part looks the same; 0 if it is never turned."""

    @classmethod
    def of(cls, cell: Cell, kind: PartClass) -> Destination:
        """The one for parts of this class."""
        period = math.tau / kind.symmetry if cell.turns and kind.symmetry else 0.0
        if kind.place:
            return cls((kind.place[0], kind.place[1]), period=period)
        if not cell.packs:
            return cls((cell.place.x, cell.place.y), period=period)
        name, middle = kind.name.casefold(), (cell.window.start + cell.window.end) / 2
        return cls((cell.trays.x, middle), True, name if name in cell.trays.classes else "", period)

    def fits(self, pocket_class: str) -> bool:
        """Whether such a part may go into a pocket of this class."""
        return self.in_trays and pocket_class in ("", self.class_name)

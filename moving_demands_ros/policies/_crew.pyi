from collections.abc import Sequence

from moving_demands_ros.common.arrays import Floats, Ints
from moving_demands_ros.model.steps import Pose
from moving_demands_ros.motion.travel import Travel

MAX_PARTS: int
MAX_STATIONS: int

class Crew:
    def __init__(
        self,
        bin_numbers: Sequence[Sequence[int]],
        leeways: Sequence[float],
        behind: float,
        miss: float,
    ) -> None: ...
    def set_parts(
        self, positions: Floats, kinds: Ints, priorities: Floats, belt_speed: float
    ) -> None: ...
    def set_yaws(self, yaws: Sequence[float]) -> None: ...
    def set_pockets(
        self,
        index: int,
        pockets: Sequence[tuple[float, float, float, float, int]],
        awaited_price: float,
    ) -> None: ...
    def first_pockets(self, index: int) -> list[tuple[int, int]]: ...
    def set_robot(
        self,
        index: int,
        travel: Travel,
        time: float,
        tool: Pose,
        held: Sequence[int],
        frontier: float,
        trust: float,
        route: Sequence[tuple[int, bool]],
    ) -> None: ...
    def improve(self, work: int, heat: float, seed: int) -> None: ...
    def routes(self) -> list[list[tuple[int, bool]]]: ...

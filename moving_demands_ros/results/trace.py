"""The tool's path and the planned routes at the start of a run, for the report's animation."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import islice

COLUMNS = ("time", "kind", "x", "y", "value")
MAX_ROWS = 30_000
_STOPS_A_PLAN = 24
_SILENCE = 0.5  # s after which a controller may have been started again.


class Trace:
    """Writes the rows of `trace.csv` until it is `full`. Each tool's rows are in time order.

    - `tool`: the tool is at (x, y), and `value` is the belt's travel. Straight lines join them.
    - `belt`: `value` is the belt's travel, at a time when the tool's place is not noted.
    - `outfeed`: `value` is the outfeed's travel, which grows whichever way it runs.
    - `turn`: `value` is the tool's heading (rad), if it turns.
    - `route`: a stop on the plan made at `time`. `value` is the `Kind` of its step, and (x, y)
      its position at `time`; picks and virtual demands move on with the belt from there.

    In a line, each row ends with the station's name.
    """

    def __init__(self, write: Callable[[str], object], rows: int = 0) -> None:
        self._write = write
        self._rows = rows

    @property
    def full(self) -> bool:
        """Whether further rows are dropped."""
        return self._rows >= MAX_ROWS

    def tool(self, time: float, x: float, y: float, belt_travel: float, station: str = "") -> None:
        """Note where the tool is."""
        self._add([f"{time:.4f},tool,{x:.4f},{y:.4f},{belt_travel:.4f}"], station)

    def belt(self, time: float, belt_travel: float, station: str = "") -> None:
        """Note how far the belt has run, where its speed may change between `tool` rows."""
        self._add([f"{time:.4f},belt,0,0,{belt_travel:.4f}"], station)

    def outfeed(self, time: float, travel: float, station: str = "") -> None:
        """Note how far the outfeed has run."""
        self._add([f"{time:.4f},outfeed,0,0,{travel:.4f}"], station)

    def turn(self, time: float, yaw: float, station: str = "") -> None:
        """Note the tool's heading."""
        self._add([f"{time:.4f},turn,0,0,{yaw:.4f}"], station)

    def route(
        self, time: float, stops: Iterable[tuple[int, float, float]], station: str = ""
    ) -> None:
        """Note the start of a plan, from the kind, x and y of each step."""
        stops = islice(stops, _STOPS_A_PLAN)
        self._add(
            [f"{time:.4f},route,{x:.4f},{y:.4f},{int(kind)}" for kind, x, y in stops], station
        )

    def _add(self, rows: list[str], station: str) -> None:
        if not self.full:
            self._rows += len(rows)
            end = f",{station}\n" if station else "\n"
            self._write("".join(row + end for row in rows))


class CommonTravel:
    """One count of the belt's travel, from controllers that each count from their own start."""

    def __init__(self) -> None:
        self._offsets: dict[str, float] = {}
        self._last: dict[str, tuple[float, float, float]] = {}  # Time, common travel and speed.

    def of(self, station: str, time: float, travel: float) -> float:
        """The common travel (m), for a station's own at `time` (s)."""
        fresh = {name: last for name, last in self._last.items() if time - last[0] < _SILENCE}
        if fresh and station not in fresh:
            then, reached, speed = max(fresh.values())
            self._offsets[station] = reached + speed * (time - then) - travel
        travel += self._offsets.get(station, 0.0)
        then, reached, _ = fresh.get(station, (time, travel, 0.0))
        self._last[station] = time, travel, (travel - reached) / (time - then or 1.0)
        return travel

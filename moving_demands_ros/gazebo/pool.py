"""Lends Gazebo's fixed set of bodies to the parts of a run, and takes them back."""

from __future__ import annotations

import math
import statistics
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol

from moving_demands_ros.common.arrays import Vector
from moving_demands_ros.gazebo import layout
from moving_demands_ros.gazebo.layout import Layout
from moving_demands_ros.model.parts import Part
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.settings.outfeed import outfeed_ends
from moving_demands_ros.tracking.belt import BeltMotion

_CLOSE = 0.003  # m
_SET_DOWN_TO = 2e-4  # m; a body that lands further from its part's place is set down again.
_TAKES_EFFECT = 0.04  # s; how much later than expected a move may show in the poses.
_PATIENCE = 0.5  # s before a request is repeated.
_SETTLING = 0.15  # s after its release, from which a part lies still on the outfeed.
_SPARE_BODIES = 3
_FALL = 1.5  # s; a part that is not in its bin by now has been dropped.


class Bodies(Protocol):
    """Requests to Gazebo. Any of them may be late or lost, so only poses are believed."""

    def move(self, body: int, position: Vector, yaw: float = 0.0) -> None:
        """Set a body down, upright, at this heading (rad)."""

    def fasten(self, body: int, attach: bool, station: str) -> None:
        """Fasten a body to a station's tool, or free it from that."""


class _State(Enum):
    RETURNING = auto()
    STORED = auto()
    RIDING = auto()
    HELD = auto()
    FALLING = auto()
    PACKED = auto()


@dataclass(slots=True)
class _Loan:
    """What a body is doing. `since` is the time of the last request about it."""

    state: _State
    since: float
    part: Part | None = None
    wanted: tuple[float, float] = (0.0, 0.0)  # The x and anchor that the part was announced with.
    lead: float = 0.0  # The time (s) that it was allowed for landing and getting up to speed.
    seen: bool = False
    robot: Cell | None = None  # The one that has let it fall.


class Pool:
    """Times are Gazebo's. `settle(robot, part, time, position, yaw)` hears how each release ended.

    For a bin, it gets the time of the release, and where the part lies, or None if not in the bin.
    For a tray, it gets when and where the part was seen to lie on the outfeed, or None.
    """

    def __init__(
        self,
        cell: Cell,
        belt: BeltMotion,
        gazebo: Bodies,
        settle: Callable[[Cell, Part, float, Vector | None, float], None],
    ) -> None:
        self.origin = 0.0
        """The time at which the belt's own time is 0."""
        self.bodiless = 0
        """Parts that crossed the whole window while no body was free."""
        self._window, self._belt, self._gazebo, self._settle = cell.window, belt, gazebo, settle
        self._outfeed_ends = outfeed_ends(cell) if cell.packs else (0.0, 0.0)
        self._layout, self._stations = Layout.of(cell), [robot.name for robot in cell.robots]
        # An earlier plant may have left bodies anywhere, so all begin by returning.
        self._loans = [_Loan(_State.RETURNING, math.inf) for _ in self._layout.slots]
        self._body_of: dict[int, int] = {}
        self._waiting: deque[Part] = deque()
        self._leads = deque([layout.STEP], maxlen=5)  # What the last landings really took.

    @property
    def size(self) -> int:
        """The number of bodies."""
        return len(self._loans)

    @property
    def stored(self) -> list[int]:
        """The bodies that are ready to be lent."""
        return [body for body, loan in enumerate(self._loans) if loan.state is _State.STORED]

    def sees(self, part: Part) -> bool:
        """Whether Gazebo has shown this part lying on the belt."""
        body = self._body_of.get(part.key)
        return body is not None and self._loans[body].seen

    def admit(self, part: Part, now: float) -> None:
        """Put a part on the belt, as soon as a body is free."""
        if self._y(part.anchor, now) < self._window.end:
            self._waiting.append(part)
            self.lend(now)

    def lend(self, now: float) -> None:
        """Give free bodies to the parts that wait for one."""
        while self._waiting:
            part = self._waiting[0]
            if self._y(part.anchor, now) >= self._window.end:
                self.bodiless += 1
            elif stored := self.stored:
                # Bodies that share a collision bit can knock each other, so keep them apart.
                out = Counter(body % layout.COLLISION_BITS for body in self._body_of.values())
                body = min(stored, key=lambda body: out[body % layout.COLLISION_BITS])
                self._body_of[part.key] = body
                self._loans[body] = _Loan(_State.RIDING, now, part, (part.x, part.anchor))
                self._set_down(body, now)
            else:
                return
            self._waiting.popleft()

    def grip(self, part: Part, now: float, robot: Cell) -> None:
        """Fasten a part to a robot's tool."""
        body = self._body_of[part.key]
        self._loans[body] = _Loan(_State.HELD, now, part)
        self._gazebo.fasten(body, True, robot.name)

    def release(self, part: Part, now: float, robot: Cell) -> None:
        """Let a held part fall."""
        body = self._body_of[part.key]
        self._loans[body] = _Loan(_State.FALLING, now, part, robot=robot)
        self._gazebo.fasten(body, False, robot.name)

    def remove(self, part: Part, now: float) -> None:
        """Take a part out of the world."""
        body = self._take_back(part, now)
        self._gazebo.move(body, self._layout.slots[body])

    def on_pose(
        self, body: int, time: float, position: Vector, now: float, yaw: float = 0.0
    ) -> None:
        """Take in where a body's centre was at `time`, and its heading (rad)."""
        loan = self._loans[body]
        if loan.part is None:
            self._watch_return(body, position, now)
        elif loan.state is _State.RIDING and time >= loan.since + 2 * loan.lead + _TAKES_EFFECT:
            self._watch_ride(body, loan.part, time, position, now)
        elif loan.state is _State.PACKED:
            first, last = self._outfeed_ends
            packed = (each for each in self._loans if each.state is _State.PACKED)
            # It stays to be seen, unless a new part would have to share a collision bit.
            is_crowded = len(self._body_of) > layout.COLLISION_BITS - _SPARE_BODIES
            is_needed = is_crowded and loan is min(packed, key=lambda each: each.since)
            if is_needed or not first < position[1] < last:
                self.remove(loan.part, now)
        elif loan.robot is not None:
            self._watch_fall(loan, loan.part, loan.robot, time, position, yaw, now)

    def _watch_fall(
        self,
        loan: _Loan,
        part: Part,
        robot: Cell,
        time: float,
        position: Vector,
        yaw: float,
        now: float,
    ) -> None:
        kind = robot.destinations[robot.bin_numbers[part.bin]]
        if kind.in_trays:
            lying_z = self._layout.outfeed_top + layout.PART_HEIGHT / 2
            if time >= loan.since + _SETTLING and abs(position[2] - lying_z) < _CLOSE:
                loan.state = _State.PACKED
                self._settle(robot, part, time, position, yaw)
                return
        landed = not kind.in_trays and self._layout.in_bin(kind.point, position)
        if landed or time > loan.since + _FALL:
            self._settle(robot, part, loan.since, position if landed else None, yaw)
            self._take_back(part, now)

    def _watch_return(self, body: int, position: Vector, now: float) -> None:
        loan, slot = self._loans[body], self._layout.slots[body]
        if math.dist(position, slot) < _CLOSE:
            loan.state = _State.STORED
            return
        loan.state, loan.since = _State.RETURNING, min(loan.since, now)
        for station in self._stations:
            self._gazebo.fasten(body, False, station)
        if math.dist(position[:2], slot[:2]) >= _CLOSE and now >= loan.since + _PATIENCE:
            loan.since = now
            self._gazebo.move(body, slot)

    def _watch_ride(self, body: int, part: Part, time: float, position: Vector, now: float) -> None:
        loan, (x, y, z) = self._loans[body], position
        was_seen, loan.seen = loan.seen, abs(z - layout.RIDING_Z) < _CLOSE
        if max(y, self._y(part.anchor, time)) > self._window.end + layout.OVERRUN - 0.02:
            self.remove(part, now)
        elif loan.seen:
            part.x, part.anchor = x, y - self._belt.travel_at(time - self.origin)
            # The camera shows the part where it was announced, so that is where it should lie.
            behind = loan.wanted[1] - part.anchor
            speed = self._belt.speed_at(time - self.origin)
            if not was_seen and speed > 0:
                self._leads.append(min(max(loan.lead + behind / speed, 0.0), layout.POSE_PERIOD))
                upstream = y + speed * 2 * layout.POSE_PERIOD < self._window.start
                if upstream and abs(behind) > _SET_DOWN_TO:
                    self._set_down(body, now)
        elif now >= loan.since + _PATIENCE and z < layout.FLOOR + layout.PART_HEIGHT:
            self._set_down(body, now)

    def _set_down(self, body: int, now: float) -> None:
        loan = self._loans[body]
        loan.since, loan.lead, loan.seen = now, statistics.median_low(self._leads), False
        x, anchor = loan.wanted
        position = x, self._y(anchor, now + loan.lead), layout.RIDING_Z
        self._gazebo.move(body, position, loan.part.yaw if loan.part else 0.0)

    def _take_back(self, part: Part, now: float) -> int:
        body = self._body_of.pop(part.key)
        self._loans[body] = _Loan(_State.RETURNING, now)
        return body

    def _y(self, anchor: float, time: float) -> float:
        return anchor + self._belt.travel_at(time - self.origin)

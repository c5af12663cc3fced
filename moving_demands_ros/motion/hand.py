"""Works the gripper's cups in step with the arm, and finds out how each grip went."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass

from moving_demands_ros.cell import Cell
from moving_demands_ros.errors import InputError
from moving_demands_ros.limits import MAX_CUPS
from moving_demands_ros.motion.robot import Vector
from moving_demands_ros.protocol import Result
from moving_demands_ros.tracking.belt import BeltMotion

_EARLY = 0.04  # s; a cup is switched on this much early, to cover the control period and transit.
_GRACE = 0.15  # s; how long news of a grip or an arrival may take.
_AT_BIN = 0.02  # m


def cup_count(cell: Cell) -> int:
    """The gripper's outputs. A tool that never unloads has one, which is pulsed."""
    if cell.gripper.capacity > MAX_CUPS:
        raise InputError(
            f"gripper.capacity is {cell.gripper.capacity}, but the nodes drive at most {MAX_CUPS} "
            "cups. Use 0 for a tool that never unloads."
        )
    return max(cell.gripper.capacity, 1)


@dataclass(slots=True)
class Task:
    """A pick or an unload, filled in by the follower as its setpoints get there.

    The tool is on the spot from `start` to `end`, in the arm's own time, which includes its lag.
    """

    number: int
    is_pick: bool
    bin: int
    x: float
    anchor: float
    follow: float
    start: float = math.inf
    end: float = math.inf
    abandoned: bool = False
    cup: int | None = None
    touched: bool = False  # The measured tool has been on the spot.
    caught: bool = False  # The cup has reported a part.
    switched_off: bool = False

    def abandon(self, time: float) -> None:
        """End it by `time`. If it then fails, it does not count as an attempt."""
        if time < self.end:
            self.end, self.abandoned = time, True


class Hand:
    """Carries out tasks in order. Setpoints run ahead of the arm; this runs in real time."""

    def __init__(self, cell: Cell) -> None:
        self._gripper = cell.gripper
        self._tasks: deque[Task] = deque()
        self._bins: dict[int, int] = {}  # By cup, for the cups that hold a part.
        self._switches: list[tuple[int, bool]] = []
        self._holding: list[bool | None] = [None] * cup_count(cell)
        self.lost = 0
        """Times that a loaded cup has reported its part gone."""
        self.results: deque[Result] = deque(maxlen=12)

    @property
    def held(self) -> tuple[int, ...]:
        """The bin of each part held."""
        return tuple(self._bins.values())

    @property
    def silent_cup(self) -> int | None:
        """A cup that should give feedback and has not yet."""
        return (
            self._holding.index(None) if self._gripper.feedback and None in self._holding else None
        )

    def settled(self, begun: int) -> int:
        """The last step that has no result to come."""
        return self._tasks[0].number - 1 if self._tasks else begun

    def add(self, task: Task) -> None:
        """Queue a task."""
        self._tasks.append(task)

    def abandon_after(self, time: float) -> None:
        """The arm leaves its path at `time`. Parts that are held stay held."""
        for task in self._tasks:
            task.abandon(time)

    def take_over(self) -> None:
        """Put the cups in a known state, which an earlier controller may not have left them in."""
        if self._gripper.feedback and not self._tasks:
            self._switches += [(cup, cup in self._bins) for cup in range(len(self._holding))]

    def sense(self, cup: int, holding: bool) -> None:
        """Take in a cup's part-present signal."""
        before, self._holding[cup] = self._holding[cup], holding
        if before is None and holding and self._gripper.capacity:
            self._bins[cup] = 0  # It was picked before this controller started.
        elif before and not holding:
            self.lost += cup in self._bins  # The vacuum stays on, in case the sensor is wrong.
        elif holding and not before:
            waiting = [task for task in self._tasks if task.cup == cup and not task.caught]
            if waiting:
                waiting[0].caught = True

    def measure(self, time: float, tool: Vector, belt: BeltMotion) -> None:
        """Take in where the tool really was."""
        for task in self._tasks:
            if task.start - _EARLY <= time <= task.end + _EARLY:
                y = task.anchor + task.follow * belt.travel_at(time)
                off = math.hypot(tool[0] - task.x, tool[1] - y, tool[2] if task.is_pick else 0.0)
                task.touched |= off <= (self._gripper.tolerance if task.is_pick else _AT_BIN)

    def update(self, now: float) -> list[tuple[int, bool]]:
        """The cups to switch now, in order."""
        while self._tasks and (success := self._verdict(self._tasks[0], now)) is not None:
            self._close(self._tasks.popleft(), success, now)
        for task in self._tasks:
            if task.is_pick:
                self._work_cup(task, now)
            if now < task.end or not task.is_pick:
                break  # The next cup stays off until the tool has left this spot.
        switches, self._switches = self._switches, []
        return switches

    def _work_cup(self, task: Task, now: float) -> None:
        if now >= task.end:
            if not self._gripper.capacity:
                self._switch_off(task)
        elif task.cup is None and now >= task.start - self._gripper.lead_time - _EARLY:
            busy = {other.cup for other in self._tasks if not other.switched_off} | set(self._bins)
            task.cup = next((cup for cup in range(len(self._holding)) if cup not in busy), None)
            if task.cup is not None:
                self._switches.append((task.cup, True))

    def _verdict(self, task: Task, now: float) -> bool | None:
        """Whether the task has succeeded, or None if it is too early to say."""
        if task.is_pick:
            gripped = task.caught if self._gripper.feedback else task.touched
            if gripped and task.cup is not None and now >= task.end:
                return True
        elif task.touched and task.start <= now <= task.end + _EARLY:
            return True
        return False if now > task.end + _GRACE else None

    def _close(self, task: Task, success: bool, now: float) -> None:
        if not task.is_pick:
            for cup, bin_index in list(self._bins.items()):
                if success and bin_index == task.bin:
                    del self._bins[cup]
                    self._switches.append((cup, False))
        elif success and self._gripper.capacity and task.cup is not None:
            self._bins[task.cup] = task.bin
        else:
            self._switch_off(task)
        if success or not task.abandoned:
            self.results.append(Result(task.number, success, min(task.start, now)))

    def _switch_off(self, task: Task) -> None:
        if task.cup is not None and not task.switched_off:
            task.switched_off = True
            self._switches.append((task.cup, False))

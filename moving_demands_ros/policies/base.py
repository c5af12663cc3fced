"""What a policy is given and what it answers."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from moving_demands_ros.common.arrays import Bools, Floats, Ints
from moving_demands_ros.model.extras import Extras, extended
from moving_demands_ros.model.steps import Kind, Pose, Step
from moving_demands_ros.model.trays import Pocket
from moving_demands_ros.motion.travel import Travel
from moving_demands_ros.settings.cell import Cell


class Plan(NamedTuple):
    """Steps, of which the first `commit` are carried out before the policy is asked again.

    The others only show the intention. A `WAIT` must be the only step; it lasts until a part
    appears, the belt changes speed or `recheck` seconds have passed.
    """

    steps: Sequence[Step]
    commit: int = 1
    recheck: float = math.inf


class Details(NamedTuple):
    """What a cell knows beside a `Scene`, if its steps need a cup and a heading."""

    cups: tuple[int, ...] = ()  # The cup of each part in the gripper.
    yaws: Mapping[int, float] = {}  # Each part's heading (rad), by its key.
    pockets: Sequence[Pocket] = ()  # The open ones, the nearest to the outfeed's end first.


class Scene(NamedTuple):
    """All that a policy knows, at the moment its plan will begin. Parts are oldest first."""

    time: float
    travel: Travel
    tool: Pose
    held: tuple[int, ...]  # The bin of each part in the gripper.
    keys: Ints  # (n,) Each stays the same for as long as its part is known.
    positions: Floats  # (n, 2)
    bins: Ints  # (n,)
    priorities: Floats  # (n,)

    @property
    def details(self) -> Details:
        """It is no field, so it is left out in unpacking."""
        return Details()

    def with_details(self, details: Details) -> Scene:
        """The same scene, with those."""
        return extended(_DetailedScene, self, details=details)

    def pick(self, index: int) -> Step:
        """The step that picks the part at `index`."""
        x, y = self.positions[index].tolist()
        return Step(Kind.PICK, x, y, int(self.keys[index]))

    def only(self, chosen: Ints) -> Scene:
        """The scene with just the parts at these indices."""
        return self._replace(
            keys=self.keys[chosen],
            positions=self.positions[chosen],
            bins=self.bins[chosen],
            priorities=self.priorities[chosen],
        )

    def most_valued(self, among: Bools) -> Bools:
        """Those of the marked parts that have the highest priority."""
        if not self.travel.cell.classes or not among.any():
            return among
        best: Bools = among & (self.priorities == self.priorities[among].max())
        return best


class _DetailedScene(Extras, Scene):
    details = Details()


class Policy(ABC):
    """A rule for what to do next. The event simulator and the live planner call the same objects.

    `time_guard` is the live planner's wall-clock limit on one plan, in seconds.
    """

    aims = False
    """Whether it allows for turns and pockets itself, and so is shown parts that it cannot take."""
    shown_from = 0.0
    """The y (m) at which parts come into its view. In a line that may be far downstream."""

    def __init__(self, cell: Cell, time_guard: float | None = None) -> None:
        self.cell = cell
        self.time_guard = time_guard

    @abstractmethod
    def plan(self, scene: Scene) -> Plan:
        """The next steps. They may pick only while the gripper has room."""

    def room(self, scene: Scene) -> float:
        """How many more parts the gripper takes."""
        capacity = self.cell.gripper.capacity
        return capacity - len(scene.held) if capacity else math.inf

    def unload(self, scene: Scene) -> Plan:
        """Empty the gripper, always going to the nearest bin that is still needed."""
        points, left = self.cell.bins, sorted(set(scene.held))
        here, steps = scene.tool[:2], []
        while left:
            _, nearest = min((math.dist(here, points[index]), index) for index in left)
            left.remove(nearest)
            here = points[nearest]
            steps.append(Step(Kind.UNLOAD, *here, nearest))
        return Plan(steps, len(steps))

    def free_unloads(self, scene: Scene, pick: Step) -> list[Step]:
        """The steps that empty the gripper, if they fit into the wait for this pick."""
        travel, tool, clock = scene.travel, scene.tool, 0.0
        if not travel.entry(pick.y):
            return []
        steps = list(self.unload(scene).steps)
        for step in steps:
            taken, tool = travel.after(tool, step)
            clock += taken
        y = pick.y + travel.belt_speed * clock
        return steps if travel.pick(tool, pick.x, y) <= travel.entry(y) else []

    def stand_by(self) -> Plan:
        """Head for the middle of the `window.start` line."""
        return Plan([Step(Kind.WAIT, *self.cell.standby)])

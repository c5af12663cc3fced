"""Gives each step of any policy's plan its cup, its heading and its pocket."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from moving_demands_ros.model.steps import Kind, Step
from moving_demands_ros.model.trays import Pocket
from moving_demands_ros.policies.base import Plan, Scene
from moving_demands_ros.settings.cell import Cell

SOON = 0.3
"""Seconds that a tool may wait for a pocket to come into its reach."""


def pockets_near(cell: Cell, pockets: Iterable[Pocket], run: float) -> list[Pocket]:
    """Those in a robot's reach, or that will be once the outfeed has `run` (m) along y."""
    window = cell.window
    start, end = window.start - max(run, 0.0), window.end - min(run, 0.0)
    return [pocket for pocket in pockets if start <= pocket.y <= end]


def _may_deadlock(cell: Cell) -> bool:
    """Whether the outfeed could wait for one class, while a robot waits with another in hand."""
    return cell.trays.paced and any(cell.trays.classes)


def wanted_bins(scene: Scene, held: Sequence[int]) -> list[bool]:
    """For each bin, whether a further part of it could be turned and set down."""
    travel, cell = scene.travel, scene.travel.cell
    kinds = cell.destinations
    wanted = [kind.period <= 2 * travel.turn.range and cell.has_place_for(kind) for kind in kinds]
    if _may_deadlock(cell):
        offered = Counter(p.class_name for p in pockets_near(cell, scene.details.pockets, 0.0))
        for index in (index for index, kind in enumerate(kinds) if kind.in_trays):
            needed = Counter(kinds[b].class_name for b in (*held, index) if kinds[b].in_trays)
            # What has no pocket of its own class needs one that takes any.
            wanted[index] &= needed.pop("", 0) + (needed - offered).total() <= offered[""]
    return wanted


def with_wanted_parts(scene: Scene) -> Scene:
    """The scene without the parts that there is no place for."""
    wanted = wanted_bins(scene, scene.held)
    return scene if all(wanted) else scene.only(np.flatnonzero(np.array(wanted)[scene.bins]))


class Aimer:
    """Walks through one plan from the scene's state, and collects the `steps` that can be done."""

    def __init__(self, scene: Scene) -> None:
        self.steps: list[Step] = []
        self._scene, self._travel, self._cell = scene, scene.travel, scene.travel.cell
        self._tool, self._clock = scene.tool, 0.0
        cups = scene.details.cups if len(scene.details.cups) == len(scene.held) else None
        self._held = dict(zip(cups or range(len(scene.held)), scene.held, strict=True))
        """The bin of each loaded cup's part."""
        self._pockets = pockets_near(
            self._cell, scene.details.pockets, self._travel.outfeed_speed * SOON
        )

    def aimed(self, plan: Plan) -> Plan | None:
        """The plan, up to its first pick that cannot be made. None if nothing is left of it."""
        for step in plan.steps[: plan.commit]:
            if step.kind is Kind.PICK:
                if not self.pick(step):
                    break
            elif step.kind is Kind.PLACE:
                self._place(step.bin, step.ref)
            elif step.kind is Kind.UNLOAD:
                self._unload(step)
            else:
                self._take(step)
        shown = [step for step in plan.steps[plan.commit :] if not self._is_to_trays(step)]
        return Plan([*self.steps, *shown], len(self.steps), plan.recheck) if self.steps else None

    def pick(self, step: Step) -> bool:
        """Add a pick, with the free cup that gets there first. False if none does in time."""
        scene, cell = self._scene, self._cell
        to = int(scene.bins[scene.keys == step.ref][0])
        if not wanted_bins(scene, [*self._held.values()])[to]:
            return False
        wanted = scene.details.yaws.get(step.ref, 0.0)
        yaw = self._travel.turn.heading(self._tool.yaw, wanted, cell.destinations[to].period)
        free = {cell.cup_offsets[cup]: cup for cup in reversed(self._free_cups())}
        tries = [step._replace(cup=cup, yaw=yaw) for cup in sorted(free.values())]
        if len(tries) > 1:
            tries.sort(key=self._after)
        if not (tries and self._take(tries[0])):
            return False
        if cell.gripper.capacity:
            self._held[tries[0].cup] = to
        return True

    def _free_cups(self) -> list[int]:
        return [cup for cup in range(len(self._cell.cup_offsets)) if cup not in self._held]

    def _is_to_trays(self, step: Step) -> bool:
        return step.kind is Kind.UNLOAD and self._cell.destinations[step.ref].in_trays

    def _unload(self, step: Step) -> None:
        if self._is_to_trays(step):
            while self._place(step.ref):
                pass
            return
        period = self._cell.destinations[step.ref].period
        yaw = self._travel.turn.heading(self._tool.yaw, self._cell.place.yaw, period)
        self._take(step._replace(yaw=yaw))
        self._held = {cup: held for cup, held in self._held.items() if held != step.ref}

    def _place(self, held: int, chosen: int | None = None) -> bool:
        """Put one part of this bin in the `chosen` pocket, or else the oldest that it can reach."""
        cell, kind = self._cell, self._cell.destinations[held]
        cups = [cup for cup, other in self._held.items() if other == held]
        fitting = [pocket for pocket in self._pockets if cups and kind.fits(pocket.class_name)]
        # A pocket of its own class comes first, as the others can take parts that that cannot.
        for pocket in sorted(
            fitting, key=lambda pocket: (not pocket.class_name, pocket.key != chosen)
        ):
            wanted = cell.place.yaw if math.isnan(pocket.yaw) else pocket.yaw
            yaw = self._travel.turn.heading(self._tool.yaw, wanted, kind.period)
            step = Step(
                Kind.PLACE,
                pocket.x,
                pocket.y,
                pocket.key,
                follow=cell.trays.direction,
                bin=held,
                yaw=yaw,
            )
            tries = [step._replace(cup=cup) for cup in cups]
            if self._take(best := min(tries, key=self._after) if cups[1:] else tries[0]):
                self._pockets.remove(pocket)
                del self._held[best.cup]
                return True
        return False

    def _after(self, step: Step) -> tuple[float, float]:
        """Its time, and for those that wait equally long, the way (m) that the axis has to go."""
        taken, there = self._travel.after(self._tool, step, self._travel.run(step, self._clock))
        return taken, math.dist(self._tool[:2], there[:2])

    def _take(self, step: Step) -> bool:
        taken, self._tool = self._travel.after(
            self._tool, step, self._travel.run(step, self._clock)
        )
        if math.isinf(taken):
            return False
        self._clock += taken
        self.steps.append(step)
        return True

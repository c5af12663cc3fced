"""The parts in the gripper, as the planner knows them."""

from __future__ import annotations

from collections.abc import Sequence

from moving_demands_ros.common.arrays import Point
from moving_demands_ros.model.parts import Part
from moving_demands_ros.model.progress import CORRECTION, Progress, StepResult
from moving_demands_ros.model.steps import Kind, Step


class Cargo:
    """Picked parts by the number of their pick. A part's class may change until it is let go."""

    def __init__(self, bin_numbers: Sequence[int]) -> None:
        self._parts: dict[int, Part] = {}
        self._bin_numbers = bin_numbers

    def add(self, number: int, part: Part) -> None:
        """A pick has succeeded."""
        self._parts[number] = part

    def unload(self, result: StepResult, bin_index: int) -> list[Part]:
        """Take out the parts that an unload has put in this bin."""
        numbers = result.placed
        if numbers is None:  # A controller that does not say which has let go of them all.
            numbers = tuple(n for n in self._parts if result.success and self._bin(n) == bin_index)
        # A restarted controller says 0 for each part that it found, and those are the oldest.
        taken = (self._parts.pop(n or min(self._parts, default=0), None) for n in numbers)
        return [part for part in taken if part is not None]

    def keep(self, progress: Progress) -> None:
        """Forget the parts that the controller no longer holds."""
        if len(progress.picks) == len(progress.held) and 0 not in progress.picks:
            self._parts = {n: part for n, part in self._parts.items() if n in progress.picks}

    def bins(self, progress: Progress) -> tuple[int, ...]:
        """The controller's `held`, with each part's bin as it is known now."""
        if len(progress.picks) != len(progress.held):
            return progress.held
        return tuple(
            self._bin(number) if number in self._parts else held
            for number, held in zip(progress.picks, progress.held, strict=True)
        )

    def corrections(self, progress: Progress, bins: Sequence[Point]) -> list[Step]:
        """A step, at its right bin, for each part that the controller would take elsewhere."""
        return [
            Step(Kind.PICK, *bins[right], follow=0.0, bin=right, number=number, eta=CORRECTION)
            for number, held, right in zip(
                progress.picks, progress.held, self.bins(progress), strict=False
            )
            if held != right
        ]

    def _bin(self, number: int) -> int:
        return self._bin_numbers[self._parts[number].bin]

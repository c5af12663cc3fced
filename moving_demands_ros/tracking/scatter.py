"""Measures how far sightings scatter about their parts, and tells noise from bad timing."""

from __future__ import annotations

import math

from moving_demands_ros.settings.sections import TrackingSettings
from moving_demands_ros.tracking.trail import Fix

_FIRST, _BATCH = 40, 200  # Steps between two looks.
_TOLERANCES = 0.28  # With a larger standard deviation than this, sightings begin to go astray.
_ADVISED = 6  # Standard deviations to a tolerance.
_MEAN_EXCESS = 1 / math.sqrt(math.pi)  # Of max(a - b, 0), for standard normal a and b.


class Scatter:
    """Sums up the errors of the parts' steps from frame to frame, to each side on its own.

    Scatter puts them off to both sides. A wrong speed, slip and the view's edge do so to one
    only, so the lesser side is what counts.
    """

    def __init__(self, tracking: TrackingSettings) -> None:
        self.warning = ""
        self.size = 0.0
        """The standard deviation (m) that the `warning` tells of."""
        self._tolerance, self._needed = tracking.tolerance, _FIRST
        self._begin()

    def _begin(self) -> None:
        self._across, self._along = [0.0, 0.0], [0.0, 0.0]
        self._steps, self._time, self._run = 0, 0.0, 0.0

    def add(self, before: Fix, after: Fix) -> None:
        """Take in two sightings of one part that follow each other."""
        if after[0] <= before[0]:
            return
        run, across = after[1] - before[1], after[2] - before[2]
        along = math.copysign(1, run) * (after[3] - before[3] - run)
        self._across[across > 0] += abs(across)
        self._along[along > 0] += abs(along)
        self._steps += 1
        self._time += after[0] - before[0]
        self._run += abs(run)
        if self._steps >= self._needed:
            self._judge()
            self._needed += _FIRST
            if self._steps >= _BATCH:
                self._needed = _BATCH
                self._begin()

    def _judge(self) -> None:
        across, along = (min(s) / self._steps / _MEAN_EXCESS for s in (self._across, self._along))
        size, doubt = max(across, along), 1 + 2 / math.sqrt(self._steps)
        if size <= _TOLERANCES * self._tolerance * (1 if self.warning else doubt):
            return
        self.size = size
        settings = f"tracking.noise to {size:.2g} and tracking.tolerance to {_ADVISED * size:.2g}"
        if along > 2 * across and self._run:
            self.warning = (
                f"Sightings scatter by {1000 * along:.1f} mm along the belt and {1000 * across:.1f}"
                f" mm across, as if their times were off by {along * self._time / self._run:.2g} s."
                " Stamp each frame with its time of exposure, and each belt reading as it is "
                f"taken. Until then picks are off; to count right, set {settings}."
            )
        else:
            self.warning = (
                f"Sightings scatter by {1000 * size:.1f} mm, so a part may be counted twice. If "
                f"the camera is that noisy, set {settings}."
            )

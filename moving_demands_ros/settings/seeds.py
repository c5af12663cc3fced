"""Everything random in a run comes from `arrivals.seed`."""

from __future__ import annotations

import numpy as np

from moving_demands_ros.settings.cell import Cell


def random_stream(cell: Cell, purpose: str) -> np.random.Generator:
    """The run's random numbers for one purpose, so that no setting disturbs another's draws."""
    return np.random.default_rng([cell.arrivals.seed, *purpose.encode()])

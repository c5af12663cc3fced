"""Names for the array types used throughout."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Point = tuple[float, float]
Vector = tuple[float, float, float]
"""In the cell's frame. z is 0 where the cup touches a part, and grows upward."""

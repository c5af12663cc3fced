"""Time-optimal steps toward a moving point, under a speed and an acceleration limit.

Velocity changes linearly within a step, so a cubic spline through the setpoints is exactly this
motion and passes neither limit in between. Planar vectors are complex numbers, x + iy; the
vertical axis uses the same functions with real ones.
"""

from __future__ import annotations

import math


def pursue(
    offset: complex,
    velocity: complex,
    target_velocity: complex,
    top_speed: float,
    acceleration: float,
    step: float,
    deceleration: float = math.inf,
) -> complex:
    """The velocity one `step` on, to come to rest on a target at `offset` and move with it.

    It counts on no more than `deceleration` for the landing.
    """
    gap = offset - (velocity - target_velocity) * step / 2
    wanted = target_velocity
    if gap:
        direction = gap / abs(gap)
        along = (target_velocity * direction.conjugate()).real
        headroom = along**2 + top_speed**2 - abs(target_velocity) ** 2
        fastest = max(math.sqrt(max(headroom, 0.0)) - along, 0.0)
        drop = min(acceleration, deceleration) * step
        wanted += direction * min(fastest, _landing_speed(abs(gap) / step, drop))
    return velocity + _limited(_limited(wanted, top_speed) - velocity, acceleration * step)


def _landing_speed(total: float, drop: float) -> float:
    """The speed s for which s + (s − drop) + (s − 2 drop) + ..., while positive, is `total`."""
    terms = math.floor((1 + math.sqrt(1 + 8 * total / drop)) / 2)
    return total if terms == 1 else total / terms + (terms - 1) * drop / 2


def _limited(vector: complex, length: float) -> complex:
    return vector if abs(vector) <= length else vector * (length / abs(vector))

"""The time of a level move. `Travel` and the compiled search both take it from here."""

from libc.math cimport INFINITY, cbrt, fabs, sqrt


cdef inline double straight_time(
    double distance, double speed, double acceleration, double ramp
) noexcept nogil:
    """The least time for a straight move from rest to rest.

    `ramp` is the time in which the acceleration may be built up, or 0 if jerk has no limit.
    """
    cdef double start = start_time(speed, acceleration, ramp)
    if distance == 0:
        return 0
    if distance >= speed * start:
        return distance / speed + start
    if distance >= 2 * acceleration * ramp * ramp:
        return ramp + sqrt(ramp * ramp + 4 * distance / acceleration)
    return 4 * cbrt(distance * ramp / (2 * acceleration))


cdef inline double start_time(double speed, double acceleration, double ramp) noexcept nogil:
    """The least time from rest to a steady speed."""
    cdef double time = speed / acceleration
    return time + ramp if time >= ramp else 2 * sqrt(time * ramp)


cdef inline double level_time(
    double dx, double dy, double start, double target, double speed, double acceleration,
    double ramp,
) noexcept nogil:
    """Time until the tool moves with a point that is (dx, dy) from it now.

    The tool runs along y at the speed `start`, and the point at `target`: 0 for a bin, and its
    belt's for a part. Once the tool has matched that, the move is straight and from rest to rest
    in the point's frame. Its top speed there is its length over the time of Proposition IV.5.
    Matching and starting share one ramp.
    """
    cdef double margin = speed * speed - target * target
    cdef double match = fabs(target - start) / acceleration, time, distance
    if margin <= 0:
        return INFINITY
    dy += (target - start) * (match + ramp) / 2
    if target == 0:
        return match + straight_time(sqrt(dx * dx + dy * dy), speed, acceleration, ramp)
    time = (sqrt(margin * dx * dx + (speed * dy) * (speed * dy)) + target * dy) / margin
    if acceleration < INFINITY and time > 0:
        distance = sqrt(dx * dx + dy * dy)
        time = straight_time(distance, distance / time, acceleration, ramp)
    return match + time

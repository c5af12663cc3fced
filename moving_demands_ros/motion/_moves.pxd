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


cdef inline double from_rest(
    double* dx, double* dy, double drift, double speed, double acceleration, double ramp
) noexcept nogil:
    """Turns a move whose tool already drifts along y into one from rest, in the target's frame.

    It changes the offset to that move's, and gives the time to add, which may be negative.
    """
    cdef double match = fabs(drift) / acceleration, distance, closing, aside, peak, longer
    if match == 0:
        return 0
    distance = sqrt(dx[0] * dx[0] + dy[0] * dy[0])
    if distance <= fabs(drift) * (match + ramp) / 2:  # It may overshoot, so let it stop first.
        dy[0] -= drift * (match + ramp) / 2
        return match
    closing, aside = drift * dy[0] / distance, drift * dx[0] / distance
    longer = 1 + closing * (closing / acceleration - ramp) / (2 * distance)
    dx[0] *= longer
    dy[0] *= longer
    peak = min(speed, sqrt(acceleration * distance))
    return (sqrt(peak * peak + aside * aside) - peak - closing) / acceleration


cdef inline double level_time(
    double dx, double dy, double start, double target, double speed, double acceleration,
    double ramp,
) noexcept nogil:
    """Time until the tool moves with a point that is (dx, dy) from it now.

    The tool runs along y at the speed `start`, and the point at `target`: 0 for a bin, and its
    belt's for a part. The move is straight in the point's frame, and its top speed there is its
    length over the time of Proposition IV.5.
    """
    cdef double margin = speed * speed - target * target, time, distance
    if margin <= 0:
        return INFINITY
    cdef double match = from_rest(&dx, &dy, start - target, speed, acceleration, ramp)
    if target == 0:
        return match + straight_time(sqrt(dx * dx + dy * dy), speed, acceleration, ramp)
    time = (sqrt(margin * dx * dx + (speed * dy) * (speed * dy)) + target * dy) / margin
    if acceleration < INFINITY and time > 0:
        distance = sqrt(dx * dx + dy * dy)
        time = straight_time(distance, distance / time, acceleration, ramp)
    return match + time

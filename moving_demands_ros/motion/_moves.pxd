"""The time of a level move. `Travel` and the compiled search both take it from here."""

from libc.math cimport INFINITY, fabs, sqrt


cdef inline double straight_time(double distance, double speed, double acceleration) noexcept nogil:
    """The least time for a straight move from rest to rest."""
    if distance == 0:
        return 0
    if distance * acceleration < speed * speed:
        return 2 * sqrt(distance / acceleration)
    return distance / speed + speed / acceleration


cdef inline double level_time(
    double dx, double dy, double start, double target, double speed, double acceleration
) noexcept nogil:
    """Time until the tool moves with a point that is (dx, dy) from it now.

    The tool runs along y at the speed `start`, and the point at `target`: 0 for a bin, and its
    belt's for a part. Once the tool has matched that, the move is straight and from rest to rest
    in the point's frame. Its top speed there is its length over the time of Proposition IV.5.
    """
    cdef double margin = speed * speed - target * target
    cdef double match = fabs(target - start) / acceleration, time, distance
    if margin <= 0:
        return INFINITY
    dy += (target - start) * match / 2
    if target == 0:
        return match + straight_time(sqrt(dx * dx + dy * dy), speed, acceleration)
    time = (sqrt(margin * dx * dx + (speed * dy) * (speed * dy)) + target * dy) / margin
    if acceleration < INFINITY and time > 0:
        distance = sqrt(dx * dx + dy * dy)
        time = straight_time(distance, distance / time, acceleration)
    return match + time

# A robot's turns and pockets, for `_crew.pyx`.

cdef enum:
    MOST_POCKETS = 64  # The bits of `State.used`.


cdef struct Turn:
    double speed, acceleration, range


cdef struct Pocket:
    double x, y, yaw
    double price  # Seconds of work that using it counts as.
    uint64_t bins  # Those whose parts it takes.


cdef inline double in_range(Turn* turn, double yaw) noexcept nogil:
    return min(max(yaw, -turn.range), turn.range)


cdef inline double heading(Turn* turn, double now, double wanted, double period) noexcept nogil:
    """`TurnLimits.heading`."""
    now = in_range(turn, now)
    if not (period and isfinite(wanted)):
        return now
    cdef double nearest = wanted - period * floor((wanted - now) / period + 0.5)
    if fabs(nearest) > turn.range:
        nearest -= copysign(period, nearest)
    return in_range(turn, nearest)


cdef inline double turn_time(Turn* turn, double start, double end) noexcept nogil:
    return straight_time(fabs(end - start), turn.speed, turn.acceleration, 0)


cdef inline double rough_time(Pace* limits, double dx, double dy) noexcept nogil:
    """Enough to rank pockets by."""
    return straight_time(sqrt(dx * dx + dy * dy), limits.speed, limits.acceleration, 0)


cdef inline bint has_more_than(
    Pocket* pockets, int count, uint64_t used, int bin, int needed
) noexcept nogil:
    """Whether more than `needed` unused pockets take parts of this bin."""
    cdef int index
    for index in range(count):
        needed -= pockets[index].bins >> bin & ~(used >> index) & 1
        if needed < 0:
            return True
    return False


cdef inline int first_unused(Pocket* pockets, int count, uint64_t used, int bin) noexcept nogil:
    """The oldest unused pocket that takes parts of this bin, or -1."""
    cdef int index
    for index in range(count):
        if pockets[index].bins >> bin & ~(used >> index) & 1:
            return index
    return -1

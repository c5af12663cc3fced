# cython: cdivision=True
"""Steers a tool whose jerk is limited.

To reach a point, the tool pushes as hard as it can while the law of braking would not take it past
the point. `limits` are the speed, the deceleration and the time to build that up.
"""

from libc.math cimport INFINITY, atan2, cos, fabs, sin

from moving_demands_ros.motion._laws cimport (
    HALVINGS, Motion, Rules, advance, brake, limited, rules_of, run_out, size,
)

cdef enum:
    TURNS = 4

cdef double MOST_TURN = 1.0  # rad


def rest(velocity, acceleration, limits, double step):
    """How far away the quickest stop ends, and after how many steps."""
    cdef Rules rules = rules_of(limits, step)
    cdef Motion now = Motion(0, velocity, acceleration)
    cdef double fastest
    steps = run_out(&now, &rules, 0, &fastest)
    return now.position, steps


def pushing(
    double complex offset, velocity, acceleration, double complex drift, limits, double most, step
):
    """The next acceleration, up to `most`, on the quickest way to ride on a point at `offset`."""
    cdef Rules rules = rules_of(limits, step)
    cdef Motion now = Motion(-offset, velocity - drift, acceleration), then = now
    cdef double complex start, way, end, best, tried
    cdef double fastest, turn = 0, miss, last_turn = 0, last_miss = 0, least_miss = INFINITY, slope
    run_out(&then, &rules, drift, &fastest)
    start, best = then.position, brake(&now, &rules)
    if not size(start) > 1e-9:
        return best
    way = start * (-1 / size(start))
    # A moving tool's point of rest gives way more easily along its path than across it. So the
    # push is turned, by the secant method, until that point heads straight for the target.
    for attempt in range(TURNS):
        end = start
        tried = push(&now, &rules, most, drift, way, way * (cos(turn) + 1j * sin(turn)), &end)
        if end == start:
            break
        end = (end - start) * way.conjugate()
        miss = atan2(end.imag, end.real)
        if fabs(miss) < least_miss:
            best, least_miss = tried, fabs(miss)
        if fabs(miss) < 1e-3 or (attempt and turn == last_turn):
            break
        slope = max((miss - last_miss) / (turn - last_turn), 0.02) if attempt else 1
        last_turn, last_miss = turn, miss
        turn = min(max(turn - miss / slope, -MOST_TURN), MOST_TURN)
    return best


cdef double complex push(
    Motion* now,
    Rules* rules,
    double most,
    double complex drift,
    double complex way,
    double complex direction,
    double complex* end,
) noexcept:
    """The hardest push in a direction after which the stop ends short of 0, as seen along `way`.

    Gives the next acceleration, and sets `end` to where the stop then ends, if there is a push.
    """
    cdef double complex least = brake(now, rules), best = least, tried
    cdef double fastest, safe = 0, unsafe = 2 * rules.change, amount = unsafe
    cdef Motion then
    for _ in range(HALVINGS):
        tried = limited(least + direction * amount, max(most, size(least)))
        tried = now.acceleration + limited(tried - now.acceleration, rules.change)
        then = now[0]
        advance(&then, tried, rules)
        run_out(&then, rules, drift, &fastest)
        if fastest > rules.speed or (then.position * way.conjugate()).real > 0:
            unsafe = amount
        else:
            safe, best, end[0] = amount, tried, then.position
            if safe == unsafe:
                break
        amount = (safe + unsafe) / 2
    return best

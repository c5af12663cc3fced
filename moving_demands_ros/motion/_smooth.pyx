# cython: cdivision=True
"""Steps of a tool whose jerk is limited.

Acceleration changes linearly within a step, so a cubic through the setpoints is exactly this
motion. All rests on one law of braking, `brake`. To reach a point, the tool pushes as hard as it
can while that law would not take it past the point. Level vectors are complex numbers, x + iy, and
vertical ones real. `limits` are the speed, the acceleration and the time to build that up.
"""

from libc.math cimport INFINITY, atan2, cos, fabs, floor, sin, sqrt

from moving_demands_ros.motion._speed_map cimport SpeedMap

cdef enum:
    HALVINGS = 12
    LONGEST_STOP = 20000  # Steps. No stop comes near it, but one from a NaN would never end.
    STOP_POINTS = 5
    TURNS = 4

cdef double MOST_TURN = 1.0  # rad

cdef struct Rules:
    double speed, acceleration, change, step  # `change` is that of the acceleration in a step.

cdef struct Motion:
    double complex position, velocity, acceleration


cdef Rules rules_of(limits, double step):
    speed, acceleration, ramp = limits
    return Rules(speed, acceleration, acceleration / ramp * step, step)


cdef inline double size(double complex vector) noexcept:
    return sqrt(vector.real * vector.real + vector.imag * vector.imag)


cdef inline double complex limited(double complex vector, double most) noexcept:
    cdef double length = size(vector)
    return vector if length <= most else vector * (most / length)


cdef inline double complex brake(Motion* now, Rules* rules) noexcept:
    """The next acceleration on the quickest way to rest. It is `pursue`, one derivative up."""
    cdef double complex gap = -now.velocity - now.acceleration * (rules.step / 2)
    cdef double total = size(gap) / rules.step, landing, terms
    if total:
        terms = floor((1 + sqrt(1 + 8 * total / rules.change)) / 2)
        landing = total / terms + (terms - 1) * rules.change / 2
        gap *= min(landing, rules.acceleration) / size(gap)
    return now.acceleration + limited(gap - now.acceleration, rules.change)


cdef inline void advance(Motion* now, double complex acceleration, double step) noexcept:
    now.position += now.velocity * step + (2 * now.acceleration + acceleration) * (step * step / 6)
    now.velocity += (now.acceleration + acceleration) * (step / 2)
    now.acceleration = acceleration
    if size(now.velocity) < 1e-12 and size(acceleration) < 1e-9:
        now.velocity = now.acceleration = 0


cdef inline bint moves(Motion* now) noexcept:
    return now.velocity != 0 or now.acceleration != 0


cdef inline double peak_speed(Motion* now, Rules* rules, double complex drift) noexcept:
    """The speed in the cell, and what it may gain on its way to or from the next setpoint."""
    cdef double gain = min(size(now.acceleration), rules.change / 2) * rules.step / 4
    return size(now.velocity + drift) + gain


cdef int run_out(Motion* now, Rules* rules, double complex drift, double* fastest) noexcept:
    """Brake to rest in a frame that drifts. Gives the steps, and the top speed in the cell."""
    cdef int steps = 0
    fastest[0] = peak_speed(now, rules, drift)
    while moves(now) and steps < LONGEST_STOP:
        advance(now, brake(now, rules), rules.step)
        fastest[0] = max(fastest[0], peak_speed(now, rules, drift))
        steps += 1
    return steps


def braking(velocity, acceleration, limits, double step):
    """The next acceleration on the quickest way to rest."""
    cdef Rules rules = rules_of(limits, step)
    cdef Motion now = Motion(0, velocity, acceleration)
    return brake(&now, &rules)


def rest(velocity, acceleration, limits, double step):
    """How far away that rest is, and after how many steps."""
    cdef Rules rules = rules_of(limits, step)
    cdef Motion now = Motion(0, velocity, acceleration)
    cdef double fastest
    steps = run_out(&now, &rules, 0, &fastest)
    return now.position, steps


def pushing(double complex offset, velocity, acceleration, double complex drift, limits, step):
    """The next acceleration on the quickest way to ride on a point that drifts, at `offset`."""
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
        tried = push(&now, &rules, drift, way, way * (cos(turn) + 1j * sin(turn)), &end)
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
        tried = limited(least + direction * amount, max(rules.acceleration, size(least)))
        tried = now.acceleration + limited(tried - now.acceleration, rules.change)
        then = now[0]
        advance(&then, tried, rules.step)
        run_out(&then, rules, drift, &fastest)
        if fastest > rules.speed or (then.position * way.conjugate()).real > 0:
            unsafe = amount
        else:
            safe, best, end[0] = amount, tried, then.position
            if safe == unsafe:
                break
        amount = (safe + unsafe) / 2
    return best


def stop_points(state, limits, double step):
    """The stop from a `Setpoint`, at those of its steps that a cubic spline needs.

    Each is the number of steps, and then the rest of a `Setpoint`.
    """
    cdef Rules rules = rules_of(limits, step)
    cdef Motion level = Motion(state.xy, state.velocity, state.acceleration)
    cdef Motion up = Motion(state.z, state.climb, state.climb_rate)
    cdef double complex level_next, up_next, level_change = 0, up_change = 0
    cdef int done, steps = max(
        rest(level.velocity, level.acceleration, limits, step)[1],
        rest(up.velocity, up.acceleration, limits, step)[1],
    )
    cdef int spacing = steps // STOP_POINTS + 1, kept = 0
    cdef double bend, least_bend = 1e-4 * rules.acceleration / (spacing * spacing)
    points = []
    for done in range(steps + 1):
        level_next, up_next = brake(&level, &rules), brake(&up, &rules)
        bend = size(level_next - level.acceleration - level_change)
        bend += size(up_next - up.acceleration - up_change)
        if done and (bend > least_bend or done == steps or done == kept + spacing):
            kept = done
            points.append((
                done, level.position, up.position.real, level.velocity, up.velocity.real,
                level.acceleration, up.acceleration.real,
            ))
        level_change, up_change = level_next - level.acceleration, up_next - up.acceleration
        advance(&level, level_next, step)
        advance(&up, up_next, step)
    return points


def admitted(state, braked, wanted, limits, double step, SpeedMap speed_map, double factor):
    """How much of the way from the `Setpoint` `braked` to `wanted` the next step may go.

    The stop from there must keep to the tool's top speed, and to the joints' if there is a map.
    """
    cdef Rules rules = rules_of(limits, step)
    cdef Motion level = Motion(state.xy, state.velocity, state.acceleration), level_then
    cdef Motion up = Motion(state.z, state.climb, state.climb_rate), up_then
    cdef double complex level_least = braked.acceleration, level_most = wanted.acceleration
    cdef double up_least = braked.climb_rate, up_most = wanted.climb_rate
    cdef double share = 1, safe = 0, unsafe = 1
    for _ in range(HALVINGS):
        level_then, up_then = level, up
        advance(&level_then, level_least + (level_most - level_least) * share, step)
        advance(&up_then, up_least + (up_most - up_least) * share, step)
        if not can_stop(&level_then, &up_then, &rules, speed_map, factor):
            unsafe = share
        elif share == 1:
            return 1.0
        else:
            safe = share
        share = (safe + unsafe) / 2
    return safe


cdef bint can_stop(
    Motion* level, Motion* up, Rules* rules, SpeedMap speed_map, double factor
) noexcept:
    cdef double[3] position, velocity
    for _ in range(LONGEST_STOP):
        if not (moves(level) or moves(up)):
            return True
        if not max(peak_speed(level, rules, 0), peak_speed(up, rules, 0)) <= rules.speed * factor:
            return False
        position = [level.position.real, level.position.imag, up.position.real]
        velocity = [level.velocity.real, level.velocity.imag, up.velocity.real]
        if speed_map is not None and not speed_map.allows(position, velocity, factor):
            return False
        advance(level, brake(level, rules), rules.step)
        advance(up, brake(up, rules), rules.step)
    return False

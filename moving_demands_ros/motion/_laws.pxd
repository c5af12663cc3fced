"""How one direction of the tool, level or vertical, goes a step on, and how it brakes.

Level vectors are complex numbers, x + iy, and vertical ones real. With a jerk limit the acceleration
changes linearly within a step, and without one it is steady. Either way, a cubic through the
setpoints is exactly this motion.
"""

from libc.math cimport INFINITY, ceil, floor, sqrt

cdef enum:
    HALVINGS = 12
    LONGEST_STOP = 20000  # Steps. No stop comes near it, but one from a NaN would never end.

cdef struct Rules:
    double speed, acceleration, change, step  # `change` is that of the acceleration in a step.

cdef struct Motion:
    double complex position, velocity, acceleration


cdef inline Rules rules_of(limits, double step):
    speed, acceleration, ramp = limits
    return Rules(speed, acceleration, acceleration / ramp * step if ramp else INFINITY, step)


cdef inline double size(double complex vector) noexcept:
    return sqrt(vector.real * vector.real + vector.imag * vector.imag)


cdef inline double complex limited(double complex vector, double most) noexcept:
    cdef double length = size(vector)
    return vector if length <= most else vector * (most / length)


cdef inline bint moves(Motion* now, Rules* rules) noexcept:
    return now.velocity != 0 or (rules.change < INFINITY and now.acceleration != 0)


cdef inline double complex brake(Motion* now, Rules* rules) noexcept:
    """The next acceleration on the quickest way to rest."""
    cdef double complex gap
    cdef double total, landing, terms
    if rules.change == INFINITY:  # Evenly, in the fewest steps.
        terms = max(ceil(size(now.velocity) / (rules.acceleration * rules.step) - 1e-9), 1)
        return now.velocity * (-1 / (terms * rules.step))
    gap = -now.velocity - now.acceleration * (rules.step / 2)  # `pursue`, one derivative up.
    total = size(gap) / rules.step
    if total:
        terms = floor((1 + sqrt(1 + 8 * total / rules.change)) / 2)
        landing = total / terms + (terms - 1) * rules.change / 2
        gap *= min(landing, rules.acceleration) / size(gap)
    return now.acceleration + limited(gap - now.acceleration, rules.change)


cdef inline void advance(Motion* now, double complex acceleration, Rules* rules) noexcept:
    cdef double step = rules.step
    cdef bint sharp = rules.change == INFINITY
    cdef double complex first = acceleration if sharp else now.acceleration
    now.position += now.velocity * step + (2 * first + acceleration) * (step * step / 6)
    now.velocity += (first + acceleration) * (step / 2)
    now.acceleration = acceleration
    if size(now.velocity) < 1e-12 and sharp:
        now.velocity = 0
    elif size(now.velocity) < 1e-12 and size(acceleration) < 1e-9:
        now.velocity = now.acceleration = 0


cdef inline double peak_speed(Motion* now, Rules* rules, double complex drift) noexcept:
    """With a jerk limit: the speed in the cell, and what it may gain between two setpoints."""
    cdef double gain = min(size(now.acceleration), rules.change / 2) * rules.step / 4
    return size(now.velocity + drift) + gain


cdef inline int run_out(Motion* now, Rules* rules, double complex drift, double* fastest) noexcept:
    """Brake to rest in a frame that drifts. Gives the steps, and the highest `peak_speed`."""
    cdef int steps = 0
    fastest[0] = peak_speed(now, rules, drift)
    while moves(now, rules) and steps < LONGEST_STOP:
        advance(now, brake(now, rules), rules)
        fastest[0] = max(fastest[0], peak_speed(now, rules, drift))
        steps += 1
    return steps

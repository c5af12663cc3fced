# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Moves under the joints' speed limits: how long they take, and which setpoints keep to them.

Both rest on one rule: the tool goes as fast as it can while it could still brake to rest without a
joint passing its limit. Lengths are in metres, and times in seconds. A `factor` is a speed
override, which stretches time.
"""

cimport cython
from libc.math cimport INFINITY, ceil, fabs, sqrt

from moving_demands_ros.motion._moves cimport level_time

cdef enum:
    MOST_JOINTS = 7
    PIECES = 12  # A move is timed in this many, each with the top speed of its middle.
    HALVINGS = 8


@cython.final
cdef class SpeedMap:
    """For one arm's `JointRates`, and the tool's own limits."""

    def __init__(self, rates, double speed, double acceleration, double ramp):
        self.shares, self.sure_speed = rates.shares, rates.sure_speed
        self.joints, self.top = rates.shares.shape[3], rates.high[2]
        if self.joints > MOST_JOINTS:
            raise ValueError(f"A map takes {MOST_JOINTS} joints, not {self.joints}.")
        self.speed, self.acceleration, self.ramp = speed, acceleration, ramp
        for axis, (low, high) in enumerate(zip(rates.low, rates.high)):
            self.low[axis] = low
            self.scale[axis] = (rates.shares.shape[axis] - 1) / (high - low) if high > low else 0
            if axis < 2:
                self.places_a_metre[axis] = PLACES / (high - low)
        cdef double wide = 1 / self.places_a_metre[0], long = 1 / self.places_a_metre[1]
        cdef int a, b
        for a in range(PLACES * PLACES):
            for b in range(a + 1):
                self.paces[a][b] = self.paces[b][a] = self.steady_speed(
                    self.low[0] + (a // PLACES + 0.5) * wide,
                    self.low[1] + (a % PLACES + 0.5) * long,
                    (b // PLACES - a // PLACES) * wide,
                    (b % PLACES - a % PLACES) * long,
                )

    def move_time(
        self, double x, double y, double dx, double dy, double start, double target, double factor
    ):
        """`level_time`, for a tool at (x, y)."""
        start, target = start / factor, target / factor
        if fabs(target) >= self.sure_speed:
            return INFINITY
        cdef double match = fabs(target - start) / self.acceleration
        cdef double pace = self.listed_pace(x, y, x + dx, y + dy)
        y += (start + target) * match / 2
        dy += (target - start) * (match + self.ramp) / 2
        cdef double sharp = level_time(dx, dy, target, target, pace, self.acceleration, 0)
        cdef double smooth = level_time(dx, dy, target, target, pace, self.acceleration, self.ramp)
        return (match + self.line_time(x, y, dx, dy, target, smooth) + smooth - sharp) / factor

    def pace(self, double x, double y, double dx, double dy):
        """The steady top speed with which a move from rest to rest would take as long."""
        return self.steady_speed(x, y, dx, dy)

    def admitted(self, position, velocity, braked, wanted, double step, double factor):
        """How much of the way from the velocity `braked` to `wanted` the next step may go."""
        cdef double[3] here = position, now = velocity, least = braked, most = wanted
        cdef double[3] there, then
        cdef double share = 1, safe = 0, unsafe = 1
        cdef int axis
        for _ in range(HALVINGS):
            for axis in range(3):
                then[axis] = least[axis] + share * (most[axis] - least[axis])
                there[axis] = here[axis] + (now[axis] + then[axis]) * step / 2
            if not self.can_stop(there, then, step, factor):
                unsafe = share
            elif share == 1:
                return 1.0
            else:
                safe = share
            share = (safe + unsafe) / 2
        return safe

    cdef void rates_at(self, double x, double y, double z, double* rates) noexcept nogil:
        """The table's (joints, 3) shares, interpolated. Outside it, those of its edge."""
        cdef double[3] point = [x, y, z], part
        cdef int[3] first, index
        cdef double weight
        cdef double* node
        cdef int axis, corner, k
        for axis in range(3):
            weight = (point[axis] - self.low[axis]) * self.scale[axis]
            weight = min(weight, self.shares.shape[axis] - 1) if weight > 0 else 0
            first[axis] = <int>(weight + 1e-9)
            part[axis] = weight - first[axis] if weight > first[axis] else 0
        for k in range(3 * self.joints):
            rates[k] = 0
        for corner in range(8):
            weight = 1
            for axis in range(3):
                index[axis] = first[axis] + (corner >> axis & 1)
                weight *= part[axis] if corner >> axis & 1 else 1 - part[axis]
            if weight:
                node = &self.shares[index[0], index[1], index[2], 0, 0]
                for k in range(3 * self.joints):
                    rates[k] += weight * node[k]

    cdef bint allows(self, double* position, double* velocity, double factor) noexcept nogil:
        cdef double rates[3 * MOST_JOINTS]
        cdef double vx = velocity[0], vy = velocity[1], vz = velocity[2]
        cdef int joint
        if sqrt(vx * vx + vy * vy) + fabs(vz) <= self.sure_speed * factor * (1 + 1e-9):
            return True
        if position[2] > self.top + 0.002:
            return False
        self.rates_at(position[0], position[1], position[2], rates)
        for joint in range(0, 3 * self.joints, 3):
            if not fabs(rates[joint] * vx + rates[joint + 1] * vy + rates[joint + 2] * vz) <= factor:
                return False
        return True

    cdef bint can_stop(
        self, double* position, double* velocity, double step, double factor
    ) noexcept nogil:
        """Whether every step of `Setpoint.braked`, from here to rest, is allowed."""
        cdef double drop = self.acceleration * step, done
        cdef double level = sqrt(velocity[0] * velocity[0] + velocity[1] * velocity[1])
        cdef double[3] steps, there, then
        cdef int axis, k
        steps[0] = steps[1] = max(ceil(level / drop - 1e-9), 1)
        steps[2] = max(ceil(fabs(velocity[2]) / drop - 1e-9), 1)
        for k in range(<int>max(steps[0], steps[2])):
            for axis in range(3):
                done = min(k, steps[axis])
                then[axis] = velocity[axis] * (1 - done / steps[axis])
                there[axis] = position[axis] + (velocity[axis] + then[axis]) * done * step / 2
            if not self.allows(there, then, factor):
                return False
        return True

    cdef double cap(self, double x, double y, double ex, double ey, double drift) noexcept nogil:
        """The top speed at the travel height along (ex, ey), in a frame that moves at `drift`."""
        cdef double rates[3 * MOST_JOINTS]
        cdef double most = INFINITY, rate, used
        cdef double along = drift * ey, across = drift * drift - along * along
        cdef int joint
        self.rates_at(x, y, self.top, rates)
        for joint in range(0, 3 * self.joints, 3):
            rate, used = rates[joint] * ex + rates[joint + 1] * ey, rates[joint + 1] * drift
            if rate:
                most = min(most, (1 - (used if rate > 0 else -used)) / fabs(rate))
        most = max(most, sqrt(self.sure_speed * self.sure_speed - across) - along)
        return min(most, sqrt(self.speed * self.speed - across) - along)

    cdef double line_time(
        self, double x, double y, double dx, double dy, double drift, double estimate
    ) noexcept nogil:
        """A straight move from rest to rest, in a frame that drifts for about `estimate` seconds."""
        cdef double length = sqrt(dx * dx + dy * dy), piece = length / PIECES
        cdef double gain = 2 * self.acceleration * piece, time = 0, share, peak, entry, exit
        cdef double caps[PIECES]
        cdef double ends[PIECES + 1]  # The squares of the speeds between the pieces.
        cdef int k
        if length == 0:
            return 0
        ends[0] = ends[PIECES] = 0
        for k in range(PIECES):
            share = (k + 0.5) / PIECES
            caps[k] = self.cap(
                x + dx * share, y + (dy + drift * estimate) * share, dx / length, dy / length, drift
            )
            if k:
                peak = min(caps[k - 1], caps[k])
                ends[k] = min(peak * peak, ends[k - 1] + gain)
        for k in reversed(range(PIECES)):
            ends[k] = min(ends[k], ends[k + 1] + gain)
            entry, exit = sqrt(ends[k]), sqrt(ends[k + 1])
            peak = min(caps[k], sqrt((ends[k] + ends[k + 1] + gain) / 2))
            # The piece at its peak speed, and what is lost in getting there and away.
            time += piece / peak
            time += ((peak - entry) ** 2 + (peak - exit) ** 2) / (2 * self.acceleration * peak)
        return time

    cdef double steady_speed(self, double x, double y, double dx, double dy) noexcept nogil:
        cdef double length = sqrt(dx * dx + dy * dy), time = self.line_time(x, y, dx, dy, 0, 0)
        cdef double slack = time * time - 4 * length / self.acceleration
        if slack <= 1e-9 * time * time:  # It never reaches a limit.
            return self.speed
        return min(max(2 * length / (time + sqrt(slack)), self.sure_speed), self.speed)

    cdef double listed_pace(self, double x, double y, double to_x, double to_y) noexcept nogil:
        """`pace` between the nearest listed places: rough, but quick enough for a search."""
        return self.paces[place_of(self, x, y)][place_of(self, to_x, to_y)]


cdef inline int place_of(SpeedMap limits, double x, double y) noexcept nogil:
    cdef double i = (x - limits.low[0]) * limits.places_a_metre[0]
    cdef double j = (y - limits.low[1]) * limits.places_a_metre[1]
    i, j = min(i, PLACES - 1) if i > 0 else 0, min(j, PLACES - 1) if j > 0 else 0
    return <int>i * PLACES + <int>j

# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""What the joints allow the tool: at one place, and along a straight move.

Lengths are in metres, and times in seconds. A `factor` is a speed override, which stretches time.
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

from moving_demands_ros.motion._moves cimport from_rest, level_time

cdef double LANDING = 0.97  # Of the deceleration in a piece's middle, which its ends may not have.
cdef double CRUISING = 0.8  # Of a joint's acceleration, for a tool that keeps its speed.
cdef double NUDGE = 1e-4  # m
cdef double FEEBLEST = 0.1  # Of the sure acceleration, so that every move has a finite time.


@cython.final
cdef class JointMap:
    """For one robot's `JointRates`, and the tool's own `MotionLimits`.

    For `overlap` seconds at each end of a move, the joints also lift or lower the tool, with the
    acceleration `lift`. On the way up, that slows the climb by `easing` on average.
    """

    def __init__(self, rates, limits, double lift, double overlap, double easing):
        self.shares, self.sure_speed, self.overlap = rates.shares, rates.sure_speed, overlap
        self.joints, self.top = rates.shares.shape[3], rates.high[2]
        if self.joints > MOST_JOINTS:
            raise ValueError(f"A map takes {MOST_JOINTS} joints, not {self.joints}.")
        self.speed, self.acceleration, self.ramp = limits
        self.sure_acceleration = min(rates.sure_acceleration, self.acceleration)
        self.lift_acceleration, self.easing = lift, easing
        for joint, most in enumerate(rates.most_changes):
            self.most_change[joint] = most
            self.limits_acceleration |= most < INFINITY
        for axis, (low, high) in enumerate(zip(rates.low, rates.high)):
            self.low[axis] = low
            self.scale[axis] = (rates.shares.shape[axis] - 1) / (high - low) if high > low else 0
            if axis < 2:
                self.places_a_metre[axis] = PLACES / (high - low)
        cdef double wide = 1 / self.places_a_metre[0], long = 1 / self.places_a_metre[1], own
        cdef int a, b
        cdef Pace pace
        for a in range(PLACES * PLACES):
            for b in range(a + 1):
                own = 0.3 if a == b else 0  # A move within one place is a short, slanting one.
                pace = self.fitted_pace(
                    self.low[0] + (a // PLACES + 0.5) * wide,
                    self.low[1] + (a % PLACES + 0.5) * long,
                    (b // PLACES - a // PLACES + own) * wide,
                    (b % PLACES - a % PLACES + own) * long,
                )
                self.paces[a][b][0] = self.paces[b][a][0] = pace.speed
                self.paces[a][b][1] = self.paces[b][a][1] = pace.acceleration

    def move_time(
        self, double x, double y, double dx, double dy, double start, double target, double factor,
        double closing=0,
    ):
        """`level_time`, for a tool at (x, y) that may be `closing` on its target already."""
        start, target = start / factor, target / factor
        if fabs(target) >= self.sure_speed:
            return INFINITY
        cdef Pace pace = self.listed_pace(x, y, x + dx, y + dy)
        cdef double end_x = x + dx, end_y = y + dy, sharp, smooth
        cdef double match = from_rest(&dx, &dy, start - target, pace.speed, pace.acceleration, pace.ramp)
        cdef Line line
        if dx == dy == 0:
            return match / factor
        sharp = level_time(dx, dy, target, target, pace.speed, pace.acceleration, 0)
        smooth = level_time(dx, dy, target, target, pace.speed, pace.acceleration, pace.ramp)
        self.lay(&line, end_x - dx, end_y - dy, dx, dy, target, smooth)
        self.pass_forward(&line, closing / factor)
        return (match + self.pass_backward(&line) + smooth - sharp) / factor

    def landing(
        self, double x, double y, double dx, double dy, double drift, double factor, double closing
    ):
        """The steady deceleration with which `move_time` has that tool come onto its target."""
        cdef Pace pace = self.listed_pace(x, y, x + dx, y + dy)
        cdef Line line
        if dx == dy == 0:
            return self.sure_acceleration * factor * factor
        drift /= factor
        cdef double estimate = level_time(dx, dy, drift, drift, pace.speed, pace.acceleration, 0)
        self.lay(&line, x, y, dx, dy, drift, estimate if estimate < INFINITY else 0)
        self.pass_forward(&line, closing / factor)
        return line.landing * factor * factor

    def pace(self, double x, double y, double dx, double dy):
        """Steady limits with which a move from rest to rest would take as long."""
        cdef Pace pace = self.fitted_pace(x, y, dx if dx or dy else 1e-3, dy)
        return pace.speed, pace.acceleration, pace.ramp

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

    cdef void slopes_at(
        self, double x, double y, double z, double ex, double ey, double* slopes
    ) noexcept nogil:
        """How the rates change in a metre along (ex, ey). Over a step of the grid, that is smooth."""
        cdef double behind[3 * MOST_JOINTS]
        cdef double half = 0.5 / max(fabs(ex) * self.scale[0], fabs(ey) * self.scale[1])
        cdef int k
        self.rates_at(x + ex * half, y + ey * half, z, slopes)
        self.rates_at(x - ex * half, y - ey * half, z, behind)
        for k in range(3 * self.joints):
            slopes[k] = (slopes[k] - behind[k]) / (2 * half)

    cdef double room(
        self, double* position, double* velocity, double* acceleration, double effort
    ) noexcept nogil:
        """How many times the level acceleration the joints allow: at least 1 if all is well.

        They may use the share `effort` of their limits. It is 0 if no gentler push would help.
        """
        cdef double[3 * MOST_JOINTS] rates, slopes, other
        cdef double x = position[0], y = position[1], z = min(max(position[2], 0), self.top)
        cdef double vx = velocity[0], vy = velocity[1], vz = velocity[2]
        cdef double speed = sqrt(vx * vx + vy * vy), rise = NUDGE if z < self.top / 2 else -NUDGE
        cdef double room = INFINITY, level, rest, most
        cdef int joint, k
        self.rates_at(x, y, z, rates)
        if speed:
            self.slopes_at(x, y, z, vx / speed, vy / speed, slopes)
        if vz:
            self.rates_at(x, y, z + rise, other)
        for joint in range(self.joints):
            k, most = 3 * joint, self.most_change[joint] * effort
            level = rates[k] * acceleration[0] + rates[k + 1] * acceleration[1]
            rest = rates[k + 2] * acceleration[2]
            if speed:  # The rates change under a tool that moves, level and vertically.
                rest += speed * (slopes[k] * vx + slopes[k + 1] * vy + 2 * slopes[k + 2] * vz)
            if vz:
                rest += (other[k + 2] - rates[k + 2]) / rise * vz * vz
            if not fabs(level + rest) <= most:
                if not fabs(rest) < most:
                    return 0
                room = min(room, (most - (rest if level > 0 else -rest)) / fabs(level))
        return room

    cdef void lay(
        self, Line* line, double x, double y, double dx, double dy, double drift, double estimate
    ) noexcept nogil:
        """Find a move's rates and top speeds, in a frame that drifts for about `estimate` seconds."""
        cdef double rates[3 * MOST_JOINTS]
        cdef double length = sqrt(dx * dx + dy * dy), ex = dx / length, ey = dy / length
        cdef double along = drift * ey, across = drift * drift - along * along
        cdef double share, most, rate, used, at_x, at_y
        cdef int k, joint
        line.piece = length / PIECES
        for k in range(PIECES):
            share, most = (k + 0.5) / PIECES, INFINITY
            at_x, at_y = x + dx * share, y + (dy + drift * estimate) * share
            self.rates_at(at_x, at_y, self.top, rates)
            for joint in range(self.joints):
                rate = line.along[k][joint] = rates[3 * joint] * ex + rates[3 * joint + 1] * ey
                used, line.rising[k][joint] = rates[3 * joint + 1] * drift, rates[3 * joint + 2]
                if rate:
                    most = min(most, (1 - (used if rate > 0 else -used)) / fabs(rate))
            most = max(most, sqrt(self.sure_speed * self.sure_speed - across) - along)
            if self.limits_acceleration:
                self.slopes_at(at_x, at_y, self.top, ex, ey, rates)
                for joint in range(self.joints):
                    rate = line.bending[k][joint] = rates[3 * joint] * ex + rates[3 * joint + 1] * ey
                    line.skewing[k][joint] = 2 * rates[3 * joint + 1] * drift
                    most = min(most, sqrt(CRUISING * self.most_change[joint] / fabs(rate)))
            line.caps[k] = min(most, sqrt(self.speed * self.speed - across) - along)

    cdef double hardest(
        self, Line* line, int k, double speed, double sign, bint arching
    ) noexcept nogil:
        """The most acceleration in a piece at this speed, or with a `sign` of -1, deceleration."""
        cdef double most = self.acceleration, rate, taken
        cdef int joint
        for joint in range(self.joints if self.limits_acceleration else 0):
            rate = sign * line.along[k][joint]
            if fabs(rate) > 1e-9:
                taken = speed * line.bending[k][joint] + line.skewing[k][joint]
                taken *= speed if rate > 0 else -speed
                if arching and sign > 0:
                    taken -= line.rising[k][joint] * (self.easing if rate > 0 else -self.easing)
                elif arching:
                    taken += fabs(line.rising[k][joint]) * self.lift_acceleration
                rate = fabs(rate) if sign > 0 else fabs(rate) / LANDING
                most = min(most, (self.most_change[joint] - taken) / rate)
        return max(most, FEEBLEST * self.sure_acceleration)

    cdef void pass_forward(self, Line* line, double entry) noexcept nogil:
        """Speed up as hard as may be from `entry`, and find the landing that then follows."""
        cdef double speed, push, cap, left
        cdef bint arching, landing = True
        cdef int k
        line.ends[0], line.landing, push = entry * entry, self.acceleration, self.sure_acceleration
        for k in range(PIECES):
            speed = min(sqrt(line.ends[k] + push * line.piece), line.caps[k])
            arching = not entry and (k + 0.5) * line.piece < push * self.overlap**2 / 2
            push = line.pushes[k] = self.hardest(line, k, speed, 1, arching)
            cap = min(line.caps[k], line.caps[k + 1]) if k + 1 < PIECES else line.caps[k]
            line.ends[k + 1] = min(cap * cap, line.ends[k] + 2 * push * line.piece)
        for k in reversed(range(PIECES)):
            if self.limits_acceleration and landing:
                left = (PIECES - k - 0.5) * line.piece
                push = line.landing if k + 1 < PIECES else self.sure_acceleration
                speed = min(sqrt(2 * push * left), line.caps[k])
                arching = self.overlap and (k + 1 == PIECES or speed < push * self.overlap)
                line.landing = min(line.landing, self.hardest(line, k, speed, -1, arching))
                landing = 2 * line.landing * (PIECES - k) * line.piece < line.ends[k]
            line.landings[k] = line.landing

    cdef double pass_backward(self, Line* line) noexcept nogil:
        """Brake in time for each top speed and for the end. Gives the move's time."""
        cdef double time = 0, entry, exit, peak, push, pull
        cdef bint landing = True
        cdef int k
        line.ends[PIECES] = 0
        for k in reversed(range(PIECES)):
            exit, push = sqrt(line.ends[k + 1]), line.pushes[k]
            if landing and self.limits_acceleration:
                pull = (PIECES - k) * line.landings[k] - line.ends[k + 1] / (2 * line.piece)
                pull = max(pull, FEEBLEST * self.sure_acceleration)
            else:
                pull = self.hardest(line, k, exit, -1, False)
            landing &= line.ends[k + 1] + 2 * pull * line.piece < line.ends[k]
            line.ends[k] = min(line.ends[k], line.ends[k + 1] + 2 * pull * line.piece)
            entry = sqrt(line.ends[k])
            peak = line.ends[k] / push + line.ends[k + 1] / pull + 2 * line.piece
            peak = min(line.caps[k], sqrt(peak / (1 / push + 1 / pull)))
            # The piece at its peak speed, and what is lost in getting there and away.
            time += (line.piece + (peak - entry) ** 2 / push / 2 + (peak - exit) ** 2 / pull / 2) / peak
        return time

    cdef Pace fitted_pace(self, double x, double y, double dx, double dy) noexcept nogil:
        cdef Line line
        self.lay(&line, x, y, dx, dy, 0, 0)
        self.pass_forward(&line, 0)
        cdef double time = self.pass_backward(&line), length = PIECES * line.piece
        cdef double acceleration = 2 / (1 / line.pushes[0] + 1 / line.landing)
        cdef double slack = time * time - 4 * length / acceleration
        if slack <= 1e-9 * time * time:  # It never reaches a top speed.
            return self.with_ramp(self.speed, 4 * length / (time * time))
        cdef double speed = 2 * length / (time + sqrt(slack))
        return self.with_ramp(min(max(speed, self.sure_speed), self.speed), acceleration)

    cdef Pace listed_pace(self, double x, double y, double to_x, double to_y) noexcept nogil:
        """`pace` between the nearest listed places: rough, but quick enough for a search."""
        cdef float* listed = self.paces[place_of(self, x, y)][place_of(self, to_x, to_y)]
        return self.with_ramp(listed[0], listed[1])

    cdef inline Pace with_ramp(self, double speed, double acceleration) noexcept nogil:
        return Pace(
            speed, acceleration, self.ramp * acceleration / self.acceleration if self.ramp else 0
        )


cdef inline int place_of(JointMap limits, double x, double y) noexcept nogil:
    cdef double i = (x - limits.low[0]) * limits.places_a_metre[0]
    cdef double j = (y - limits.low[1]) * limits.places_a_metre[1]
    i, j = min(i, PLACES - 1) if i > 0 else 0, min(j, PLACES - 1) if j > 0 else 0
    return <int>i * PLACES + <int>j

cdef enum:
    MOST_JOINTS = 7
    PLACES = 20  # Along each side of the table of paces.
    PIECES = 12  # A move is timed in this many, each with the limits of its middle.


cdef struct Pace:
    # Steady limits with which a move takes as long as it does under the joints' own.
    double speed, acceleration, ramp


cdef struct Line:
    # A straight move at the travel height. Joint speeds are shares of their limits.
    double piece  # The length of each.
    double along[PIECES][MOST_JOINTS]  # For 1 m/s along the line,
    double rising[PIECES][MOST_JOINTS]  # and for 1 m/s up.
    double bending[PIECES][MOST_JOINTS]  # Their change in a second at a steady 1 m/s,
    double skewing[PIECES][MOST_JOINTS]  # and what the frame's drift adds to that.
    double caps[PIECES]  # The top speed.
    double pushes[PIECES]  # The highest acceleration.
    double ends[PIECES + 1]  # The squares of the speeds between the pieces.
    double landings[PIECES]  # The steady deceleration that could end it from each piece on,
    double landing  # and the one from where braking begins.


cdef class JointMap:
    cdef double[:, :, :, :, ::1] shares
    cdef int joints
    cdef double low[3]
    cdef double scale[3]  # Steps of that grid in a metre.
    cdef double most_change[MOST_JOINTS]  # Of a joint's share of its speed limit, in a second.
    cdef readonly bint limits_acceleration
    cdef double top, sure_speed, sure_acceleration, lift_acceleration, overlap, easing
    cdef double speed, acceleration, ramp
    cdef float paces[PLACES * PLACES][PLACES * PLACES][2]
    cdef double places_a_metre[2]

    cdef void rates_at(self, double x, double y, double z, double* rates) noexcept nogil
    cdef bint allows(self, double* position, double* velocity, double factor) noexcept nogil
    cdef void slopes_at(
        self, double x, double y, double z, double ex, double ey, double* slopes
    ) noexcept nogil
    cdef double room(
        self, double* position, double* velocity, double* acceleration, double effort
    ) noexcept nogil
    cdef void lay(
        self, Line* line, double x, double y, double dx, double dy, double drift, double estimate
    ) noexcept nogil
    cdef double hardest(self, Line* line, int k, double speed, double sign, bint arching) noexcept nogil
    cdef void pass_forward(self, Line* line, double entry) noexcept nogil
    cdef double pass_backward(self, Line* line) noexcept nogil
    cdef Pace fitted_pace(self, double x, double y, double dx, double dy) noexcept nogil
    cdef Pace listed_pace(self, double x, double y, double to_x, double to_y) noexcept nogil
    cdef Pace with_ramp(self, double speed, double acceleration) noexcept nogil

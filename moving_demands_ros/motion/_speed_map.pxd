cdef enum:
    PLACES = 20  # Along each side of the table of paces.


cdef class SpeedMap:
    cdef double[:, :, :, :, ::1] shares
    cdef int joints
    cdef double low[3]
    cdef double scale[3]  # Steps of that grid in a metre.
    cdef double top, sure_speed, speed, acceleration, ramp
    cdef float paces[PLACES * PLACES][PLACES * PLACES]
    cdef double places_a_metre[2]

    cdef void rates_at(self, double x, double y, double z, double* rates) noexcept nogil
    cdef bint allows(self, double* position, double* velocity, double factor) noexcept nogil
    cdef bint can_stop(
        self, double* position, double* velocity, double step, double factor
    ) noexcept nogil
    cdef double cap(self, double x, double y, double ex, double ey, double drift) noexcept nogil
    cdef double line_time(
        self, double x, double y, double dx, double dy, double drift, double estimate
    ) noexcept nogil
    cdef double steady_speed(self, double x, double y, double dx, double dy) noexcept nogil
    cdef double listed_pace(self, double x, double y, double to_x, double to_y) noexcept nogil

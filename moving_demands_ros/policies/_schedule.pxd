from moving_demands_ros.motion._joint_map cimport JointMap, Pace


cdef enum:
    MOST_PARTS = 128  # A longer route would hardly change its first step.
    MOST_STOPS = 3 * MOST_PARTS
    UNLOAD_WORK = 8  # Timing an unload takes square roots, where a pick takes a look-up.


cdef struct State:
    double time
    double delay   # The sum of urgency × meeting time over the picks so far.
    double served  # The sum of their urgencies.
    double gained  # The sum of their priorities.
    int at         # The point where the tool is: see `Schedule.x`.
    int load


cdef class Schedule:
    # The time model.
    cdef double belt_speed, factor, ride_time, place_time
    cdef double min_meet_time, min_meet_time_from_rest, min_bin_time
    cdef Pace limits
    cdef JointMap joint_map
    cdef int capacity, parts, bins
    cdef bint starts_riding
    # The scene. Points are the parts, the virtual demand, the tool's start, then the bins.
    cdef double[::1] x, y
    cdef double[:, ::1] links  # The time from each point but a bin to each part.
    cdef double release[MOST_PARTS + 1]
    cdef double deadline[MOST_PARTS]
    cdef double priority[MOST_PARTS]
    cdef double urgency[MOST_PARTS]
    cdef int bin_of[MOST_PARTS]
    # The objective.
    cdef double total, miss_cost, finish_cost, risk_cost, leeway
    # The current route, and the state before each of its stops.
    cdef int route[MOST_STOPS]
    cdef int place[MOST_PARTS]  # Each part's position on the route, or -1.
    cdef State states[MOST_STOPS + 1]
    cdef int[:, ::1] held  # Parts in the gripper, by position and bin.
    cdef int length
    cdef int last_wait  # The last position at which the tool waits for a part to enter.
    cdef readonly double cost
    cdef double price  # The cost of finishing one second later.
    # The route being timed.
    cdef int[::1] cups
    cdef double finish
    cdef long work

    cdef Pace pace(self, int at, double y, int to, double to_y) noexcept nogil
    cdef double meet(self, double dx, double dy, bint riding, Pace pace) noexcept nogil
    cdef double arrival(self, State* state, int part) noexcept nogil
    cdef double reach(self, State* state, int bin) noexcept nogil
    cdef int nearest_bin(self, State* state) noexcept nogil
    cdef void unload(self, State* state, int bin) noexcept nogil
    cdef bint visit(self, State* state, int stop) noexcept nogil
    cdef double close(self, State* state) noexcept nogil
    cdef State resume(self, int position) noexcept nogil
    cdef double trial(self, int* stops, int length, int first, int same, double bar) noexcept nogil
    cdef void adopt(self, int* stops, int length, int first) noexcept nogil

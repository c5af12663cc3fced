# The few points to which each point may be newly joined: its nearest, and the nearest in each
# quadrant. The quadrants are what lead out of a cluster, or off a row of points.

cdef enum:
    NEAREST = 4
    MOST_NEIGHBOURS = NEAREST + 4


cdef struct Neighbour:
    double distance
    int point


cdef struct Neighbours:
    int count
    Neighbour nearest[MOST_NEIGHBOURS]  # In order of distance.


cdef struct Query:
    # While the query runs, its distances are squared.
    int origin
    Point at
    Neighbours* found
    Neighbour quadrant[4]  # Bit 0 of the index is set for greater x, and bit 1 for greater y.


cdef void find_neighbours(Node* nodes, Entry* entries, int count, Neighbours* out) noexcept nogil:
    """Put `entries` in tree order, and list the neighbours of each by that order."""
    cdef Query query
    cdef int leaf = 0, origin, index, i
    build_tree(nodes, 1, entries, 0, count)
    for origin in range(count):
        if leaf == 0 or origin == nodes[leaf].stop:
            leaf = 1
            while not is_leaf(&nodes[leaf]):
                leaf = 2 * leaf + (origin >= nodes[2 * leaf].stop)
        query.origin, query.at, query.found = origin, entries[origin].at, &out[origin]
        for i in range(NEAREST):
            query.found.nearest[i].distance = INFINITY
        for i in range(4):
            query.quadrant[i].distance = INFINITY
        # From the leaf outwards, so that close points are found first and rule out the rest.
        visit(&query, nodes, leaf, entries)
        index = leaf
        while index > 1:
            visit(&query, nodes, index ^ 1, entries)
            index >>= 1
        conclude(&query, min(NEAREST, count - 1))


cdef inline double squared_gap(Point at, Node* node) noexcept nogil:
    cdef double dx = at.x - min(max(at.x, node.low.x), node.high.x)
    cdef double dy = at.y - min(max(at.y, node.low.y), node.high.y)
    return dx * dx + dy * dy


cdef inline bint may_improve(Query* query, Node* node) noexcept nogil:
    cdef double gap = squared_gap(query.at, node)
    cdef bint left = node.low.x <= query.at.x, right = node.high.x > query.at.x
    cdef bint below = node.low.y <= query.at.y, above = node.high.y > query.at.y
    return (
        (gap < query.found.nearest[NEAREST - 1].distance)
        | (left & below & (gap < query.quadrant[0].distance))
        | (right & below & (gap < query.quadrant[1].distance))
        | (left & above & (gap < query.quadrant[2].distance))
        | (right & above & (gap < query.quadrant[3].distance))
    )


cdef void visit(Query* query, Node* nodes, int index, Entry* entries) noexcept nogil:
    cdef Node* node = &nodes[index]
    cdef Neighbour* quadrant
    cdef double dx, dy, squared
    cdef int point, closer = 2 * index
    if not may_improve(query, node):
        return
    if not is_leaf(node):
        closer += squared_gap(query.at, &nodes[closer + 1]) < squared_gap(query.at, &nodes[closer])
        visit(query, nodes, closer, entries)
        visit(query, nodes, closer ^ 1, entries)
        return
    for point in range(node.first, node.stop):
        if point == query.origin:
            continue
        dx, dy = entries[point].at.x - query.at.x, entries[point].at.y - query.at.y
        squared = dx * dx + dy * dy
        if squared < query.found.nearest[NEAREST - 1].distance:
            insert(query.found.nearest, NEAREST - 1, Neighbour(squared, point))
        quadrant = &query.quadrant[(dx > 0) + 2 * (dy > 0)]
        if squared < quadrant.distance:
            quadrant[0] = Neighbour(squared, point)


cdef inline void insert(Neighbour* ordered, int slot, Neighbour new) noexcept nogil:
    """Add to ordered[:slot], overwriting ordered[slot]."""
    while slot > 0 and ordered[slot - 1].distance > new.distance:
        ordered[slot] = ordered[slot - 1]
        slot -= 1
    ordered[slot] = new


cdef inline void conclude(Query* query, int count) noexcept nogil:
    """Merge the quadrants' points into the `count` nearest, and take square roots."""
    cdef Neighbour* nearest = query.found.nearest
    cdef int quadrant, i
    cdef bint listed
    for quadrant in range(4):
        if query.quadrant[quadrant].distance < INFINITY:
            listed = False
            for i in range(count):
                listed |= nearest[i].point == query.quadrant[quadrant].point
            if not listed:
                insert(nearest, count, query.quadrant[quadrant])
                count += 1
    for i in range(count):
        nearest[i].distance = sqrt(nearest[i].distance)
    query.found.count = count

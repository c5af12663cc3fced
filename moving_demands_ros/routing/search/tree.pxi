# A balanced k-d tree. Node 1 is the root, and node k has children 2k and 2k + 1.

cdef enum:
    LEAF_SIZE = 12


cdef struct Entry:
    Point at
    int label


cdef struct Node:
    Point low, high  # The tight box around its entries,
    int first, stop  # which are entries[first:stop].


cdef inline bint is_leaf(Node* node) noexcept nogil:
    return node.stop - node.first <= LEAF_SIZE


cdef inline int node_count(int entries) noexcept nogil:
    return 4 * entries // LEAF_SIZE + 4


cdef void build_tree(Node* nodes, int index, Entry* entries, int first, int stop) noexcept nogil:
    """Reorder entries[first:stop] into the subtree at `index`."""
    cdef Point low = entries[first].at, high = low, at
    cdef int i, middle = (first + stop) // 2
    for i in range(first + 1, stop):
        at = entries[i].at
        low.x, low.y = min(low.x, at.x), min(low.y, at.y)
        high.x, high.y = max(high.x, at.x), max(high.y, at.y)
    nodes[index] = Node(low, high, first, stop)
    if not is_leaf(&nodes[index]):
        split_at(entries, first, middle, stop, high.y - low.y > high.x - low.x)
        build_tree(nodes, 2 * index, entries, first, middle)
        build_tree(nodes, 2 * index + 1, entries, middle, stop)


cdef void split_at(Entry* entries, int first, int middle, int stop, bint use_y) noexcept nogil:
    """Hoare's selection: afterwards nothing before `middle` is greater than anything from it on."""
    cdef int left, right, last = stop - 1
    cdef uint64_t random = first  # Random pivots, because parts often come already sorted.
    cdef double pivot
    while first < last:
        pivot = coordinate(entries[first + random_below(&random, last - first + 1)].at, use_y)
        left, right = first, last
        while left <= right:
            while coordinate(entries[left].at, use_y) < pivot:
                left += 1
            while coordinate(entries[right].at, use_y) > pivot:
                right -= 1
            if left <= right:
                entries[left], entries[right] = entries[right], entries[left]
                left, right = left + 1, right - 1
        if right < middle:
            first = left
        if middle < left:
            last = right

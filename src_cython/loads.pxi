# Exit loads along lines through the mean: d(r) = μ + r·Lv, truncated or clipped to [0, C₋].

cdef enum:
    ROW_TILE = 4


cdef struct LoadModel:
    Py_ssize_t rows, padded_rows, dimension
    const double* mean
    const double* capacity
    double* factor  # tiles of ROW_TILE rows, column by column
    bint* varies
    bint clipped


cdef class LoadLines:
    """The load model, with one row an exit."""

    cdef LoadModel model
    cdef const double[::1] mean, capacity
    cdef Scratch scratch

    def __init__(self, const double[::1] mean, const double[:, ::1] factor,
                 const double[::1] capacity, bint clipped):
        cdef Py_ssize_t rows = factor.shape[0], dimension = factor.shape[1], row, axis
        cdef Py_ssize_t padded = (rows // ROW_TILE + 1) * ROW_TILE
        self.mean, self.capacity, self.scratch = mean, capacity, Scratch()
        self.model = LoadModel(
            rows, padded, dimension, &mean[0], &capacity[0],
            self.scratch.doubles(padded * dimension),
            <bint*>self.scratch.take(padded * sizeof(bint)), clipped)
        for row in range(rows):
            for axis in range(dimension):
                self.model.factor[(row // ROW_TILE * dimension + axis) * ROW_TILE
                                  + row % ROW_TILE] = factor[row, axis]
                self.model.varies[row] |= factor[row, axis] != 0

    @property
    def padded_rows(self):
        return self.model.padded_rows

    def project(self, const double[:, :, ::1] blocks, double[:, ::1] slopes):
        """Lv for each block, for several solves on the same lines."""
        cdef Py_ssize_t block
        with nogil:
            for block in range(blocks.shape[0]):
                block_slopes(&self.model, &blocks[block, 0, 0], <vec*>&slopes[block, 0])


cdef void block_slopes(const LoadModel* loads, const double* block, vec* slopes) noexcept nogil:
    """slopes[group * padded_rows + row] = (Lv)[row], for the BLOCK // LANES groups of a block.

    A tile of 4 rows by 2 groups stays in registers. At these sizes that matches BLAS, and it has no
    threads of its own to hold back.
    """
    cdef const vec* directions = <const vec*>block
    cdef Py_ssize_t width = BLOCK // LANES, tile, half, axis, i
    cdef const double* column
    cdef vec left[ROW_TILE]
    cdef vec right[ROW_TILE]
    cdef vec* out
    for tile in range(loads.padded_rows // ROW_TILE):
        for half in range(width // 2):
            for i in range(ROW_TILE):
                left[i] = splat(0)
                right[i] = splat(0)
            column = loads.factor + tile * loads.dimension * ROW_TILE
            for axis in range(loads.dimension):
                for i in range(ROW_TILE):
                    left[i] += column[axis * ROW_TILE + i] * directions[axis * width + 2 * half]
                    right[i] += column[axis * ROW_TILE + i] * directions[axis * width + 2 * half + 1]
            out = slopes + 2 * half * loads.padded_rows + tile * ROW_TILE
            for i in range(ROW_TILE):
                out[i] = left[i]
                out[loads.padded_rows + i] = right[i]


cdef inline void line_range(const LoadModel* loads, const Chi* chi, const vec* slopes, mask live,
                            vec* start, vec* end) noexcept nogil:
    """The radii that carry mass: for truncated loads those inside the box, equation (21)."""
    cdef vec lower = splat(-chi.last), upper = splat(chi.last), inverse, to_zero, to_capacity
    cdef Py_ssize_t row
    if not loads.clipped:
        for row in range(loads.rows):
            if loads.varies[row]:
                inverse = splat(1) / slopes[row]
                to_zero = -loads.mean[row] * inverse
                to_capacity = (loads.capacity[row] - loads.mean[row]) * inverse
                lower = vmax(vmin(to_zero, to_capacity), lower)
                upper = vmin(vmax(to_zero, to_capacity), upper)
    live &= less(lower, upper)
    start[0] = only(live, lower)
    end[0] = only(live, upper)


cdef void sum_loads(const LoadModel* loads, const vec* slopes, vec radius, vec* load,
                    vec* rate) noexcept nogil:
    """Running sums over the rows, of the loads at a radius and of their derivatives by it."""
    cdef vec latent, taken, load_sum = splat(0), rate_sum = splat(0)
    cdef Py_ssize_t row
    for row in range(loads.rows):
        latent = loads.mean[row] + radius * slopes[row]
        if loads.clipped:
            taken = vmin(vmax(latent, splat(0)), splat(loads.capacity[row]))
            load_sum += taken
            rate_sum += only(equal(taken, latent), slopes[row])
        else:
            load_sum += latent
            rate_sum += slopes[row]
        load[row + 1] = load_sum
        rate[row + 1] = rate_sum


cdef inline vec line_under_clip(vec here, vec there, vec limit) noexcept nogil:
    """The far end of a line that starts on clip(·, 0, limit) here, and stays under it up to there."""
    return only(~negative(here), vmin(there, limit))


cdef inline vec line_over_clip(vec here, vec there, vec limit) noexcept nogil:
    return where(less(limit, here), limit, vmax(there, splat(0)))


cdef void sum_load_cones(const LoadModel* loads, const vec* slopes, vec anchor, vec far, vec* load,
                         vec* least, vec* most) noexcept nogil:
    """Running sums of the loads at the anchor, and of the far ends of two straight lines.

    Both lines start from the load at the anchor, and up to `far` they enclose it.
    """
    cdef vec here, there, capacity, zero = splat(0)
    cdef vec load_sum = zero, least_sum = zero, most_sum = zero
    cdef Py_ssize_t row
    for row in range(loads.rows):
        here = loads.mean[row] + anchor * slopes[row]
        there = loads.mean[row] + far * slopes[row]
        if loads.clipped:
            capacity = splat(loads.capacity[row])
            load_sum += vmin(vmax(here, zero), capacity)
            least_sum += line_under_clip(here, there, capacity)
            most_sum += line_over_clip(here, there, capacity)
        else:
            load_sum += here
            least_sum += there
            most_sum = least_sum
        load[row + 1] = load_sum
        least[row + 1] = least_sum
        most[row + 1] = most_sum

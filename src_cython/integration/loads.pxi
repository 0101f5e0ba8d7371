# Exit loads along lines through the mean: d(r) = μ + r·Lv, truncated or clipped to [0, C₋].
#
# A row is an exit, and its slope is (Lv)[row]. Running sums have rows + 1 elements: element i is
# the sum over the rows before i. Element 0 is never written, and must be zero.
#
# Needs:
#   vectors/lanes.pxi: the vector operations, PANEL, Scratch
#   integration/chi.pxi: Chi

cdef enum:
    ROW_TILE = 4


cdef struct LoadModel:
    Py_ssize_t rows, padded_rows, dimension  # padded_rows: the next multiple of ROW_TILE
    const double* mean  # [rows]: μ
    const double* capacity  # [rows]: C₋
    double* factor  # [padded_rows // ROW_TILE, dimension, ROW_TILE]: L, padded with zeros
    bint* varies  # [padded_rows]: whether the row of L is not zero
    bint clipped


cdef class LoadLines:
    """The load model, with one row an exit."""

    cdef LoadModel model
    cdef const double[::1] mean, capacity  # [rows], kept alive for model
    cdef Scratch scratch  # owns model.factor and model.varies

    def __init__(self, const double[::1] mean, const double[:, ::1] factor,
                 const double[::1] capacity, bint clipped):
        """mean, capacity : double[rows], IN, kept;  factor : double[rows, dimension], IN"""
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

    def project(self, const double[:, :, ::1] panels, double[:, ::1] slopes):
        """Lv for each panel, for several solves on the same lines.

        panels : double[n_panels, dimension, PANEL], IN
        slopes : double[n_panels, padded_rows * PANEL], OUT. Each row as panel_slopes writes it.
        """
        cdef Py_ssize_t panel
        with nogil:
            for panel in range(panels.shape[0]):
                panel_slopes(&self.model, &panels[panel, 0, 0], <vec*>&slopes[panel, 0])


cdef void panel_slopes(const LoadModel* loads, const double* panel, vec* slopes) noexcept nogil:
    """slopes[group * padded_rows + row] = (Lv)[row], for the PANEL // LANES groups of a panel.

    A tile of 4 rows by 2 groups stays in registers. At these sizes that matches BLAS, and it has no
    threads of its own to hold back.

    panel : double[dimension, PANEL], IN;  slopes : vec[PANEL // LANES, padded_rows], OUT
    """
    cdef const vec* directions = <const vec*>panel
    cdef Py_ssize_t width = PANEL // LANES, tile, half, axis, i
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
                    right[i] += column[axis * ROW_TILE + i] * directions[
                        axis * width + 2 * half + 1]
            out = slopes + 2 * half * loads.padded_rows + tile * ROW_TILE
            for i in range(ROW_TILE):
                out[i] = left[i]
                out[loads.padded_rows + i] = right[i]


cdef inline void line_range(const LoadModel* loads, const Chi* chi, const vec* slopes, mask live,
                            vec* start, vec* end) noexcept nogil:
    """The radii that carry mass: for truncated loads those inside the box.

    slopes : vec[rows], IN;  start, end : vec[1], OUT, both zero in an idle or empty lane
    """
    cdef vec lower = splat(-chi.last), upper = splat(chi.last), inverse, to_zero, to_capacity
    cdef Py_ssize_t row
    if not loads.clipped:
        for row in range(loads.rows):
            if loads.varies[row]:
                inverse = splat(1) / slopes[row]
                to_zero = -loads.mean[row] * inverse
                to_capacity = (loads.capacity[row] - loads.mean[row]) * inverse
                lower = vmax(vmin(to_zero, to_capacity), lower)  # L of (21), for signed radii
                upper = vmin(vmax(to_zero, to_capacity), upper)  # R of (21)
    live &= less(lower, upper)
    start[0] = only(live, lower)
    end[0] = only(live, upper)


cdef void sum_loads(const LoadModel* loads, const vec* slopes, vec radius, vec* load,
                    vec* rate) noexcept nogil:
    """Running sums over the rows, of the loads at a radius and of their derivatives by it.

    slopes : vec[rows], IN;  load, rate : vec[rows + 1], OUT
    """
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
    """The far end of a line that starts on clip(·, 0, limit) here and stays under it to there."""
    return only(~negative(here), vmin(there, limit))


cdef inline vec line_over_clip(vec here, vec there, vec limit) noexcept nogil:
    return where(less(limit, here), limit, vmax(there, splat(0)))


cdef void sum_load_cones(const LoadModel* loads, const vec* slopes, vec anchor, vec far, vec* load,
                         vec* least, vec* most) noexcept nogil:
    """Running sums of the loads at the anchor, and of the far ends of two straight lines.

    Both lines start from the load at the anchor, and up to `far` they enclose it.

    slopes : vec[rows], IN;  load, least, most : vec[rows + 1], OUT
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

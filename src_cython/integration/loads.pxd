# Exit loads along lines: d(r) = μ + offset + r·slope, truncated or clipped to [floor, C₋].
#
# A row is an exit. Running sums have rows + 1 elements: element i is the sum over the rows
# before i. Element 0 is never written, and must be zero.

from vectors.lanes cimport LANES, PANEL, equal, less, negative, only, splat, vec, vmax, vmin, where

cdef enum:
    ROW_TILE = 4


cdef struct Loads:
    Py_ssize_t rows, padded_rows, dimension  # padded_rows: the next multiple of ROW_TILE
    const double* mean  # [rows]: μ
    const double* floor  # [rows]: 0, or less for an exit that feeds in
    const double* capacity  # [rows]: C₋
    double* factor  # [padded_rows // ROW_TILE, dimension, ROW_TILE]: L, padded with zeros
    bint* varies  # [padded_rows]: whether the row of L is not zero
    bint clipped


cdef struct Lines:
    # One line a lane.
    const vec* slopes  # [rows]
    const vec* offsets  # [rows], or NULL for lines through the mean


cdef inline vec origin_of(const Loads* loads, const Lines* lines, Py_ssize_t row) noexcept nogil:
    if lines.offsets:
        return loads.mean[row] + lines.offsets[row]
    return splat(loads.mean[row])


cdef inline void project_panel(const Loads* loads, const double* panel, vec* slopes) noexcept nogil:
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


cdef inline void sum_loads(const Loads* loads, const Lines* along, vec radius, vec* load,
                           vec* rate) noexcept nogil:
    """Running sums over the rows, of the loads at a radius and of their derivatives by it.

    load, rate : vec[rows + 1], OUT
    """
    cdef Lines lines = along[0]  # a copy, which no write to a vec can alias
    cdef const vec* slopes = lines.slopes
    cdef vec latent, taken, load_sum = splat(0), rate_sum = splat(0)
    cdef Py_ssize_t row
    for row in range(loads.rows):
        latent = origin_of(loads, &lines, row) + radius * slopes[row]
        if loads.clipped:
            taken = vmin(vmax(latent, splat(loads.floor[row])), splat(loads.capacity[row]))
            load_sum += taken
            rate_sum += only(equal(taken, latent), slopes[row])
        else:
            load_sum += latent
            rate_sum += slopes[row]
        load[row + 1] = load_sum
        rate[row + 1] = rate_sum


cdef inline vec line_under_clip(vec here, vec there, vec floor, vec limit) noexcept nogil:
    """The far end of a line that starts on clip(·, floor, limit) here and stays under it."""
    return where(negative(here - floor), floor, vmin(there, limit))


cdef inline vec line_over_clip(vec here, vec there, vec floor, vec limit) noexcept nogil:
    return where(less(limit, here), limit, vmax(there, floor))


cdef inline void sum_load_cones(const Loads* loads, const Lines* along, vec anchor, vec far,
                                vec* load, vec* least, vec* most) noexcept nogil:
    """Running sums of the loads at the anchor, and of the far ends of two straight lines.

    Both lines start from the load at the anchor, and up to `far` they enclose it.

    load, least, most : vec[rows + 1], OUT
    """
    cdef Lines lines = along[0]
    cdef const vec* slopes = lines.slopes
    cdef vec here, there, floor, capacity, zero = splat(0)
    cdef vec load_sum = zero, least_sum = zero, most_sum = zero
    cdef Py_ssize_t row
    for row in range(loads.rows):
        here = origin_of(loads, &lines, row) + anchor * slopes[row]
        there = origin_of(loads, &lines, row) + far * slopes[row]
        if loads.clipped:
            floor, capacity = splat(loads.floor[row]), splat(loads.capacity[row])
            load_sum += vmin(vmax(here, floor), capacity)
            least_sum += line_under_clip(here, there, floor, capacity)
            most_sum += line_over_clip(here, there, floor, capacity)
        else:
            load_sum += here
            least_sum += there
            most_sum = least_sum
        load[row + 1] = load_sum
        least[row + 1] = least_sum
        most[row + 1] = most_sum

# Vectors of rays.
#
# Cython takes `vec` for a double and `mask` for an int, and passes their operators through to C,
# where they are vector types. Compare with less, at_most and equal, and choose with where.
#
# A line is the two rays v and -v, and takes one of a vector's LANES lanes. A panel is PANEL = 32
# lines stored side by side, as double[dimension, PANEL]. A group is one vector of lines within a
# panel, so the same memory is vec[dimension, PANEL // LANES].
#
# In all kernels, `name : type[shape], IN` is only read, OUT is written, and INOUT is both. Arrays
# are in C order. A number in brackets, such as (16), is an equation of the paper.

from libc.stdint cimport int32_t

cdef extern from "vectors/lanes.h" nogil:
    enum: LANES
    ctypedef double vec
    ctypedef int mask

    vec splat(double x)
    double lane(vec x, int i)
    vec lane_numbers()
    double lane_sum(vec x)
    vec from_integers(const int32_t* values)  # values : int32_t[LANES], IN

    mask less(vec a, vec b)
    mask at_most(vec a, vec b)
    mask equal(vec a, vec b)
    mask no_lanes()
    bint any_lane(mask m)
    int lane_bits(mask m)
    vec where(mask m, vec yes, vec no)
    vec only(mask m, vec x)

    vec vmin(vec a, vec b)
    vec vmax(vec a, vec b)
    vec vabs(vec a)
    vec vsqrt(vec a)
    vec with_sign(vec size, vec sign)
    vec split_exponent(vec x, vec* exponent)  # exponent : vec[1], OUT
    # table : double[rows, 4], IN;  columns : vec[4], OUT
    vec read_rows(const double* table, vec position, vec* columns)

    int lowest_bit "__builtin_ctz"(unsigned int bits)

cdef enum:
    PANEL = 32  # the same for every instruction set

cdef extern from *:
    const double ROUNDING "1e-12"  # a .pxd can hold no variable, so C gets the number itself


cdef inline mask negative(vec x) noexcept nogil:
    return less(x, splat(0))


cdef inline mask positive(vec x) noexcept nogil:
    return less(splat(0), x)


cdef inline mask first_lanes(Py_ssize_t count) noexcept nogil:
    return less(lane_numbers(), splat(count))


cdef inline void read_lanes(const double[:, ::1] rows, Py_ssize_t group, vec* out) noexcept nogil:
    """One row a lane, from row group * LANES on. Lanes past the end repeat the last row.

    rows : double[n, columns], IN;  out : vec[columns], OUT
    """
    cdef Py_ssize_t column, i
    for i in range(LANES):
        for column in range(rows.shape[1]):
            (<double*>(out + column))[i] = rows[min(group * LANES + i, rows.shape[0] - 1), column]


cdef inline void write_lanes(const vec* values, Py_ssize_t group, double[:,
                             ::1] rows) noexcept nogil:
    """The reverse of read_lanes. Lanes past the end are dropped.

    values : vec[columns], IN;  rows : double[n, columns], OUT, only this group's rows
    """
    cdef Py_ssize_t column, i
    for i in range(min(<Py_ssize_t>LANES, rows.shape[0] - group * LANES)):
        for column in range(rows.shape[1]):
            rows[group * LANES + i, column] = lane(values[column], i)

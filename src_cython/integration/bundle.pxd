# The lines of one chunk, and what is found on each.
#
# They are rays μ + r·Lv, two to a line, with a direction v for each. Or they are parallel lines
# μ + Ly + r·La, with a point y for each, and a direction a for all lines of one cell.
#
# `padded` is the number of lines, rounded up to whole panels. `rows` is the number of loads.
#
# Needs:
#   vectors/scratch.pxd: Scratch

cimport cython
from libc.stdint cimport int32_t

from integration.law cimport Law
from integration.loads cimport Lines, Loads
from vectors.lanes cimport LANES, mask, vec


@cython.final
cdef class Bundle:
    cdef const Loads* loads
    cdef const Law* law
    cdef Scratch scratch
    cdef const double[:, :, ::1] panels  # [n_panels, dimension, PANEL]: v or y
    cdef const double[:, ::1] projected  # [n_panels, padded_rows * PANEL], or None
    cdef Py_ssize_t size
    cdef double* failed  # [padded]: each line's failed mass, not weighted
    cdef double* inside  # [padded]: its mass within the box, whatever its start

    cdef bint parallel  # all of the following is set only if they are
    cdef const double[:, ::1] cell_slopes  # [cells, rows]: La
    cdef const int32_t* cell  # [padded]
    cdef const double* starts  # [padded]: where each line enters its cell
    cdef const double* weights  # [padded]
    cdef double reach  # beyond it the mass is negligible
    cdef bint* varies  # [rows]
    cdef vec* slopes  # [rows]: those of the cells in `held`
    cdef vec* inverse_slopes  # [rows]: the same, for truncated loads
    cdef int32_t held[LANES]
    cdef double* roots  # [root_space, 3]: line, r, and the side that fails; or NULL
    cdef Py_ssize_t root_space
    cdef readonly Py_ssize_t root_count

    cdef const vec* project(self, Py_ssize_t panel, vec* space) noexcept nogil
    cdef inline Lines lines(self, const vec* projected, vec line) noexcept nogil
    cdef void hold(self, int i, int32_t cell) noexcept nogil
    cdef inline vec weight(self, vec line) noexcept nogil
    cdef inline void open(self, const Lines* lines, Py_ssize_t first, vec* start,
                          vec* end) noexcept nogil
    cdef inline void cut_to_box(self, const Lines* lines, vec* start, vec* end) noexcept nogil
    cdef void note_roots(self, mask live, vec line, vec radius, vec side) noexcept nogil

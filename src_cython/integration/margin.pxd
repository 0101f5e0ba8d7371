# What the scan asks of a network.

from integration.loads cimport Lines, Loads
from integration.points cimport Points
from vectors.lanes cimport mask, vec


cdef class Margin:
    cdef const Loads* loads
    cdef bint screens  # whether it has a `clears`

    cdef void probe(self, const Lines* lines, vec radius, Points* out) noexcept nogil
    cdef void differentiate(self, const Points* at, vec* slope, vec* curvature) noexcept nogil
    cdef void add_gradient(self, const Points* at, vec weight) noexcept nogil
    cdef void write_gradient(self, double[:, ::1] out) noexcept nogil
    cdef mask keeps_sign(self, const Lines* lines, const Points* anchor, vec far, mask feasible,
                         mask failed) noexcept nogil
    cdef mask clears(self, const Lines* lines, vec start, vec end) noexcept nogil

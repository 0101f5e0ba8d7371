# How the flows and potentials within the zones respond to many changes of the draws at once.
#
# Pipe i < sites leads to site i from its parent, and pipe sites + c is the chord of cycle c.

cimport cython
from libc.stdint cimport int32_t


@cython.final
cdef class PipeForest:
    cdef Py_ssize_t sites, cycles
    cdef const int32_t[::1] parent  # [sites]; before its children, and -1 for a zone's first site
    cdef const int32_t[::1] start  # [sites + 1]: where a tree pipe's run in `cycle` starts
    cdef const int32_t[::1] cycle  # the cycles through each tree pipe, ascending
    cdef const double[::1] sign  # 1 if the cycle runs along the pipe, -1 if against it

    cpdef respond(self, const double[::1] slopes, double[:, ::1] table)

# The rows of a linear program, least ≤ A·x ≤ most, with A in compressed sparse rows.

from libc.stdint cimport int32_t


cdef class SparseRows:
    cdef readonly Py_ssize_t count
    cdef Py_ssize_t entries
    cdef int32_t[::1] start  # [count + 1]: where each row begins in `column` and `value`
    cdef int32_t[::1] column
    cdef double[::1] value
    cdef double[::1] least, most  # [count]

    cdef inline void put(self, Py_ssize_t column, double value) noexcept nogil
    cdef inline void close_row(self, double least, double most) noexcept nogil

# Failed mass by pair. There are n² pairs and few of them ever fail, so this is a hash table.

from libc.stdint cimport int32_t


cdef struct TallySlot:
    int32_t high, low
    double mass  # zero in a free slot


cdef class Tally:
    cdef TallySlot* slots  # [size], of which `used` are taken; size is 0 or a power of two
    cdef Py_ssize_t size, used
    cdef bint out_of_memory

    cdef void add(self, int32_t high, int32_t low, double mass) noexcept nogil
    cdef bint grow(self) noexcept nogil
    cdef dict to_dict(self)

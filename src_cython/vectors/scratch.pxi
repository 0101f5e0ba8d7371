# The methods of Scratch, which scratch.pxd declares.

from libc.stdint cimport uintptr_t

cdef enum:
    CACHE_LINE = 64


cdef class Scratch:
    """Zeroed, aligned memory that lives as long as this object."""

    def __cinit__(self):
        self.owned = []

    cdef void* take(self, Py_ssize_t size) except NULL:
        cdef bytearray memory = bytearray(size + CACHE_LINE)
        cdef uintptr_t address = <uintptr_t><char*>memory
        self.owned.append(memory)
        return <void*>(address + (-address) % CACHE_LINE)

    cdef vec* vectors(self, Py_ssize_t count) except NULL:
        return <vec*>self.take(count * sizeof(vec))

    cdef double* doubles(self, Py_ssize_t count) except NULL:
        return <double*>self.take(count * sizeof(double))

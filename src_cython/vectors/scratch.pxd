# Scratch memory for vectors of rays.

from vectors.lanes cimport vec


cdef class Scratch:
    cdef list owned  # one bytearray for each take, and whatever else must stay alive

    cdef void* take(self, Py_ssize_t size) except NULL
    cdef vec* vectors(self, Py_ssize_t count) except NULL
    cdef double* doubles(self, Py_ssize_t count) except NULL

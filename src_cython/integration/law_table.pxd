# The owner of a Law's table.

from integration.law cimport Law


cdef class LawTable:
    cdef const double[:, ::1] pieces  # [count + 1, 4], kept alive for law
    cdef Law law

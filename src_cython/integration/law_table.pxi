# The methods of LawTable, which law_table.pxd declares.

from integration.law cimport LawValue, law_at
from vectors.lanes cimport lane, splat


cdef class LawTable:
    """pieces[i] is the cubic on cell i of [first, last]; one more row holds the last value."""

    def __init__(self, const double[:, ::1] pieces, double first, double last, bint tails):
        """pieces : double[count + 1, 4], IN, kept and not copied"""
        cdef double count = pieces.shape[0] - 1
        self.pieces = pieces
        self.law = Law(&pieces[0, 0], first, last, count / (last - first), count,
                       pieces[0, 0] if tails else 0, -1 if tails else 1)

    def evaluate(self, const double[::1] radii, double[:, ::1] out):
        """radii : double[n], IN;  out : double[3, n], OUT. The base, the rest and the density."""
        cdef Py_ssize_t i
        cdef LawValue value
        with nogil:
            for i in range(radii.shape[0]):
                value = law_at(&self.law, splat(radii[i]))
                out[0, i], out[1, i] = lane(value.base, 0), lane(value.rest, 0)
                out[2, i] = lane(value.density, 0)

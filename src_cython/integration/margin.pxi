# What each method of a Margin must do, and its default.

from vectors.lanes cimport no_lanes


cdef class Margin:
    """A network's margin along a vector of lines. Each thread has its own."""

    cdef void probe(self, const Lines* lines, vec radius, Points* out) noexcept nogil:
        """Set the margin and its pair, and keep on self what differentiate needs.

        out : Points[1], OUT, only margin, high and low
        """

    cdef void differentiate(self, const Points* at, vec* slope, vec* curvature) noexcept nogil:
        """The linear and quadratic terms of the pair's margin in r, at the last probe.

        slope, curvature : vec[1], OUT
        """

    cdef void add_gradient(self, const Points* at, vec weight) noexcept nogil:
        """Add weight · ∂margin/∂x to the sums on self, after differentiate."""

    cdef void write_gradient(self, double[:, ::1] out) noexcept nogil:
        """out : double[2, nodes], INOUT, zero on entry. Gets the sums of add_gradient."""
        pass

    cdef mask keeps_sign(self, const Lines* lines, const Points* anchor, vec far, mask feasible,
                         mask failed) noexcept nogil:
        """Of the lanes asked for, those proved to stay feasible, or failed, from anchor to far."""
        return no_lanes()

    cdef mask clears(self, const Lines* lines, vec start, vec end) noexcept nogil:
        """If the margin `screens`: lanes proved feasible throughout, without any probe."""
        return no_lanes()

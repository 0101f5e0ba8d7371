# The χ distribution along a line through the mean, from a table of cubic Hermite pieces.
#
# Radii carry a sign: r < 0 lies on the opposite ray. The mass is odd in r, so the mass of a
# stretch is the difference at its ends, and a whole line has mass 2.
#
# Needs:
#   vectors/lanes.pxi: the vector operations, read_rows

cdef struct Chi:
    const double* pieces  # [count + 1, 4]: each cell's cubic in t from 0 to 1, constant first
    double first, last  # outside these radii the mass is negligible
    double pieces_per_radius
    double count  # of cells


cdef struct ChiValue:
    vec mass, density


cdef class ChiTable:
    """pieces[i] is the cubic on cell i of [first, last]; one more row holds the constant 1."""

    cdef const double[:, ::1] pieces  # [count + 1, 4], kept alive for chi
    cdef Chi chi

    def __init__(self, const double[:, ::1] pieces, double first, double last):
        """pieces : double[count + 1, 4], IN, kept and not copied"""
        cdef double count = pieces.shape[0] - 1
        self.pieces = pieces
        self.chi = Chi(&pieces[0, 0], first, last, count / (last - first), count)

    def evaluate(self, const double[::1] radii, double[::1] mass, double[::1] density):
        """radii : double[n], IN;  mass, density : double[n], OUT"""
        cdef Py_ssize_t i
        cdef ChiValue value
        for i in range(radii.shape[0]):
            value = chi_at(&self.chi, splat(radii[i]))
            mass[i], density[i] = lane(value.mass, 0), lane(value.density, 0)


cdef inline ChiValue chi_at(const Chi* chi, vec radius) noexcept nogil:
    cdef vec c[4]
    cdef ChiValue value
    # In this order vmax turns the NaN of an idle lane into a valid row.
    cdef vec position = vmin(
        vmax((vabs(radius) - chi.first) * chi.pieces_per_radius, splat(0)), splat(chi.count))
    cdef vec t = read_rows(chi.pieces, position, c)
    value.mass = with_sign(c[0] + t * (c[1] + t * (c[2] + t * c[3])), radius)
    value.density = (c[1] + t * (2.0 * c[2] + 3.0 * t * c[3])) * chi.pieces_per_radius
    return value


cdef inline vec mass_between(const Chi* chi, vec a, vec b) noexcept nogil:
    return vabs(chi_at(chi, b).mass - chi_at(chi, a).mass)  # one term of (31)


cdef inline vec boundary_weight(vec density, vec slope) noexcept nogil:
    """f(r) / |∂g/∂r|: times ∂g/∂x, what an end of a feasible stretch adds to the gradient."""
    return only(positive(vabs(slope)), density / vabs(slope))

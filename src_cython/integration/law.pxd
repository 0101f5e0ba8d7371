# The law of the position r along a line, from a table of cubic Hermite pieces in |r|.
#
# It is χ on a line through the mean, where r < 0 lies on the opposite ray and the whole line has
# mass 2; or the normal law on a parallel line. A table holds either the mass from 0 to |r|, or the
# tail beyond |r|. Tails keep the digits of a stretch that lies far out.

from vectors.lanes cimport only, positive, read_rows, splat, vabs, vec, vmax, vmin, with_sign


cdef struct Law:
    const double* pieces  # [count + 1, 4]: each cell's cubic in t from 0 to 1, constant first
    double first, last  # outside these radii the mass is negligible
    double pieces_per_radius
    double count  # of cells
    double base, sign  # the mass from 0 to |r| is base + sign · the table


cdef struct LawValue:
    vec base, rest  # the mass from 0 to r is their sum, which is odd in r
    vec density


cdef inline LawValue law_at(const Law* law, vec radius) noexcept nogil:
    cdef vec c[4]
    cdef LawValue value
    # In this order vmax turns the NaN of an idle lane into a valid row.
    cdef vec position = vmin(
        vmax((vabs(radius) - law.first) * law.pieces_per_radius, splat(0)), splat(law.count))
    cdef vec t = read_rows(law.pieces, position, c)
    value.base = with_sign(splat(law.base), radius)
    value.rest = with_sign(c[0] + t * (c[1] + t * (c[2] + t * c[3])), law.sign * radius)
    value.density = (c[1] + t * (2.0 * c[2] + 3.0 * t * c[3])) * (law.sign * law.pieces_per_radius)
    return value


cdef inline vec mass_from(LawValue start, LawValue end) noexcept nogil:
    return (end.rest - start.rest) + (end.base - start.base)  # one term of (31)


cdef inline vec mass_between(const Law* law, vec a, vec b) noexcept nogil:
    return vabs(mass_from(law_at(law, a), law_at(law, b)))


cdef inline vec boundary_weight(vec density, vec slope) noexcept nogil:
    """f(r) / |∂g/∂r|: times ∂g/∂x, what an end of a feasible stretch adds to the gradient."""
    return only(positive(vabs(slope)), density / vabs(slope))

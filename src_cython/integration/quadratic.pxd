# The set {r : αr² + βr + γ ≥ 0}, by the eight cases of section 3.2 of the paper.

from libc.math cimport INFINITY

from vectors.lanes cimport (
    equal, mask, negative, only, positive, splat, vabs, vec, vmax, vmin, vsqrt, where, with_sign)


cdef struct QuadraticSet:
    vec lower, upper
    mask outside  # the set is what lies outside (lower, upper), not within
    vec slope  # |2αr + β| at either root


cdef inline QuadraticSet solve_quadratic(vec alpha, vec beta, vec gamma) noexcept nogil:
    cdef vec endless = splat(INFINITY)
    cdef vec discriminant = beta * beta - 4.0 * alpha * gamma
    cdef vec root = vsqrt(vmax(discriminant, splat(0)))
    # β and the root are added with the same sign, so nothing cancels.
    cdef vec half = -0.5 * (beta + with_sign(root, beta))
    cdef vec near = only(positive(vabs(half)), gamma / half)  # -γ/β in cases 5 and 6
    cdef vec far = half / alpha

    cdef mask linear = equal(alpha, splat(0))
    cdef mask constant = linear & equal(beta, splat(0))
    cdef mask rootless = negative(discriminant)
    cdef mask empty = constant & negative(gamma) | negative(alpha) & rootless  # cases 1, 2
    cdef mask everything = constant & ~negative(gamma) | positive(alpha) & rootless  # cases 3, 4
    cdef mask rising = linear & positive(beta)  # case 5
    cdef mask falling = linear & negative(beta)  # case 6

    cdef QuadraticSet found
    found.outside = positive(alpha) & ~rootless  # case 7; what remains is case 8
    far = where(rising, endless, where(falling, -endless, far))
    found.lower = where(empty | everything, -endless, vmin(near, far))
    found.upper = where(empty, -endless, where(everything, endless, vmax(near, far)))
    found.slope = root
    return found


cdef inline mask may_fail(vec alpha, vec beta, vec gamma, vec start, vec end) noexcept nogil:
    """False where the quadratic's Bernstein coefficients on [start, end] prove it not negative."""
    cdef vec at_start = gamma + start * (beta + start * alpha)
    cdef vec at_end = gamma + end * (beta + end * alpha)
    cdef vec between = gamma + (0.5 * (start + end)) * beta + (start * end) * alpha
    return negative(vmin(vmin(at_start, at_end), between))

# The projected-gradient update: the nearest point to a target within a box and some half-spaces.
#
# With multipliers λ ≥ 0 that point is y = clip(target + metric · Aᵀλ). Each multiplier in turn is
# set so that its own half-space aᵀy ≥ b just holds, until none of them moves.

from libc.math cimport fabs

from vectors.lanes cimport ROUNDING

cdef enum:
    DUAL_ROUNDS = 200
    DUAL_STEPS = 100


cdef struct Projection:
    Py_ssize_t size
    double* free_point  # [size]: target + metric · Aᵀλ, before clipping
    const double* metric  # [size]: the divisor of each squared distance
    const double* lower  # [size]: the box
    const double* upper  # [size]


cdef struct Surplus:
    double value, slope, size  # aᵀy - b, its derivative by λ, and the size of its terms


cdef Surplus surplus_after(const Projection* p, const double* normal, double offset,
                           double change) noexcept nogil:
    """The surplus if this half-space's multiplier were changed.

    normal : double[size], IN
    """
    cdef Surplus surplus = Surplus(-offset, 0, fabs(offset))
    cdef double free_value, clipped
    cdef Py_ssize_t i
    for i in range(p.size):
        free_value = p.free_point[i] + change * p.metric[i] * normal[i]
        clipped = min(max(free_value, p.lower[i]), p.upper[i])
        surplus.value += normal[i] * clipped
        surplus.size += fabs(normal[i] * clipped)
        surplus.slope += p.metric[i] * normal[i] * normal[i] * (clipped == free_value)
    return surplus


cdef double saturating_change(const Projection* p, const double* normal) noexcept nogil:
    """Beyond this change of the multiplier, every coordinate that it moves is at a bound.

    normal : double[size], IN
    """
    cdef double change = 0, push, bound
    cdef Py_ssize_t i
    for i in range(p.size):
        push = p.metric[i] * normal[i]
        if push != 0:
            bound = p.upper[i] if push > 0 else p.lower[i]
            change = max(change, min((bound - p.free_point[i]) / push, 1e300))
    return change


cdef double multiplier_change(const Projection* p, const double* normal, double offset,
                              double multiplier) noexcept nogil:
    """Newton's method within a bracket, on a surplus that is piecewise linear and never falls.

    normal : double[size], IN
    """
    cdef double low = -multiplier, high = saturating_change(p, normal), change = 0
    cdef Surplus surplus
    cdef int _
    if surplus_after(p, normal, offset, low).value >= 0:
        return low
    for _ in range(DUAL_STEPS):
        surplus = surplus_after(p, normal, offset, change)
        if fabs(surplus.value) <= ROUNDING * surplus.size:
            break
        if surplus.value < 0:
            low = change
        else:
            high = change
        change -= surplus.value / surplus.slope
        if not low < change < high:
            # Tiny entries of the normal put `high` far away, so approach it by powers.
            change = min(0.5 * (low + high), 16 * low if low > 0 else next_bend(p, normal, high))
    return change


cdef double next_bend(const Projection* p, const double* normal, double high) noexcept nogil:
    """Twice the first positive change at which a coordinate reaches or leaves a bound.

    normal : double[size], IN
    """
    cdef double first = high, push, change
    cdef Py_ssize_t i
    for i in range(p.size):
        push = p.metric[i] * normal[i]
        change = (p.lower[i] - p.free_point[i]) / push
        if 0 < change < first:
            first = change
        change = (p.upper[i] - p.free_point[i]) / push
        if 0 < change < first:
            first = change
    return 2 * first


def project(double[::1] point, const double[::1] metric, const double[::1] lower,
            const double[::1] upper, const double[:, ::1] normals, const double[::1] offsets,
            double[::1] multipliers):
    """Move `point` to the nearest y in the box with normals @ y ≥ offsets; set the multipliers.

    Distance is Σ (y - point)² / metric. A half-space that the box does not reach pulls y as far
    towards it as the box allows.

    point : double[size], INOUT;  metric, lower, upper : double[size], IN
    normals : double[cuts, size], IN;  offsets : double[cuts], IN;  multipliers : double[cuts], OUT
    """
    cdef Projection p = Projection(point.shape[0], &point[0], &metric[0], &lower[0], &upper[0])
    cdef Py_ssize_t row, i
    cdef double change
    cdef bint moved
    cdef int _
    with nogil:
        multipliers[:] = 0
        for _ in range(DUAL_ROUNDS if normals.shape[0] > 1 else 1):
            moved = False
            for row in range(normals.shape[0]):
                change = multiplier_change(&p, &normals[row, 0], offsets[row], multipliers[row])
                multipliers[row] += change
                moved |= fabs(change) > 1e-10 * multipliers[row]
                for i in range(p.size):
                    point[i] += change * metric[i] * normals[row, i]
            if not moved:
                break
        for i in range(p.size):
            point[i] = min(max(point[i], lower[i]), upper[i])

# What a probe of a margin finds, at one point on each line.

from vectors.lanes cimport mask, vec, where


cdef struct Points:
    vec radius, margin
    vec high, low  # the pair with the smallest margin
    vec root  # of that pair's local quadratic; set where the margin is negative


cdef inline Points choose(mask first, const Points* a, const Points* b) noexcept nogil:
    return Points(where(first, a.radius, b.radius), where(first, a.margin, b.margin),
                  where(first, a.high, b.high), where(first, a.low, b.low),
                  where(first, a.root, b.root))

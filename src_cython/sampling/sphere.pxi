# Directions on the unit sphere: Sobol points, a nested scrambling, the normal quantile, and
# normalisation.
#
# Needs:
#   vectors/scratch.pxd: Scratch

from libc.stdint cimport int32_t, uint32_t, uint64_t

from vectors.lanes cimport (
    LANES, PANEL, any_lane, from_integers, less, lowest_bit, mask, splat, split_exponent, vec,
    vsqrt, where)

cdef enum:
    QUANTILE_TERMS = 16


cdef inline uint32_t scramble(uint32_t x, uint32_t k0, uint32_t k1, uint32_t k2, uint32_t k3,
                              uint32_t k4) noexcept nogil:
    """Owen's scrambling by a hash, of digits stored lowest bit first; returns them highest first.

    Sums and products carry upwards only, so each digit is permuted by the digits before it.
    The last key makes every single point exactly uniform.
    """
    x += k0
    x ^= x * (k1 << 1)
    x *= k2 | 1U
    x ^= x * (k3 << 1)
    x ^= k4
    x = (x >> 1) & 0x55555555U | (x & 0x55555555U) << 1
    x = (x >> 2) & 0x33333333U | (x & 0x33333333U) << 2
    x = (x >> 4) & 0x0F0F0F0FU | (x & 0x0F0F0F0FU) << 4
    x = (x >> 8) & 0x00FF00FFU | (x & 0x00FF00FFU) << 8
    return x >> 16 | x << 16


cdef inline vec logarithm(vec x) noexcept nogil:
    cdef vec exponent
    cdef vec mantissa = split_exponent(x, &exponent)
    cdef vec s = (mantissa - 1.0) / (mantissa + 1.0)
    cdef vec s2 = s * s
    cdef vec s4 = s2 * s2
    cdef vec series = (2.0 + s2 * (2.0 / 3)) + s4 * (
        (2.0 / 5 + s2 * (2.0 / 7)) + s4 * ((2.0 / 9 + s2 * (2.0 / 11)) + s4 * (2.0 / 13)))
    return exponent * 0.6931471805599453 + s * series


cdef inline vec cubic(const double* c, vec x, vec x2) noexcept nogil:
    """c : double[4], IN, the constant term first. x2 is x²."""
    return (c[0] + c[1] * x) + x2 * (c[2] + c[3] * x)


cdef inline vec centred_polynomial(const double* row, vec argument) noexcept nogil:
    """Estrin's scheme keeps chains short.

    row : double[1 + QUANTILE_TERMS], IN. The centre, then the coefficients.
    """
    cdef const double* c = row + 1
    cdef vec x = argument - row[0]
    cdef vec x2 = x * x
    cdef vec x4 = x2 * x2
    return (cubic(c, x, x2) + x4 * cubic(c + 4, x, x2)) + (x4 * x4) * (
        cubic(c + 8, x, x2) + x4 * cubic(c + 12, x, x2))


cdef inline vec uniform(const int32_t* digits) noexcept nogil:
    """2u - 1 at the middle of the digits' cell, so never 0 or ±1.

    digits : int32_t[LANES], IN
    """
    return (from_integers(digits) + 0.5) * (1.0 / 2147483648.0)


cdef void normal_panel(const int32_t* digits, const double* quantile, double tail_start,
                       Py_ssize_t vectors, vec* out) noexcept nogil:
    """The quantile is t·p(w), with t = 2u - 1 and w = -log(1 - t²); in the tails, t·p(√w).

    Two short loops overlap in the processor where one long loop would wait for its own results.

    digits : int32_t[vectors * LANES], IN;  out : vec[vectors], OUT
    quantile : double[2, 1 + QUANTILE_TERMS], IN. p for w up to tail_start, and for the tails.
    """
    cdef Py_ssize_t i
    cdef vec t, w, ratio
    cdef mask in_tail
    for i in range(vectors):
        t = uniform(digits + i * LANES)
        out[i] = -logarithm((1.0 - t) * (1.0 + t))
    for i in range(vectors):
        w = out[i]
        ratio = centred_polynomial(quantile, w)
        in_tail = less(splat(tail_start), w)
        if any_lane(in_tail):
            ratio = where(
                in_tail, centred_polynomial(quantile + QUANTILE_TERMS + 1, vsqrt(w)), ratio)
        out[i] = uniform(digits + i * LANES) * ratio


cdef void normalise_panel(vec* panel, Py_ssize_t dimension) noexcept nogil:
    """panel : vec[dimension, PANEL // LANES], INOUT. Each line gets length 1."""
    cdef Py_ssize_t width = PANEL // LANES, axis, group
    cdef vec scale[PANEL]
    for group in range(width):
        scale[group] = splat(0)
    for axis in range(dimension):
        for group in range(width):
            scale[group] += panel[axis * width + group] * panel[axis * width + group]
    for group in range(width):
        scale[group] = splat(1) / vsqrt(scale[group])
    for axis in range(dimension):
        for group in range(width):
            panel[axis * width + group] *= scale[group]


cdef inline uint32_t sobol_digits(const uint32_t* numbers, uint32_t index) noexcept nogil:
    """numbers : uint32_t[bits], IN. One axis's direction number for each bit of the index."""
    cdef uint32_t digits = 0
    while index:
        digits ^= numbers[lowest_bit(index)]
        index &= index - 1
    return digits


def sample_sphere(const uint32_t[:, ::1] numbers, const uint32_t[:, ::1] keys,
                  const double[:, ::1] quantile, double tail_start, uint64_t first,
                  double[:, :, ::1] out, bint normalise=True):
    """Fill out[panel, axis, line] with the directions of Sobol points first, first + 1, ...

    numbers : uint32_t[dimension, bits], IN. Direction numbers, their digits lowest bit first.
    keys : uint32_t[dimension, 5], IN. The scrambling's.
    quantile : double[2, 1 + QUANTILE_TERMS], IN. See normal_panel.
    out : double[n_panels, dimension, PANEL], OUT. Standard normal points, without `normalise`.
    """
    cdef Py_ssize_t dimension = out.shape[1], panel, axis, i
    cdef Scratch scratch = Scratch()
    cdef uint32_t* offsets = <uint32_t*>scratch.take(dimension * PANEL * sizeof(uint32_t))
    cdef uint32_t* digits = <uint32_t*>scratch.take(dimension * PANEL * sizeof(uint32_t))
    cdef uint32_t base, k0, k1, k2, k3, k4
    with nogil:
        # A run starts at a multiple of PANEL, or is shorter than the lowest bit of its start.
        # Either way the bits of a line within its panel add to those of the panel's first line.
        for axis in range(dimension):
            for i in range(PANEL):
                offsets[axis * PANEL + i] = sobol_digits(&numbers[axis, 0], i)
        for panel in range(out.shape[0]):
            for axis in range(dimension):
                base = sobol_digits(&numbers[axis, 0], <uint32_t>(first + panel * PANEL))
                k0, k1, k2 = keys[axis, 0], keys[axis, 1], keys[axis, 2]
                k3, k4 = keys[axis, 3], keys[axis, 4]
                for i in range(axis * PANEL, (axis + 1) * PANEL):
                    digits[i] = scramble(base ^ offsets[i], k0, k1, k2, k3, k4)
            normal_panel(<int32_t*>digits, &quantile[0, 0], tail_start,
                         dimension * PANEL // LANES, <vec*>&out[panel, 0, 0])
            if normalise:
                normalise_panel(<vec*>&out[panel, 0, 0], dimension)

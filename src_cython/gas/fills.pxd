# What the suppliers of a block give in one order, when each has a firm minimum m.
#
# A supplier is offered the total, less the limits of those before it and the minima of those after
# it, and gives that offer clipped into [m, limit]. In shapes, `size` is the number of the block's
# nodes, the port included.

from libc.stdint cimport int32_t

from vectors.lanes cimport less, only, splat, vec, vmax, vmin, where


cdef struct Order:
    Py_ssize_t size
    const int32_t* nodes  # [size]: the first supplier first
    const double* before  # [size], by node: the summed limits of the earlier suppliers
    const double* limit  # [size], by node


cdef struct Offer:
    vec amount, least  # and the supplier's own m


cdef inline void make_offers(const Order* order, vec total, bint is_rate,
                             Offer* offers) noexcept nogil:
    """With `is_rate` the arguments are derivatives, and so are the amounts.

    offers : Offer[size], INOUT, by node. From `least` to `amount`.
    """
    cdef Py_ssize_t k, j
    for k in range(order.size - 1, -1, -1):
        j = order.nodes[k]
        offers[j].amount = total if is_rate else total - order.before[j]
        total -= offers[j].least


cdef inline vec given(Offer offer, double limit) noexcept nogil:
    return vmin(vmax(offer.amount, offer.least), splat(limit))


cdef inline vec given_rate(Offer offer, Offer rate, double limit) noexcept nogil:
    return where(less(offer.amount, offer.least), rate.least,
                 only(less(offer.amount, splat(limit)), rate.amount))


cdef inline vec line_over_given(Offer here, Offer over, double limit) noexcept nogil:
    """The far end of a line over what is given, from those of lines over both of its terms."""
    return where(less(splat(limit), here.amount), splat(limit), vmax(over.amount, over.least))


cdef inline vec line_under_given(Offer here, Offer under, double limit) noexcept nogil:
    return vmin(where(less(here.amount, here.least), under.least, under.amount), splat(limit))


cdef inline vec first_open_cost(const Order* order, const Offer* offers,
                                const vec* cost) noexcept nogil:
    """The cost at the first supplier that is not full, which meets any further demand.

    offers : Offer[size], IN;  cost : vec[size], IN
    """
    cdef vec found = splat(0)
    cdef Py_ssize_t k, j
    for k in range(order.size - 1, -1, -1):
        j = order.nodes[k]
        if order.limit[j]:
            found = where(less(offers[j].amount, splat(order.limit[j])), cost[j], found)
    return found

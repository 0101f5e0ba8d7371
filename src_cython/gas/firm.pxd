# Firm supply: an entry supplies at least m = min(C, F·s·D), where D is its component's load.
#
# An array of running sums over the exits then has `count` more elements, from index `at` on: the
# sum of m over each node's subtree. It counts against the demand, so beside the most load stands
# the least m, and the other way round. In shapes, `count` is the number of the forest's nodes.

from libc.stdint cimport int32_t
from libc.string cimport memset

from gas.forest cimport TreeNode, below
from vectors.lanes cimport less, only, splat, vec, vmin, where


cdef struct FirmEntry:
    double part, booked  # F·s and C
    int32_t node


cdef struct Firm:
    const TreeNode* nodes  # [count]
    const FirmEntry* entries  # [size]
    Py_ssize_t count, size, at


cdef inline vec firm_part(const Firm* firm, Py_ssize_t k, const vec* sums) noexcept nogil:
    """F·s·D of entry k.

    sums : vec[at], IN
    """
    cdef const FirmEntry* entry = firm.entries + k
    return entry.part * below(firm.nodes + firm.nodes[entry.node].root, sums)


cdef inline void sum_subtrees(const Firm* firm, vec* by_node) noexcept nogil:
    """by_node : vec[count], INOUT"""
    cdef Py_ssize_t i
    for i in range(firm.count):
        if firm.nodes[i].has_entry and firm.nodes[i].parent >= 0:
            by_node[firm.nodes[i].parent] += by_node[i]


cdef inline void sum_firm(const Firm* firm, vec* sums) noexcept nogil:
    """m at these loads.

    sums : vec[at + count], INOUT
    """
    cdef Py_ssize_t k
    memset(sums + firm.at, 0, firm.count * sizeof(vec))
    for k in range(firm.size):
        sums[firm.at + firm.entries[k].node] += vmin(
            firm_part(firm, k, sums), splat(firm.entries[k].booked))
    sum_subtrees(firm, sums + firm.at)


cdef inline void sum_firm_rates(const Firm* firm, const vec* load, const vec* rate,
                                vec* out) noexcept nogil:
    """The derivatives of m along `rate`, or by D if that is NULL.

    load, rate : vec[at], IN;  out : vec[count], OUT
    """
    cdef Py_ssize_t k
    memset(out, 0, firm.count * sizeof(vec))
    for k in range(firm.size):
        out[firm.entries[k].node] += only(
            less(firm_part(firm, k, load), splat(firm.entries[k].booked)),
            firm_part(firm, k, rate) if rate else splat(firm.entries[k].part))
    sum_subtrees(firm, out)


cdef inline void sum_firm_cones(const Firm* firm, vec* load, vec* least, vec* most) noexcept nogil:
    """m at the anchor, and the far ends of a line over it in `least` and one under it in `most`.

    load, least, most : vec[at + count], INOUT
    """
    cdef const FirmEntry* entry
    cdef vec booked
    cdef Py_ssize_t k
    sum_firm(firm, load)
    memset(least + firm.at, 0, firm.count * sizeof(vec))
    memset(most + firm.at, 0, firm.count * sizeof(vec))
    for k in range(firm.size):
        entry = firm.entries + k
        booked = splat(entry.booked)
        least[firm.at + entry.node] += where(
            less(firm_part(firm, k, load), booked), firm_part(firm, k, most), booked)
        most[firm.at + entry.node] += vmin(firm_part(firm, k, least), booked)
    sum_subtrees(firm, least + firm.at)
    sum_subtrees(firm, most + firm.at)

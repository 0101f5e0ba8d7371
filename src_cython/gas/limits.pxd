# Limits on arcs: the ratio of a compressor on a bridge, and the flow through any arc.
#
# A limited compressor multiplies an upper bound that passes it forwards, and divides a lower bound
# that passes it backwards. A pair's margin is taken at its fork, the highest node of its path, so
# each of its terms is weighed by the gains between that term and the fork.
#
# A flow limit is a margin of its own. In place of a pair, limit k is named (LIMIT, -1 - k), which
# lies in no subtree. In shapes, `count` is the number of the forest's nodes.

from libc.stdint cimport int32_t

from gas.forest cimport TreeNode, holds
from integration.points cimport Points
from vectors.lanes cimport equal, mask, splat, vec, where

cdef enum:
    LIMIT = -2


cdef struct Gain:
    double up, down  # the factors of an upper and of a lower bound on their way to the parent
    double all_up, all_down  # their products on the way to the root


cdef struct Fork:
    vec up, down  # the reciprocals of the products at each lane's fork


cdef struct Limit:
    # The margin is weight · (most - what is limited): on a bridge the flow, and in a block the drop
    # between the pipe's ends.
    double most, weight
    int32_t node, up  # on a bridge: its arc, and the way
    int32_t block, high, low  # in a block: the ends' numbers within it. block is -1 on a bridge


cdef inline mask names_limit(const Points* pair, Py_ssize_t k) noexcept nogil:
    return equal(pair.low, splat(-1 - k))


cdef inline Fork find_fork(const TreeNode* nodes, const Gain* gains, Py_ssize_t count,
                           const Points* pair) noexcept nogil:
    """nodes : TreeNode[count], IN;  gains : Gain[count], IN"""
    cdef Fork fork = Fork(splat(1), splat(1))
    cdef mask has_both
    cdef Py_ssize_t i
    for i in range(count - 1, -1, -1):
        has_both = holds(nodes + i, i, pair.high) & holds(nodes + i, i, pair.low)
        fork.up = where(has_both, splat(gains[i].all_up), fork.up)
        fork.down = where(has_both, splat(gains[i].all_down), fork.down)
    return Fork(splat(1) / fork.up, splat(1) / fork.down)

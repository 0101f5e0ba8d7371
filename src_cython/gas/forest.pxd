# A forest in post-order, the capacities on either side of each arc, and the gradient by them.
#
# Each node stands for itself and for the arc to its parent. Its subtree is the run of nodes
# first..node, and the exits in it are a run of rows, so a sum over a subtree is the difference of
# two running sums. In shapes, `count` is the number of nodes and `rows` that of exits.

from libc.stdint cimport int32_t
from libc.string cimport memset

from vectors.lanes cimport ROUNDING, at_most, lane_sum, mask, splat, vec


cdef struct TreeNode:
    double resistance
    double top, bottom  # π^* and π_*; infinite where another node's bound implies it
    int32_t parent, root, first, depth  # parent is -1 at a root
    int32_t row_begin, row_end  # the subtree's exits
    int32_t climbs, descends  # whether any pair's path takes the arc up, or down
    int32_t has_entry  # in the subtree; an exit that feeds in counts as one
    int32_t block  # of a mesh, if the node hangs from its parent by one and not by an arc; else -1


cdef struct Way:
    # One way along an arc, from side S to side T. The flow is at most
    # min(C(S) - d(S), d(T) + x(T)).
    double supply, extension  # C(S) and x(T)


cdef struct Sides:
    Way up, down  # at a root: up.supply and down.extension are the whole component's


cdef struct WayGradient:
    vec supply, extension


cdef struct SidesGradient:
    WayGradient up, down


cdef enum:
    COVER = -1  # in place of a pair's first node: the entries of a component fall short


cdef inline vec below(const TreeNode* node, const vec* sums) noexcept nogil:
    """The sum over a node's subtree.

    sums : vec[rows + 1], IN. Running sums over the exits.
    """
    return sums[node.row_end] - sums[node.row_begin]  # the inner sum of (14)


cdef inline mask holds(const TreeNode* node, Py_ssize_t index, vec other) noexcept nogil:
    """Whether the subtree of `node`, which has this index, holds the node `other`."""
    return at_most(splat(node.first), other) & at_most(other, splat(index))


cdef inline double spare_supply(const Sides* root) noexcept nogil:
    """What the entries of a component have left for today's loads."""
    return root.up.supply * (1 + ROUNDING) - root.down.extension


cdef inline void spread_gradient(const TreeNode[::1] nodes, const SidesGradient* by_side, double[:,
                                 ::1] out) noexcept nogil:
    """Turn derivatives by the sums of split_capacities into derivatives by its capacities.

    nodes : TreeNode[count], IN;  by_side : SidesGradient[count], IN
    out : double[2, count], INOUT, zero on entry, since it is summed down the tree in place
    """
    cdef Py_ssize_t count = nodes.shape[0], i
    cdef const TreeNode* node
    cdef double supply_beyond, extension_beyond
    for i in range(count):
        # What lies beyond an arc is its whole component less its subtree.
        node = &nodes[i]
        supply_beyond = lane_sum(by_side[i].down.supply)
        extension_beyond = lane_sum(by_side[i].up.extension)
        out[0, i] += lane_sum(by_side[i].up.supply) - supply_beyond
        out[1, i] += lane_sum(by_side[i].down.extension) - extension_beyond
        out[0, node.root] += supply_beyond
        out[1, node.root] += extension_beyond
    for i in range(count - 1, -1, -1):
        node = &nodes[i]
        if node.parent >= 0:
            out[0, i] += out[0, node.parent]
            out[1, i] += out[1, node.parent]


cdef inline void spread_to_loads(const TreeNode[::1] nodes, const SidesGradient* by_side,
                                 vec* out) noexcept nogil:
    """The same lane by lane, for a load: it acts like more extension, or like less supply.

    nodes : TreeNode[count], IN;  by_side : SidesGradient[count], IN;  out : vec[count], OUT
    """
    cdef Py_ssize_t count = nodes.shape[0], i
    cdef vec beyond
    memset(out, 0, count * sizeof(vec))
    for i in range(count):
        beyond = by_side[i].up.extension - by_side[i].down.supply
        out[i] += by_side[i].down.extension - by_side[i].up.supply - beyond
        out[nodes[i].root] += beyond
    for i in range(count - 1, -1, -1):
        if nodes[i].parent >= 0:
            out[i] += out[nodes[i].parent]

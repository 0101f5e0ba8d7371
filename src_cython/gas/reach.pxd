# The tightest pressure bounds of a subtree, and the pairs that two subtrees make where they join.

from gas.forest cimport TreeNode
from integration.points cimport Points
from vectors.lanes cimport less, mask, splat, vec, vmax, vmin, where


cdef struct Reach:
    # The tightest bounds in a subtree, as seen from its root, and the nodes that set them.
    vec top, high, bottom, low


cdef inline void note_pair(Points* tightest, vec margin, vec high, vec low) noexcept nogil:
    """tightest : Points[1], INOUT"""
    cdef mask tighter = less(margin, tightest.margin)
    tightest.margin = vmin(margin, tightest.margin)
    tightest.high = where(tighter, high, tightest.high)
    tightest.low = where(tighter, low, tightest.low)


cdef inline void open_reach(Reach* reach, const TreeNode* node, Py_ssize_t i,
                            Points* tightest) noexcept nogil:
    """reach : Reach[1], OUT;  tightest : Points[1], INOUT"""
    reach[0] = Reach(splat(node.top), splat(i), splat(node.bottom), splat(i))
    if node.top < node.bottom:  # merged nodes whose bounds do not meet
        note_pair(tightest, splat(node.top - node.bottom), splat(i), splat(i))


cdef inline void join_reach(Reach* parent, Reach child, Points* tightest) noexcept nogil:
    """Check the pairs between a child's subtree and the parent's so far, then merge the two.

    parent : Reach[1], INOUT;  tightest : Points[1], INOUT
    """
    note_pair(tightest, parent.top - child.bottom, parent.high, child.low)  # (13)
    note_pair(tightest, child.top - parent.bottom, child.high, parent.low)  # (13)
    merge_reach(parent, child)


cdef inline void join_bottom(Reach* parent, Reach child, Points* tightest) noexcept nogil:
    """The same for a child that brings no upper bound.

    parent : Reach[1], INOUT;  tightest : Points[1], INOUT
    """
    note_pair(tightest, parent.top - child.bottom, parent.high, child.low)  # (13)
    merge_bottom(parent, child)


cdef inline void merge_reach(Reach* parent, Reach child) noexcept nogil:
    """parent : Reach[1], INOUT"""
    parent.high = where(less(child.top, parent.top), child.high, parent.high)
    parent.top = vmin(child.top, parent.top)
    merge_bottom(parent, child)


cdef inline void merge_bottom(Reach* parent, Reach child) noexcept nogil:
    """parent : Reach[1], INOUT"""
    parent.low = where(less(parent.bottom, child.bottom), child.low, parent.low)
    parent.bottom = vmax(child.bottom, parent.bottom)

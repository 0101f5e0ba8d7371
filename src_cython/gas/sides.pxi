# What sides.pxd declares. It takes a Scratch, so it cannot be cimported with forest.pxd.
#
# In shapes, `count` is the number of nodes.

from libc.math cimport INFINITY


cdef Sides* split_capacities(const TreeNode[::1] nodes, const double[:, ::1] capacities,
                             Scratch scratch) except NULL:
    """Return Sides[count], taken from `scratch`.

    nodes : TreeNode[count], IN
    capacities : double[2, count], IN. Each node's supply C₊ + x₊, and its extension x₋.
    """
    cdef Py_ssize_t count = nodes.shape[0], i
    cdef Sides* sides = <Sides*>scratch.take(count * sizeof(Sides))
    cdef double* beyond = scratch.doubles(2 * count)
    cdef const TreeNode* node
    cdef Sides* parent
    # The far side is summed, not subtracted from the total, since a supply can be infinite:
    # first the earlier siblings, then the later ones and all that lies beyond the parent.
    for i in range(count):
        node = &nodes[i]
        sides[i].up.supply += capacities[0, i]
        sides[i].down.extension += capacities[1, i]
        if node.parent >= 0:
            parent = sides + node.parent
            sides[i].down.supply, sides[i].up.extension = parent.up.supply, parent.down.extension
            parent.up.supply += sides[i].up.supply
            parent.down.extension += sides[i].down.extension
    for i in range(count - 1, -1, -1):
        node = &nodes[i]
        if node.parent >= 0:
            sides[i].down.supply += beyond[2 * node.parent]
            sides[i].up.extension += beyond[2 * node.parent + 1]
            beyond[2 * node.parent] += sides[i].up.supply
            beyond[2 * node.parent + 1] += sides[i].down.extension
        beyond[2 * i] = sides[i].down.supply + capacities[0, i]
        beyond[2 * i + 1] = sides[i].up.extension + capacities[1, i]
        if node.parent >= 0 and not node.has_entry:
            # While the entries cover the demand, only the subtree's own loads limit its arc.
            sides[i].down.supply = sides[i].up.extension = INFINITY
    return sides

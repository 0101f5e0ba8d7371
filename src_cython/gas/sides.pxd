# The capacities on either side of each arc of a forest.
#
# Needs:
#   vectors/scratch.pxd: Scratch

from gas.forest cimport Sides, TreeNode


cdef Sides* split_capacities(const TreeNode[::1] nodes, const double[:, ::1] capacities,
                             Scratch scratch) except NULL

# Flows in a network with cycles, for a vector of nominations.
#
# They minimise Σ Φ|q|³/3 subject to conservation. A spanning tree carries the draws from node 0,
# and Newton's method finds the flow around each chord's cycle at which its drops sum to zero. The
# Jacobian is sparse, with an entry for two cycles that share an arc, and so is its factor. Arcs
# that lie on the same cycles form a chain, which meets those cycles once, through its first arc.
#
# In shapes, `nodes` and `count` are those of Cycles, arcs = nodes + count, and `entries` is the
# size of the factor.
#
# Needs:
#   vectors/scratch.pxd: Scratch

from libc.stdint cimport int32_t

from vectors.lanes cimport vabs, vec


cdef struct Cycles:
    # Arc i < nodes leads from parent[i] to node i (arc 0 is idle); arc nodes + c is chord c.
    Py_ssize_t nodes, count  # count: of chords, and so of cycles
    const int32_t* parent  # [nodes]; a parent comes before its children
    const double* resistance  # [arcs]: Φ
    const int32_t* start  # [arcs + 1]: where each arc's run in `cycle` and `sign` starts
    const int32_t* cycle  # [start[arcs]]: the cycles through each arc, ascending
    const double* sign  # [start[arcs]]: 1 if the cycle runs along the arc, -1 if against it
    Py_ssize_t chains
    const int32_t* chain_start  # [chains + 1]: where each starts in the next two
    const int32_t* chained  # [arcs - 1]: the arcs, by chain
    const double* turn  # [arcs - 1]: 1 if an arc points the way of its chain's first, else -1
    # The factor's lower triangle, by rows. Each row ends with its diagonal.
    const int32_t* row_start  # [count + 1]
    const int32_t* column  # [entries]
    const int32_t* place  # [entries]: where each stands in the next two, which go by columns
    const int32_t* by_column  # [entries]
    const int32_t* row  # [entries]
    const int32_t* slot  # the entry of each two cycles of a chain, by chain


cdef struct Flows:
    const Cycles* cycles
    vec* around  # [count]: the flow around each cycle, and the start of the next solve
    vec* flow  # [arcs]
    vec* drop  # [nodes]: π of node 0, less π of each node
    vec* slope  # [arcs]: 2Φ|q|
    vec* factor  # [entries]: LDLᵀ of the Jacobian, with 1/D on the diagonal
    vec* work  # [count]: the row that is being factorised
    vec* carried  # [arcs]: each arc's flow, were the chords shut
    vec* residual  # [count]: each cycle's summed drops; newton_step and respond reuse it
    vec* tolerance  # [count]: the largest residual that counts as balanced
    vec* step  # [count]: the last step of `around`, negated
    vec scale  # no flow exceeds it


cdef inline vec signed_square(vec flow) noexcept nogil:
    return flow * vabs(flow)


cdef class CycleBasis:
    cdef Cycles cycles
    cdef tuple arrays  # those that `cycles` points into


# A body in a .pxd must be inline, and meshes are slower when these are.
cdef int open_flows(Flows* state, const Cycles* cycles, Scratch scratch) except -1
cdef bint solve_flows(Flows* state, const vec* draw, double negligible) noexcept nogil
cdef void linearise(Flows* state) noexcept nogil
cdef void respond(Flows* state, const vec* change, vec* out) noexcept nogil

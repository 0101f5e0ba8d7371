# Newton's method on cycle flows, and its adjoint. flows.pxd has the model and the shapes.

from libc.math cimport INFINITY

from vectors.lanes cimport (
    LANES, ROUNDING, any_lane, at_most, less, mask, no_lanes, only, read_lanes, splat, vmax, vmin,
    vsqrt, where, write_lanes)

cdef enum:
    NEWTON_STEPS = 200

cdef double BALANCED = 1e-11  # a cycle's drops, summed, against their sizes


cdef class CycleBasis:
    def __init__(self, const int32_t[::1] parent, const double[::1] resistance,
                 const int32_t[::1] start, const int32_t[::1] cycle, const double[::1] sign,
                 const int32_t[::1] chain_start, const int32_t[::1] chained, const double[::1] turn,
                 const int32_t[::1] row_start, const int32_t[::1] column, const int32_t[::1] place,
                 const int32_t[::1] by_column, const int32_t[::1] row, const int32_t[::1] slot):
        """Keep the arrays of Cycles, without copying them. All are IN, with the shapes there."""
        self.arrays = (parent, resistance, start, cycle, sign, chain_start, chained, turn,
                       row_start, column, place, by_column, row, slot)
        self.cycles = Cycles(parent.shape[0], resistance.shape[0] - parent.shape[0], &parent[0],
                             &resistance[0], &start[0], &cycle[0], &sign[0],
                             chain_start.shape[0] - 1, &chain_start[0], &chained[0], &turn[0],
                             &row_start[0], &column[0], &place[0], &by_column[0], &row[0], &slot[0])

    def solve(self, const double[:, ::1] draws, double[:, ::1] drops, double[:, ::1] flows=None,
              double[:, ::1] changes=None):
        """For each row of draws, set the drops and flows; return whether all converged.

        draws : double[n, nodes], IN. Column 0 is ignored.
        drops : double[n, nodes], OUT;  flows : double[n, arcs] or None, OUT
        changes : double[n, nodes] or None, INOUT. A change of the draws, then that of the drops.
        """
        cdef Scratch scratch = Scratch()
        cdef Flows state
        cdef vec* draw = scratch.vectors(self.cycles.nodes)
        cdef Py_ssize_t group
        cdef bint converged = True
        open_flows(&state, &self.cycles, scratch)
        with nogil:
            for group in range((draws.shape[0] + LANES - 1) // LANES):
                read_lanes(draws, group, draw)
                converged &= solve_flows(&state, draw, 0)
                write_lanes(state.drop, group, drops)
                if flows is not None:
                    write_lanes(state.flow, group, flows)
                if changes is not None:
                    read_lanes(changes, group, draw)
                    linearise(&state)
                    respond(&state, draw, draw)
                    write_lanes(draw, group, changes)
        return converged


cdef int open_flows(Flows* state, const Cycles* cycles, Scratch scratch) except -1:
    """state : Flows[1], OUT. Its buffers are taken from `scratch`."""
    cdef Py_ssize_t nodes = cycles.nodes, count = cycles.count
    state.cycles = cycles
    state.flow, state.slope = scratch.vectors(nodes + count), scratch.vectors(nodes + count)
    state.drop, state.carried = scratch.vectors(nodes), scratch.vectors(nodes + count)
    state.factor, state.work = scratch.vectors(cycles.row_start[count]), scratch.vectors(count)
    state.residual, state.tolerance = scratch.vectors(count), scratch.vectors(count)
    state.around, state.step = scratch.vectors(count), scratch.vectors(count)
    return 0


cdef inline void carry(const Cycles* cycles, const vec* draw, vec* carried) noexcept nogil:
    """draw : vec[nodes], IN;  carried : vec[nodes], OUT"""
    cdef Py_ssize_t i
    for i in range(cycles.nodes):
        carried[i] = draw[i]
    for i in range(cycles.nodes - 1, 0, -1):
        carried[cycles.parent[i]] += carried[i]  # conservation in (8)
    carried[0] = splat(0)


cdef inline vec with_cycles(const Cycles* cycles, Py_ssize_t arc, vec carried,
                            const vec* around) noexcept nogil:
    """An arc's flow, with those of the cycles through it.

    around : vec[count], IN
    """
    cdef Py_ssize_t k
    for k in range(cycles.start[arc], cycles.start[arc + 1]):
        carried += cycles.sign[k] * around[cycles.cycle[k]]
    return carried


cdef bint solve_flows(Flows* state, const vec* draw, double negligible) noexcept nogil:
    """Return whether all lanes converged. A cycle may be out of balance by `negligible`.

    state : Flows[1], INOUT. Starts from `around`; the answer is in flow and drop.
    draw : vec[nodes], IN. draw[i] leaves the network at node i > 0.
    """
    cdef const Cycles* cycles = state.cycles
    cdef vec* around = state.around
    cdef vec scale = splat(0), energy, lowest = splat(INFINITY), length
    cdef mask unbalanced, overshot
    cdef Py_ssize_t i, c
    for i in range(1, cycles.nodes):
        scale += vabs(draw[i])
    state.scale = scale
    carry(cycles, draw, state.carried)
    for c in range(cycles.count):
        around[c] = vmin(vmax(around[c], -scale), scale)
    for _ in range(NEWTON_STEPS):
        energy = sum_cycles(state, negligible, &unbalanced)
        if not any_lane(unbalanced):
            break
        overshot = less(lowest * (1 + ROUNDING), energy)
        lowest = vmin(lowest, energy)
        newton_step(state)
        length = scale + 1e-300
        for c in range(cycles.count):
            length = vmax(length, vabs(state.residual[c]))
        length = only(unbalanced, scale / length)
        for c in range(cycles.count):
            # The line search: a lane whose energy rose takes back half of its last step.
            state.step[c] = where(overshot, 0.5 * state.step[c], length * state.residual[c])
            around[c] += where(overshot, state.step[c], -state.step[c])
    for i in range(1, cycles.nodes):
        state.drop[i] = state.drop[cycles.parent[i]] + cycles.resistance[i] * signed_square(
            state.flow[i])  # (34), summed to the g of (22) to (25)
    return not any_lane(unbalanced)


cdef inline vec sum_cycles(Flows* state, double negligible, mask* unbalanced) noexcept nogil:
    """Set the flows and the cycles' residuals; return three times the energy.

    state : Flows[1], INOUT. From carried and around to flow, residual and tolerance.
    unbalanced : mask[1], OUT
    """
    cdef const Cycles* cycles = state.cycles
    cdef vec energy = splat(0), blur = 1e-4 * state.scale
    cdef Py_ssize_t i, c
    for c in range(cycles.count):
        state.residual[c], state.tolerance[c] = splat(0), splat(negligible)
    for i in range(cycles.chains):
        energy = add_chain(state, i, blur, energy)
    unbalanced[0] = no_lanes()
    for c in range(cycles.count):
        unbalanced[0] |= ~at_most(vabs(state.residual[c]), state.tolerance[c])  # true for NaN too
    return energy


cdef inline vec add_chain(Flows* state, Py_ssize_t chain, vec blur, vec energy) noexcept nogil:
    """Set a chain's flows, add its drops to its cycles, and return the energy with its part.

    state : Flows[1], INOUT. From carried and around to flow, residual and tolerance.
    """
    cdef const Cycles* cycles = state.cycles
    cdef vec* residual = state.residual
    cdef vec* tolerance = state.tolerance
    cdef Py_ssize_t first = cycles.chained[cycles.chain_start[chain]], arc, k
    cdef vec flow = with_cycles(cycles, first, state.carried[first], state.around)
    cdef vec circling = flow - state.carried[first], drop
    cdef vec drops = cycles.resistance[first] * signed_square(flow)  # (34)
    # A small flow that is a sum may be a difference of large ones, and as inexact as they are.
    cdef bint is_sum = first < cycles.nodes or cycles.start[first + 1] > cycles.start[first] + 1
    cdef vec allowed = ((BALANCED * cycles.resistance[first] if is_sum else 0.0)
                        * (vabs(flow) + blur) * (vabs(flow) + blur))
    state.flow[first] = flow
    energy += drops * flow
    for k in range(cycles.chain_start[chain] + 1, cycles.chain_start[chain + 1]):
        arc = cycles.chained[k]
        state.flow[arc] = flow = state.carried[arc] + cycles.turn[k] * circling
        drop = cycles.resistance[arc] * signed_square(flow)
        drops += cycles.turn[k] * drop
        energy += drop * flow
        allowed += BALANCED * cycles.resistance[arc] * (vabs(flow) + blur) * (vabs(flow) + blur)
    for k in range(cycles.start[first], cycles.start[first + 1]):
        residual[cycles.cycle[k]] += cycles.sign[k] * drops  # (22)
        tolerance[cycles.cycle[k]] += allowed
    return energy


cdef inline void newton_step(Flows* state) noexcept nogil:
    """Replace the residuals by the Newton step, negated.

    state : Flows[1], INOUT. Also writes slope and factor.
    """
    cdef const Cycles* cycles = state.cycles
    cdef Py_ssize_t c, arc
    set_slopes(state)
    for c in range(cycles.count):
        # At zero flow the slope is zero: use that of the secant which would balance the cycle.
        arc = cycles.nodes + c
        state.slope[arc] = vmax(state.slope[arc],
                                vsqrt(cycles.resistance[arc] * vabs(state.residual[c])))
    factorise(state)
    substitute(state, state.residual)


cdef inline void set_slopes(Flows* state) noexcept nogil:
    """state : Flows[1], INOUT. From flow and scale to slope."""
    cdef vec least = ROUNDING * state.scale + 1e-100
    cdef Py_ssize_t i
    for i in range(state.cycles.nodes + state.cycles.count):
        state.slope[i] = 2.0 * state.cycles.resistance[i] * vmax(vabs(state.flow[i]), least)


cdef void linearise(Flows* state) noexcept nogil:
    """state : Flows[1], INOUT. From flow and scale to slope and factor."""
    set_slopes(state)
    factorise(state)


cdef inline Py_ssize_t diagonal(const Cycles* cycles, Py_ssize_t row) noexcept nogil:
    return cycles.row_start[row + 1] - 1


cdef inline void add_slopes(Flows* state) noexcept nogil:
    """state : Flows[1], INOUT. From slope to factor, which is zero on entry."""
    cdef const Cycles* cycles = state.cycles
    cdef const int32_t* slot = cycles.slot
    cdef vec* factor = state.factor
    cdef vec slope, signed_slope
    cdef Py_ssize_t chain, first, j, k
    for chain in range(cycles.chains):
        first = cycles.chained[cycles.chain_start[chain]]
        slope = state.slope[first]
        for k in range(cycles.chain_start[chain] + 1, cycles.chain_start[chain + 1]):
            slope += state.slope[cycles.chained[k]]
        for k in range(cycles.start[first], cycles.start[first + 1]):
            signed_slope = cycles.sign[k] * slope
            for j in range(cycles.start[first], k + 1):
                factor[slot[0]] += cycles.sign[j] * signed_slope
                slot += 1


cdef void factorise(Flows* state) noexcept nogil:
    """state : Flows[1], INOUT. From slope to factor: the Jacobian of (22). Overwrites work."""
    cdef const Cycles* cycles = state.cycles
    cdef vec* factor = state.factor
    cdef vec* work = state.work
    cdef vec entry, pivot
    cdef Py_ssize_t i, j, last, at, above
    cdef const int32_t* row = cycles.row
    cdef const int32_t* by_column = cycles.by_column
    for at in range(cycles.row_start[cycles.count]):
        factor[at] = splat(0)
    add_slopes(state)
    for i in range(cycles.count):
        last = diagonal(cycles, i)
        for at in range(cycles.row_start[i], last):
            work[cycles.column[at]] = factor[at]
        pivot = factor[last]
        for at in range(cycles.row_start[i], last):
            j = cycles.column[at]
            entry = work[j]
            for above in range(cycles.place[diagonal(cycles, j)] + 1, cycles.place[at]):
                work[row[above]] -= entry * factor[by_column[above]]
            factor[at] = entry * factor[diagonal(cycles, j)]
            pivot -= factor[at] * entry
        # Rounding must not make it negative.
        factor[last] = splat(1) / vmax(pivot, 1e-14 * factor[last])


cdef inline void substitute(const Flows* state, vec* values) noexcept nogil:
    """Solve with state.factor.

    values : vec[count], INOUT
    """
    cdef const Cycles* cycles = state.cycles
    cdef const vec* factor = state.factor
    cdef Py_ssize_t i, at
    for i in range(cycles.count):
        for at in range(cycles.row_start[i], diagonal(cycles, i)):
            values[i] -= factor[at] * values[cycles.column[at]]
    for i in range(cycles.count):
        values[i] *= factor[diagonal(cycles, i)]
    for i in range(cycles.count - 1, 0, -1):
        for at in range(cycles.row_start[i], diagonal(cycles, i)):
            values[cycles.column[at]] -= factor[at] * values[i]


cdef void respond(Flows* state, const vec* change, vec* out) noexcept nogil:
    """The change of the drops for a change of the draws, after linearise. `out` may be `change`.

    The map is symmetric, so it is also the adjoint: for +1 at l and -1 at k, it gives the
    derivative of π_k - π_l by every draw.

    state : Flows[1], INOUT. Overwrites carried, and leaves the change of `around` in residual.
    change : vec[nodes], IN;  out : vec[nodes], OUT
    """
    cdef const Cycles* cycles = state.cycles
    cdef vec* around = state.residual
    cdef Py_ssize_t i, k
    carry(cycles, change, state.carried)
    for k in range(cycles.count):
        around[k] = splat(0)
    for i in range(1, cycles.nodes):
        for k in range(cycles.start[i], cycles.start[i + 1]):
            around[cycles.cycle[k]] -= cycles.sign[k] * state.slope[i] * state.carried[i]
    substitute(state, around)
    out[0] = splat(0)
    for i in range(1, cycles.nodes):
        out[i] = out[cycles.parent[i]] + state.slope[i] * with_cycles(
            cycles, i, state.carried[i], around)

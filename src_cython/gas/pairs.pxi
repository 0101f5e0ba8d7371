# The paper's case: one entry a tree and truncated loads, so that each pair's constraint (16) is one
# quadratic along a line. The two rays v and -v are one line, and share all of the arithmetic.
#
# In shapes, `count` is the number of nodes and `rows` that of exits.
#
# Needs:
#   gas/sides.pxd: split_capacities
#   integration/bundle.pxd: Bundle
#   integration/load_model.pxd: LoadModel
#   vectors/scratch.pxd: Scratch

from libc.stdint cimport int32_t

from gas.forest cimport (
    COVER, Sides, SidesGradient, TreeNode, below, holds, spare_supply, spread_gradient)
from integration.intervals cimport (
    End, Intersection, Span, intersect, leave_hole, next_stop, start_intersection)
from integration.law cimport Law, LawValue, boundary_weight, law_at, mass_from
from integration.loads cimport Lines, Loads
from integration.quadratic cimport may_fail, solve_quadratic
from vectors.lanes cimport (
    LANES, PANEL, any_lane, equal, from_integers, lane, lane_numbers, lane_sum, less, mask,
    negative, only, positive, splat, vec)


cdef struct Pair:
    int32_t high, low, fork  # k (or COVER), l, and the node where their paths from the entry part


cdef struct PathSums:
    # Over the arcs from the entry to a node, with s the slope and μ the mean of an arc's flow.
    vec square  # Σ Φs²
    vec today  # Σ 2Φμs
    vec extended  # Σ 2Φ(μ + x)s
    vec slope  # s of the last arc


cdef struct OffsetSums:
    # The same for a line that misses the mean, with o the offset of an arc's flow.
    vec today  # Σ Φ((μ + o)² - μ²)
    vec extended  # Σ Φ((μ + x + o)² - (μ + x)²)
    vec offset  # o of the last arc


cdef class PairSolver:
    """Sums for one chunk of lines."""

    cdef const TreeNode[::1] nodes  # [count]
    cdef const Pair[::1] pairs  # [n_pairs]
    cdef const Loads* loads
    cdef const Law* law
    cdef Bundle bundle
    cdef Scratch scratch
    cdef double* today  # [count]: each arc's flow at the mean
    cdef double* extended  # [count]: the same with the extensions x₋
    cdef double* gamma  # [n_pairs]: γ
    cdef double* blame  # [n_pairs]: failed mass; index NO_CAUSE is valid, and only gets zeros
    cdef vec* running  # [rows + 1]: running sums of the slopes of the group in hand
    cdef PathSums* paths  # [count], of the group in hand
    cdef OffsetSums* offsets  # [count]: the same, and zero for rays
    cdef vec line, weight, failed  # of the group in hand, by lane
    cdef SidesGradient* gradient  # [count]: the sums so far; NULL if none is asked for
    cdef Intersection sets  # the group's feasible radii, with space for n_pairs holes
    cdef vec feasible  # feasible mass so far, by lane

    def __init__(self, const TreeNode[::1] nodes, const Pair[::1] pairs, LoadModel loads,
                 const double[:, ::1] capacities):
        """Set up the sums, and what depends on the decision alone.

        nodes : TreeNode[count], IN, kept;  pairs : Pair[n_pairs], IN, kept
        capacities : double[2, count], IN. Each node's supply C₊ + x₊, and its extension x₋.
        """
        cdef Py_ssize_t count = nodes.shape[0]
        self.nodes, self.pairs, self.loads = nodes, pairs, &loads.model
        self.scratch = Scratch()
        self.scratch.owned += [loads]
        self.today, self.extended = self.scratch.doubles(count), self.scratch.doubles(count)
        self.gamma = self.scratch.doubles(pairs.shape[0])
        self.blame = self.scratch.doubles(pairs.shape[0] + 1) + 1
        self.running = self.scratch.vectors(self.loads.rows + 1)
        self.paths = <PathSums*>self.scratch.take(count * sizeof(PathSums))
        self.offsets = <OffsetSums*>self.scratch.take(count * sizeof(OffsetSums))
        self.sets.holes = <Span*>self.scratch.take(pairs.shape[0] * sizeof(Span))
        self.set_constants(split_capacities(nodes, capacities, self.scratch))

    cdef int set_constants(self, const Sides* sides) except -1:
        """γ is each constraint at the mean, the same on every line.

        sides : Sides[count], IN. Writes self.today, self.extended and self.gamma.
        """
        cdef Py_ssize_t count = self.nodes.shape[0], i
        cdef double* means = self.scratch.doubles(self.loads.rows + 1)
        cdef double* least_drop = self.scratch.doubles(count)
        cdef double* most_drop = self.scratch.doubles(count)
        cdef const TreeNode* node
        cdef Pair pair
        for i in range(self.loads.rows):
            means[i + 1] = means[i] + self.loads.mean[i]
        for i in range(count - 1, -1, -1):
            node = &self.nodes[i]
            self.today[i] = means[node.row_end] - means[node.row_begin]
            self.extended[i] = self.today[i] + sides[i].down.extension
            if node.parent >= 0:
                # h(μ) and h(μ + x₋) of (14)
                least_drop[i] = least_drop[node.parent] + node.resistance * self.today[i] ** 2
                most_drop[i] = most_drop[node.parent] + node.resistance * self.extended[i] ** 2
        for i in range(self.pairs.shape[0]):
            pair = self.pairs[i]
            if pair.high == COVER:
                self.gamma[i] = spare_supply(sides + pair.low) - self.today[pair.low]
            else:
                self.gamma[i] = (self.nodes[pair.high].top - self.nodes[pair.low].bottom  # γ
                                 + (least_drop[pair.high] - least_drop[pair.fork])
                                 - (most_drop[pair.low] - most_drop[pair.fork]))  # (16) at μ
        return 0

    def solve(self, Bundle bundle, double[:, ::1] gradient):
        """Return the feasible mass, and the failed mass by (high, low), summed over the lines.

        Call this once, since the sums on self are never reset.

        bundle : INOUT. Gets each line's masses. Its loads have this solver's mean and box.
        gradient : double[2, count] or None, INOUT, zero on entry
            The feasible mass's derivatives by each node's supply, and by its extension.
        """
        cdef Py_ssize_t rows = self.loads.padded_rows, panel, group, i
        cdef vec* space = self.scratch.vectors(PANEL // LANES * rows)
        cdef const vec* projected
        self.bundle, self.law = bundle, bundle.law
        if gradient is not None:
            self.gradient = <SidesGradient*>self.scratch.take(
                self.nodes.shape[0] * sizeof(SidesGradient))
        with nogil:
            for panel in range(bundle.panels.shape[0]):
                projected = bundle.project(panel, space)
                for group in range(PANEL // LANES):
                    self.solve_lines(projected + group * rows, panel * PANEL + group * LANES)
            if self.gradient:
                spread_gradient(self.nodes, self.gradient, gradient)
        return lane_sum(self.feasible), {  # (18), as a sum
            (self.pairs[i].high, self.pairs[i].low): self.blame[i]
            for i in range(self.pairs.shape[0]) if self.blame[i] > 0}

    cdef inline void solve_lines(self, const vec* projected, Py_ssize_t first) noexcept nogil:
        """Add the group from line `first` on to the sums on self.

        projected : vec[rows], IN
        """
        cdef vec start, end
        self.line, self.failed = lane_numbers() + <double>first, splat(0)
        self.weight = (<const vec*>(self.bundle.weights + first))[0] if (
            self.bundle.parallel) else splat(1)
        cdef Lines lines = self.bundle.lines(projected, self.line)
        self.bundle.open(&lines, first, &start, &end)  # (21)
        self.sum_paths(lines.slopes)
        if lines.offsets:
            self.sum_offsets(lines.offsets)
            self.intersect_pairs(start, end, True)
        else:
            self.intersect_pairs(start, end, False)  # the event of (17), along each line
        self.accumulate(start, end)
        (<vec*>(self.bundle.failed + first))[0] = self.failed

    cdef inline void sum_paths(self, const vec* slopes) noexcept nogil:
        """slopes : vec[rows], IN. Writes self.running and self.paths."""
        cdef const TreeNode* nodes = &self.nodes[0]
        cdef PathSums* paths = self.paths
        cdef vec* running = self.running
        cdef const PathSums* parent
        cdef vec slope, twice, total = splat(0)
        cdef Py_ssize_t i
        for i in range(self.loads.rows):
            total += slopes[i]
            running[i + 1] = total
        for i in range(self.nodes.shape[0] - 1, -1, -1):
            slope = below(nodes + i, running)
            paths[i].slope = slope
            if nodes[i].parent >= 0:
                parent = paths + nodes[i].parent
                twice = 2.0 * nodes[i].resistance * slope
                paths[i].square = parent.square + nodes[i].resistance * slope * slope
                paths[i].today = parent.today + self.today[i] * twice
                paths[i].extended = parent.extended + self.extended[i] * twice

    cdef inline void sum_offsets(self, const vec* offsets) noexcept nogil:
        """offsets : vec[rows], IN. Writes self.running and self.offsets, and β's self.paths."""
        cdef const TreeNode* nodes = &self.nodes[0]
        cdef PathSums* paths = self.paths
        cdef OffsetSums* sums = self.offsets
        cdef vec* running = self.running
        cdef vec offset, weighted, twice, total = splat(0)
        cdef Py_ssize_t i, parent
        for i in range(self.loads.rows):
            total += offsets[i]
            running[i + 1] = total
        for i in range(self.nodes.shape[0] - 1, -1, -1):
            offset, parent = below(nodes + i, running), nodes[i].parent
            sums[i].offset = offset
            if parent >= 0:
                weighted = nodes[i].resistance * offset
                sums[i].today = sums[parent].today + weighted * (2.0 * self.today[i] + offset)
                sums[i].extended = sums[parent].extended + weighted * (
                    2.0 * self.extended[i] + offset)
                twice = 2.0 * nodes[i].resistance * paths[i].slope
                paths[i].today = paths[parent].today + twice * (self.today[i] + offset)
                paths[i].extended = paths[parent].extended + twice * (self.extended[i] + offset)

    cdef inline void intersect_pairs(self, vec start, vec end, bint offset) noexcept nogil:
        """Read self.paths, self.offsets and self.gamma, and write self.sets."""
        cdef const PathSums* paths = self.paths
        cdef const OffsetSums* sums = self.offsets
        cdef const Pair* pairs = &self.pairs[0]
        cdef const double* gammas = self.gamma
        cdef Intersection sets = self.sets  # a local copy can stay in registers
        cdef vec alpha, beta, gamma
        cdef Pair pair
        cdef Py_ssize_t i
        start_intersection(&sets, start, end)
        for i in range(self.pairs.shape[0]):
            pair, gamma = pairs[i], splat(gammas[i])
            if pair.high == COVER:
                alpha, beta = splat(0), -paths[pair.low].slope
                if offset:
                    gamma -= sums[pair.low].offset
            else:
                alpha = paths[pair.high].square - paths[pair.low].square  # α
                beta = ((paths[pair.high].today - paths[pair.fork].today)  # β
                        - (paths[pair.low].extended - paths[pair.fork].extended))
                if offset:
                    gamma += ((sums[pair.high].today - sums[pair.fork].today)
                              - (sums[pair.low].extended - sums[pair.fork].extended))
            if any_lane(
                    may_fail(alpha, beta, gamma, sets.span.lower.radius, sets.span.upper.radius)):
                intersect(&sets, solve_quadratic(alpha, beta, gamma), splat(i))  # (20), into (19)
        self.sets = sets

    cdef inline void accumulate(self, vec start, vec end) noexcept nogil:
        """Walk up each line, through its failed and feasible stretches in turn.

        Reads self.sets; adds to self.feasible, self.blame and self.gradient.
        """
        cdef End stop, cursor = self.sets.span.lower
        cdef LawValue there, here = law_at(self.law, cursor.radius)
        cdef mask stretch
        self.charge(cursor.cause, mass_from(law_at(self.law, start), here))
        while True:
            while leave_hole(&self.sets, &cursor):
                there = law_at(self.law, cursor.radius)
                self.charge(cursor.cause, mass_from(here, there))
                here = there
            stop = next_stop(&self.sets, cursor.radius)
            there = law_at(self.law, stop.radius)
            self.feasible += mass_from(here, there)  # (31)
            stretch = less(cursor.radius, stop.radius)
            if self.gradient:
                self.add_gradient(&cursor, only(stretch, self.weight * here.density))
                self.add_gradient(&stop, only(stretch, self.weight * there.density))
            if self.bundle.roots:
                self.bundle.note_roots(
                    stretch & ~negative(cursor.cause), self.line, cursor.radius, splat(-1))
                self.bundle.note_roots(
                    stretch & ~negative(stop.cause), self.line, stop.radius, splat(1))
            cursor, here = stop, there
            if not any_lane(less(cursor.radius, self.sets.span.upper.radius)):
                break
        self.charge(self.sets.span.upper.cause, mass_from(here, law_at(self.law, end)))

    cdef inline void charge(self, vec cause, vec mass) noexcept nogil:
        """Add each lane's failed mass to self.blame and self.failed."""
        cdef int i
        self.failed += mass
        mass *= self.weight
        for i in range(LANES):
            self.blame[<Py_ssize_t>lane(cause, i)] += lane(mass, i)

    cdef inline void add_gradient(self, const End* end, vec density) noexcept nogil:
        """Add an end of a feasible stretch to self.gradient, from self.paths and self.extended."""
        cdef vec weight = boundary_weight(density, end.slope), high, low, on_path
        cdef const TreeNode* nodes = &self.nodes[0]
        cdef const PathSums* paths = self.paths
        cdef SidesGradient* gradient = self.gradient
        cdef int32_t highs[LANES]
        cdef int32_t lows[LANES]
        cdef Py_ssize_t i, cause
        if not any_lane(positive(weight)):
            return
        for i in range(LANES):
            cause = max(<Py_ssize_t>lane(end.cause, i), 0)
            highs[i], lows[i] = self.pairs[cause].high, self.pairs[cause].low
        high, low = from_integers(highs), from_integers(lows)
        for i in range(self.nodes.shape[0]):
            if nodes[i].parent < 0:
                on_path = only(negative(high) & equal(low, splat(i)), weight)
                gradient[i].up.supply += on_path
                gradient[i].down.extension -= on_path
            else:
                on_path = only(holds(nodes + i, i, low) & ~holds(nodes + i, i, high), weight)
                gradient[i].down.extension -= (2.0 * nodes[i].resistance) * on_path * (
                    (self.extended[i] + self.offsets[i].offset) + end.radius * paths[i].slope)

# The robust margin of a forest with any number of entries, in O(n) for all pairs.
#
# The largest flow over an arc from side S to side T is q = min(C(S) - d(S), d(T) + x(T)), and one
# nomination attains it on all arcs of a path. So max(π_k - π_l) is the sum of Φq|q| along the path.
#
# To prove a stretch, each arc's term is bounded by a straight line that is exact at one end, the
# anchor. A pair's bound is then straight too, and it is enough to check it at the far end.
#
# In shapes, `count` is the number of nodes and `rows` that of exits.
#
# Needs:
#   vectors/lanes.pxi: the vector operations, Scratch, memset, read_lanes, write_lanes
#   integration/loads.pxi: Lines, LoadModel, sum_load_cones, sum_loads
#   gas/forest.pxi: COVER, Sides, SidesGradient, TreeNode, Way, WayGradient, below, holds
#   gas/forest.pxi: spare_supply, split_capacities, spread_gradient, spread_to_loads
#   integration/scan.pxi: Margin, Points
#   gas/flows.pxi: signed_square

# A shortage of supply is weighed this much above pressure, so that it takes the blame.
cdef double COVER_WEIGHT = 1e9
cdef double STEEPEST_TURN = sqrt(2) - 1


cdef struct Reach:
    # The tightest bounds in a subtree, as seen from its root, and the nodes that set them.
    vec top, high, bottom, low


cdef struct Drops:
    vec up, down


cdef struct Shares:
    vec source, target  # a sum over the loads on side S, and on side T


cdef inline vec square_line(vec start, vec end) noexcept nogil:
    """The far end of the lowest line from start|start| that stays above q|q| as q runs to `end`."""
    cdef vec tangent = 2.0 * vabs(start) * (end - start)
    cdef mask turns = positive(start) & less(end, -STEEPEST_TURN * start)
    return where(turns, signed_square(start) + STEEPEST_TURN * tangent,
                 vmax(signed_square(start) + tangent, signed_square(end)))


cdef inline Shares share(const TreeNode* nodes, Py_ssize_t i, bint up,
                         const vec* sums) noexcept nogil:
    """The loads on either side of arc i, taken up or down.

    nodes : TreeNode[count], IN;  sums : vec[rows + 1], IN
    """
    cdef vec inside = below(nodes + i, sums)
    cdef vec outside = below(nodes + nodes[i].root, sums) - inside
    return Shares(inside, outside) if up else Shares(outside, inside)


cdef inline mask supply_limits(const Way* way, Shares load) noexcept nogil:
    return less(way.supply - load.source, load.target + way.extension)


cdef inline vec largest_flow(const Way* way, Shares load) noexcept nogil:
    return vmin(way.supply - load.source, load.target + way.extension)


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


cdef class TreeMargin(Margin):
    cdef const TreeNode[::1] node_view  # [count]
    cdef const TreeNode* nodes  # [count]: the same memory
    cdef Py_ssize_t count
    cdef Scratch scratch
    cdef Sides* sides  # [count]: the capacities on either side of each arc
    cdef SidesGradient* gradient  # [count]: the derivatives by those, so far
    cdef Reach* reaches  # [greatest depth + 1]: a sweep has one subtree open at each depth
    cdef Drops* drops  # [count]: by arc, or bounds on them; -∞ on a way that no pair takes
    cdef vec* load  # [rows + 1]: running sums of the loads, at the last probe or anchor
    cdef vec* rate  # [rows + 1]: of their derivatives by r, at the last probe
    cdef vec* least  # [rows + 1]: of the far ends of the lines under the loads
    cdef vec* most  # [rows + 1]: and of those over them
    cdef vec* given  # [rows]: a vector of the loads that Python asks about

    def __init__(self, const TreeNode[::1] nodes, LoadModel loads, const double[:, ::1] capacities):
        """Set up the buffers, and self.sides for this decision.

        nodes : TreeNode[count], IN, kept
        capacities : double[2, count], IN. Each node's supply C₊ + x₊, and its extension x₋.
        """
        cdef Py_ssize_t sums = loads.model.rows + 1, depth = 0, i
        self.node_view, self.nodes, self.count = nodes, &nodes[0], nodes.shape[0]
        self.loads, self.scratch, self.screens = &loads.model, Scratch(), True
        self.scratch.owned.append(loads)
        self.sides = split_capacities(nodes, capacities, self.scratch)
        self.gradient = <SidesGradient*>self.scratch.take(self.count * sizeof(SidesGradient))
        self.drops = <Drops*>self.scratch.take(self.count * sizeof(Drops))
        self.load, self.rate = self.scratch.vectors(sums), self.scratch.vectors(sums)
        self.least, self.most = self.scratch.vectors(sums), self.scratch.vectors(sums)
        self.given = self.scratch.vectors(sums)
        for i in range(self.count):
            self.drops[i] = Drops(splat(-INFINITY), splat(-INFINITY))
            depth = max(depth, nodes[i].depth)
        self.reaches = <Reach*>self.scratch.take((depth + 1) * sizeof(Reach))

    def at_loads(self, const double[:, ::1] loads, double[:, ::1] found,
                 double[:, ::1] drops=None):
        """Probe at the model's mean plus each row of `loads`.

        loads : double[n, rows], IN
        found : double[n, 3], OUT. The margin, high and low.
        drops : double[n, 2 * count] or None, OUT. Each arc's drop up, then down.
        """
        cdef Lines lines = Lines(self.given, NULL)
        cdef Py_ssize_t group
        cdef Points points
        with nogil:
            for group in range((loads.shape[0] + LANES - 1) // LANES):
                read_lanes(loads, group, self.given)
                self.probe(&lines, splat(1), &points)
                write_lanes(&points.margin, group, found)
                if drops is not None:
                    write_lanes(<vec*>self.drops, group, drops)

    def linearise(self, const double[:, ::1] loads, double[:, ::1] found, double[:, ::1] slopes,
                  const double[:, ::1] ways=None, double lead=0):
        """At the model's mean plus each row of `loads`: a pair's margin, and its slopes.

        It is the tightest pair; or with `ways`, the tightest that takes a given way along an arc,
        and at a root its supply. Clipping is left to the caller. Resets self.gradient.

        loads : double[n, rows], IN
        found : double[n, 3], OUT. The margin, high and low.
        slopes : double[n, count], OUT, by the node of the load
        ways : double[n, 1] or None, IN. 2i for the way down to node i, and 2i + 1 for the way up.
        lead : more than any two pairs' margins differ
        """
        cdef Lines lines = Lines(self.given, NULL)
        cdef vec* by_node = self.scratch.vectors(self.count)
        cdef vec slope, curvature, way
        cdef Points points
        cdef Py_ssize_t group
        with nogil:
            for group in range((loads.shape[0] + LANES - 1) // LANES):
                read_lanes(loads, group, self.given)
                sum_loads(self.loads, &lines, splat(1), self.load, self.rate)
                self.set_drops()
                if ways is None:
                    self.sweep(self.load, &points)
                else:
                    read_lanes(ways, group, &way)
                    self.sweep_through(way, lead, &points)
                self.differentiate(&points, &slope, &curvature)
                memset(self.gradient, 0, self.count * sizeof(SidesGradient))
                # A supply's margin has both sums that stand for a load, and would count it twice.
                self.add_gradient(&points, where(negative(points.high), splat(0.5), splat(1)))
                spread_to_loads(self.node_view, self.gradient, by_node)
                write_lanes(&points.margin, group, found)
                write_lanes(by_node, group, slopes)

    cdef void sweep_through(self, vec way, double lead, Points* out) noexcept nogil:
        """A sweep in which each lane's way has `lead` more drop, so that its tightest pair wins.

        out : Points[1], OUT, only margin, high and low. Changes the drops.
        """
        cdef Py_ssize_t i, number
        cdef mask chosen
        for number in range(LANES):
            i = <Py_ssize_t>lane(way, number) // 2
            chosen = equal(lane_numbers(), splat(number))
            self.add_drops(i, Drops(only(chosen & equal(way, splat(2 * i + 1)), splat(lead)),
                                    only(chosen & equal(way, splat(2 * i)), splat(lead))))
        self.sweep(self.load, out)
        out.margin += only(~negative(out.high), splat(lead))
        for number in range(LANES):
            i = <Py_ssize_t>lane(way, number) // 2
            if self.nodes[i].parent < 0:
                chosen = equal(way, splat(2 * i))
                out.margin = where(chosen, self.cover(i, self.load), out.margin)
                out.high = where(chosen, splat(COVER), out.high)
                out.low = where(chosen, splat(i), out.low)

    cdef void add_drops(self, Py_ssize_t i, Drops more) noexcept nogil:
        self.drops[i].up += more.up
        self.drops[i].down += more.down

    cdef void probe(self, const Lines* lines, vec radius, Points* out) noexcept nogil:
        """Write self.load, self.rate and self.drops, and sweep.

        out : Points[1], OUT, only margin, high and low
        """
        sum_loads(self.loads, lines, radius, self.load, self.rate)
        self.set_drops()
        self.sweep(self.load, out)

    cdef void set_drops(self) noexcept nogil:
        """Read self.load, and write self.drops."""
        cdef const TreeNode* nodes = self.nodes
        cdef const Sides* sides = self.sides
        cdef Drops* drops = self.drops
        cdef vec* load = self.load
        cdef Py_ssize_t i
        for i in range(self.count):
            if nodes[i].climbs:
                drops[i].up = nodes[i].resistance * signed_square(  # (34)
                    largest_flow(&sides[i].up, share(nodes, i, True, load)))
            if not nodes[i].has_entry and nodes[i].descends:
                drops[i].down = nodes[i].resistance * signed_square(  # (34)
                    below(nodes + i, load) + sides[i].down.extension)  # as in (16)
            elif nodes[i].descends:
                drops[i].down = nodes[i].resistance * signed_square(  # (34)
                    largest_flow(&sides[i].down, share(nodes, i, False, load)))

    cdef void join_member(self, Py_ssize_t i, const Reach* reach, Reach* port,
                          Points* tightest) noexcept nogil:
        """Only a mesh has members.

        port : Reach[1], INOUT;  tightest : Points[1], INOUT
        """

    cdef void sweep(self, const vec* demand, Points* out) noexcept nogil:
        """The smallest margin over all pairs, with self.drops on the arcs. Overwrites self.reaches.

        demand : vec[rows + 1], IN. Running sums of the loads that the entries must cover.
        out : Points[1], OUT, only margin, high and low
        """
        cdef const TreeNode* nodes = self.nodes
        cdef const Drops* drops = self.drops
        cdef Reach* reaches = self.reaches
        cdef const TreeNode* node
        cdef Reach reach, member
        cdef Points tightest, so_far
        cdef Py_ssize_t i
        tightest = Points(splat(0), splat(INFINITY), splat(0), splat(0), splat(0))
        for i in range(self.count):
            node = nodes + i
            if node.first == i:
                open_reach(&reach, node, i, &tightest)
            if node.parent < 0:
                note_pair(&tightest, self.cover(i, demand), splat(COVER), splat(i))
                continue
            # In post-order a node with children follows its last child, whose join left it here.
            if node.first == nodes[node.parent].first:
                open_reach(reaches + node.depth - 1, nodes + node.parent, node.parent, &tightest)
            if node.block < 0:
                reach.top -= drops[i].up  # with one entry, the first sum of (16)
                reach.bottom += drops[i].down  # and the second
                if node.climbs:
                    join_reach(reaches + node.depth - 1, reach, &tightest)
                else:
                    join_bottom(reaches + node.depth - 1, reach, &tightest)
            else:
                member, so_far = reach, tightest  # copies, so that the originals stay in registers
                self.join_member(i, &member, reaches + node.depth - 1, &so_far)
                tightest = so_far
            reach = reaches[node.depth - 1]
        out.margin, out.high, out.low = tightest.margin, tightest.high, tightest.low

    cdef vec sweep_for_margin(self, const vec* demand) noexcept nogil:
        """The same margin of a forest without blocks, and quicker, since no pair is named.

        demand : vec[rows + 1], IN. Reads self.drops, and overwrites self.reaches.
        """
        cdef const TreeNode* nodes = self.nodes
        cdef const TreeNode* node
        cdef const Drops* drops = self.drops
        cdef Reach* reaches = self.reaches
        cdef Reach* parent
        cdef vec top, bottom, margin = splat(INFINITY)
        cdef Py_ssize_t i
        top = bottom = margin
        for i in range(self.count):
            node = nodes + i
            if node.top < node.bottom:
                margin = vmin(splat(node.top - node.bottom), margin)
            if node.first == i:
                top, bottom = splat(node.top), splat(node.bottom)
            if node.parent < 0:
                margin = vmin(self.cover(i, demand), margin)
                continue
            parent = reaches + node.depth - 1
            if node.first == nodes[node.parent].first:
                parent.top = splat(nodes[node.parent].top)
                parent.bottom = splat(nodes[node.parent].bottom)
            bottom += drops[i].down
            margin = vmin(parent.top - bottom, margin)  # (13)
            if node.climbs:
                top -= drops[i].up
                margin = vmin(top - parent.bottom, margin)  # (13)
                parent.top = vmin(top, parent.top)
            parent.bottom = vmax(bottom, parent.bottom)
            top, bottom = parent.top, parent.bottom
        return margin

    cdef inline double cover_weight(self, Py_ssize_t root) noexcept nogil:
        cdef double supply = self.sides[root].up.supply
        return COVER_WEIGHT / supply if 0 < supply < INFINITY else COVER_WEIGHT

    cdef inline vec cover(self, Py_ssize_t root, const vec* demand) noexcept nogil:
        """The weighted supply that a component has to spare.

        demand : vec[rows + 1], IN
        """
        if not self.nodes[root].has_entry:
            return splat(INFINITY)
        return self.cover_weight(root) * (
            spare_supply(self.sides + root) - below(self.nodes + root, demand))

    cdef inline mask on_path(self, Py_ssize_t i, const Points* pair, mask* up,
                             mask* down) noexcept nogil:
        """The lanes whose pair takes arc i, up or down; at a root, those short of its supply.

        up, down : mask[1], OUT
        """
        cdef mask has_high = holds(self.nodes + i, i, pair.high)
        cdef mask has_low = holds(self.nodes + i, i, pair.low)
        up[0], down[0] = has_high & ~has_low, has_low & ~has_high
        return up[0] | down[0]

    cdef void differentiate(self, const Points* at, vec* slope, vec* curvature) noexcept nogil:
        """slope, curvature : vec[1], OUT. Reads self.load and self.rate."""
        cdef vec terms[2]
        cdef mask up, down
        cdef Py_ssize_t i
        terms[0] = terms[1] = splat(0)
        for i in range(self.count):
            if not any_lane(self.on_path(i, at, &up, &down)):
                continue
            if self.nodes[i].parent < 0:
                terms[0] -= only(down, self.cover_weight(i) * below(self.nodes + i, self.rate))
                continue
            if self.nodes[i].climbs:
                self.differentiate_way(i, True, up, terms)
            if self.nodes[i].descends:
                self.differentiate_way(i, False, down, terms)
        slope[0], curvature[0] = terms[0], terms[1]

    cdef inline void differentiate_way(self, Py_ssize_t i, bint up, mask taken,
                                       vec* terms) noexcept nogil:
        """terms : vec[2], INOUT, the slope and the curvature. Reads self.load and self.rate."""
        cdef const Way* way = &self.sides[i].up if up else &self.sides[i].down
        cdef Shares load = share(self.nodes, i, up, self.load)
        cdef Shares rate = share(self.nodes, i, up, self.rate)
        cdef vec flow = largest_flow(way, load)
        cdef vec change = only(taken, where(supply_limits(way, load), -rate.source, rate.target))
        terms[0] -= 2.0 * self.nodes[i].resistance * vabs(flow) * change
        terms[1] -= self.nodes[i].resistance * with_sign(change * change, flow)

    cdef void add_gradient(self, const Points* at, vec weight) noexcept nogil:
        """Read self.load, and add to self.gradient."""
        cdef mask up, down
        cdef Py_ssize_t i
        for i in range(self.count):
            if not any_lane(self.on_path(i, at, &up, &down)):
                continue
            if self.nodes[i].parent < 0:
                self.gradient[i].up.supply += only(down, self.cover_weight(i) * weight)
                self.gradient[i].down.extension -= only(down, self.cover_weight(i) * weight)
                continue
            if self.nodes[i].climbs:
                self.add_way_gradient(i, True, only(up, weight))
            if self.nodes[i].descends:
                self.add_way_gradient(i, False, only(down, weight))

    cdef inline void add_way_gradient(self, Py_ssize_t i, bint up, vec weight) noexcept nogil:
        """Read self.load, and add to self.gradient[i]."""
        cdef const Way* way = &self.sides[i].up if up else &self.sides[i].down
        cdef WayGradient* gradient = &self.gradient[i].up if up else &self.gradient[i].down
        cdef Shares load = share(self.nodes, i, up, self.load)
        cdef vec supplied = way.supply - load.source, taken = load.target + way.extension
        cdef vec change = 2.0 * self.nodes[i].resistance * weight * vabs(vmin(supplied, taken))
        # At a tie neither counts: that is the derivative from the right.
        gradient.supply -= only(less(supplied, taken), change)
        gradient.extension -= only(less(taken, supplied), change)

    cdef void write_gradient(self, double[:, ::1] out) noexcept nogil:
        """out : double[2, count], INOUT, zero on entry. Reads self.gradient."""
        spread_gradient(self.node_view, self.gradient, out)

    cdef mask clears(self, const Lines* lines, vec start, vec end) noexcept nogil:
        """One sweep with each arc's largest drop. It errs where a pair's arcs peak far apart.

        Writes self.load, self.least, self.most and self.drops.
        """
        cdef vec cover = splat(INFINITY)
        cdef Py_ssize_t i
        sum_load_cones(self.loads, lines, start, end, self.load, self.least, self.most)
        for i in range(self.count):
            if self.nodes[i].parent < 0:
                cover = vmin(self.cover(i, self.load), cover)
            if self.nodes[i].climbs:
                self.drops[i].up = self.nodes[i].resistance * signed_square(self.peak_flow(i, True))
            if self.nodes[i].descends:
                self.drops[i].down = self.nodes[i].resistance * signed_square(
                    self.peak_flow(i, False))
        return ~negative(vmin(self.sweep_for_margin(self.most), cover))

    cdef inline vec peak_flow(self, Py_ssize_t i, bint up) noexcept nogil:
        """The minimum of two lines peaks at an end, or where they cross.

        Reads self.load, self.least and self.most.
        """
        cdef const Way* way = &self.sides[i].up if up else &self.sides[i].down
        cdef Shares load = share(self.nodes, i, up, self.load)
        cdef vec taken = load.target + way.extension
        cdef vec far_taken = share(self.nodes, i, up, self.most).target + way.extension
        if not up and not self.nodes[i].has_entry:
            return vmax(taken, far_taken)
        cdef vec supplied = way.supply - load.source
        cdef vec far_supplied = way.supply - share(self.nodes, i, up, self.least).source
        cdef vec at_ends = vmax(vmin(supplied, taken), vmin(far_supplied, far_taken))
        cdef vec gap = supplied - taken, far_gap = far_supplied - far_taken
        cdef vec at_crossing = taken + (far_taken - taken) * (gap / (gap - far_gap))
        return where(negative(gap) ^ negative(far_gap), vmax(at_crossing, at_ends), at_ends)

    cdef mask keeps_sign(self, const Lines* lines, const Points* anchor, vec far, mask feasible,
                         mask failed) noexcept nogil:
        """Writes self.load, self.least, self.most and self.drops."""
        sum_load_cones(self.loads, lines, anchor.radius, far, self.load, self.least, self.most)
        return self.check_far_end(anchor, feasible, failed)

    cdef mask check_far_end(self, const Points* anchor, mask feasible, mask failed) noexcept nogil:
        """keeps_sign, once self.load, self.least and self.most are set. Overwrites self.drops."""
        if any_lane(feasible):
            feasible &= ~negative(self.least_margin())
        if any_lane(failed):
            failed &= negative(self.most_margin(anchor))
        return feasible | failed

    cdef vec least_margin(self) noexcept nogil:
        """The far end of a concave function under the margin.

        Reads self.load, self.least and self.most; writes self.drops.
        """
        cdef Points tightest
        cdef Py_ssize_t i
        for i in range(self.count):
            if self.nodes[i].climbs:
                self.drops[i].up = self.most_drop(i, True)
            if self.nodes[i].descends:
                self.drops[i].down = self.most_drop(i, False)
        if self.screens:
            return self.sweep_for_margin(self.most)
        self.sweep(self.most, &tightest)
        return tightest.margin

    cdef vec most_margin(self, const Points* pair) noexcept nogil:
        """The far end of a line over one pair's margin.

        Reads self.load, self.least and self.most.
        """
        cdef vec margin = splat(0)
        cdef mask up, down, is_pair = ~negative(pair.high)
        cdef Py_ssize_t i
        for i in range(self.count):
            margin += only(equal(pair.high, splat(i)), splat(self.nodes[i].top))
            margin -= only(is_pair & equal(pair.low, splat(i)), splat(self.nodes[i].bottom))
            if not any_lane(self.on_path(i, pair, &up, &down)):
                continue
            if self.nodes[i].parent < 0:
                margin = where(down, self.cover(i, self.least), margin)
                continue
            if self.nodes[i].climbs:
                margin -= only(up, self.least_drop(i, True))
            if self.nodes[i].descends:
                margin -= only(down, self.least_drop(i, False))
        return margin

    cdef inline vec most_drop(self, Py_ssize_t i, bint up) noexcept nogil:
        """The far end of a line over an arc's drop, from self.load, self.least and self.most.

        The minimum lies under each of its terms, so follow the one that is smaller at the anchor.
        """
        cdef const Way* way = &self.sides[i].up if up else &self.sides[i].down
        if not up and not self.nodes[i].has_entry:
            return self.nodes[i].resistance * square_line(
                below(self.nodes + i, self.load) + way.extension,
                below(self.nodes + i, self.most) + way.extension)
        cdef Shares load = share(self.nodes, i, up, self.load)
        cdef vec far = where(supply_limits(way, load),
                             way.supply - share(self.nodes, i, up, self.least).source,
                             share(self.nodes, i, up, self.most).target + way.extension)
        return self.nodes[i].resistance * square_line(largest_flow(way, load), far)

    cdef inline vec least_drop(self, Py_ssize_t i, bint up) noexcept nogil:
        """The far end of a line under an arc's drop, from self.load, self.least and self.most.

        The minimum of two lines lies over its chord.
        """
        cdef const Way* way = &self.sides[i].up if up else &self.sides[i].down
        cdef vec near = largest_flow(way, share(self.nodes, i, up, self.load))
        cdef vec far = largest_flow(way, Shares(share(self.nodes, i, up, self.most).source,
                                                share(self.nodes, i, up, self.least).target))
        return -self.nodes[i].resistance * square_line(-near, -far)

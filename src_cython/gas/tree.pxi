# The robust margin of a forest with any number of entries, in O(n) for all pairs.
#
# The largest flow over an arc from side S to side T is q = min(C(S) - d(S), d(T) + x(T)), and one
# nomination attains it on all arcs of a path. So max(π_k - π_l) is the sum of Φq|q| along the path.
# Firm supply m(T) is taken off the second term.
#
# To prove a stretch, each arc's term is bounded by a straight line that is exact at one end, the
# anchor. A pair's bound is then straight too, and it is enough to check it at the far end.
#
# Shapes are those of tree.pxd.
#
# Needs:
#   gas/flows.pxd: signed_square
#   gas/sides.pxd: split_capacities
#   integration/load_model.pxd: LoadModel

from libc.math cimport INFINITY, sqrt
from libc.string cimport memset

from gas.firm cimport FirmEntry, sum_firm, sum_firm_cones, sum_firm_rates
from gas.forest cimport (
    COVER, WayGradient, below, holds, spare_supply, spread_gradient, spread_to_loads)
from gas.limits cimport LIMIT, find_fork, names_limit
from gas.reach cimport join_bottom, join_reach, note_pair, open_reach
from integration.loads cimport sum_load_cones, sum_loads
from vectors.lanes cimport (
    LANES, any_lane, equal, lane, lane_numbers, less, negative, no_lanes, only, positive,
    read_lanes, splat, vabs, vmax, vmin, where, with_sign, write_lanes)

# A shortage of supply is weighed this much above pressure, so that it takes the blame.
cdef double COVER_WEIGHT = 1e9
cdef double STEEPEST_TURN = sqrt(2) - 1


cdef inline vec square_line(vec start, vec end) noexcept nogil:
    """The far end of the lowest line from start|start| that stays above q|q| as q runs to `end`."""
    cdef vec tangent = 2.0 * vabs(start) * (end - start)
    cdef mask turns = positive(start) & less(end, -STEEPEST_TURN * start)
    return where(turns, signed_square(start) + STEEPEST_TURN * tangent,
                 vmax(signed_square(start) + tangent, signed_square(end)))


cdef inline mask supply_limits(const Way* way, Shares load) noexcept nogil:
    return less(way.supply - load.source, load.target + way.extension)


cdef inline vec largest_flow(const Way* way, Shares load) noexcept nogil:
    return vmin(way.supply - load.source, load.target + way.extension)


cdef class TreeMargin(Margin):
    def __init__(self, const TreeNode[::1] nodes, LoadModel loads, const double[:, ::1] capacities,
                 const Gain[::1] gains, const Limit[::1] limits, const FirmEntry[::1] firm):
        """Set up the buffers, and self.sides for this decision.

        nodes : TreeNode[count], IN, kept
        capacities : double[2, count], IN. Each node's supply C₊ + x₊, and its extension x₋.
        gains : Gain[count or 0], IN, kept;  limits : Limit[any], IN, kept
        firm : FirmEntry[any], IN, kept
        """
        cdef Py_ssize_t sums = loads.model.rows + 1, depth = 0, i
        self.gains = &gains[0] if gains.shape[0] else NULL
        self.limits, self.limit_count = &limits[0], limits.shape[0]
        self.firm = Firm(&nodes[0], &firm[0], nodes.shape[0], firm.shape[0], sums)
        sums += nodes.shape[0] if firm.shape[0] else 0
        self.node_view, self.nodes, self.count = nodes, &nodes[0], nodes.shape[0]
        self.loads, self.scratch, self.screens = &loads.model, Scratch(), True
        self.scratch.owned.append((loads, gains, limits, firm))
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
            2 count + k stands for flow limit k.
        lead : more than any two pairs' margins differ
        """
        cdef Lines lines = Lines(self.given, NULL)
        cdef vec* by_node = self.scratch.vectors(self.count)
        cdef vec slope, curvature, way
        cdef Points points
        cdef Py_ssize_t group, i
        if self.firm.size:
            self.by_total = self.scratch.vectors(self.count)
            self.firm_slopes = self.scratch.vectors(self.count)
        with nogil:
            for group in range((loads.shape[0] + LANES - 1) // LANES):
                read_lanes(loads, group, self.given)
                self.probe(&lines, splat(1), &points)
                if ways is not None:
                    read_lanes(ways, group, &way)
                    self.sweep_through(way, lead, &points)
                self.differentiate(&points, &slope, &curvature)
                memset(self.gradient, 0, self.count * sizeof(SidesGradient))
                if self.by_total:
                    memset(self.by_total, 0, self.count * sizeof(vec))
                    sum_firm_rates(&self.firm, self.load, NULL, self.firm_slopes)
                # A supply's margin has both sums that stand for a load, and would count it twice.
                self.add_gradient(&points, where(equal(points.high, splat(COVER)), splat(0.5),
                                                 splat(1)))
                spread_to_loads(self.node_view, self.gradient, by_node)
                for i in range(self.count if self.by_total else 0):
                    by_node[i] += self.by_total[self.nodes[i].root]
                write_lanes(&points.margin, group, found)
                write_lanes(by_node, group, slopes)

    cdef void sweep_through(self, vec way, double lead, Points* out) noexcept nogil:
        """A sweep in which each lane's way has `lead` more drop, so that its tightest pair wins.

        out : Points[1], OUT, only margin, high and low. Changes the drops.
        """
        cdef Py_ssize_t i, number
        cdef mask chosen
        cdef vec weight
        for number in range(LANES):
            i = <Py_ssize_t>lane(way, number) // 2
            chosen = equal(lane_numbers(), splat(number))
            if i < self.count:
                self.add_drops(i, Drops(only(chosen & equal(way, splat(2 * i + 1)), splat(lead)),
                                        only(chosen & equal(way, splat(2 * i)), splat(lead))))
        self.sweep(self.load, out)
        self.weigh_path(out)
        for number in range(LANES):
            i = <Py_ssize_t>lane(way, number) // 2
            if i < self.count:
                weight = self.weight(i, <Py_ssize_t>lane(way, number) % 2)
                chosen = equal(lane_numbers(), splat(number)) & ~negative(out.high)
                out.margin += only(chosen, lead * weight)
        for number in range(LANES):
            i = <Py_ssize_t>lane(way, number) - 2 * self.count
            if i >= 0:
                chosen = equal(lane_numbers(), splat(number))
                out.margin = where(chosen, self.limit_margin(self.limits + i, False), out.margin)
                out.high = where(chosen, splat(LIMIT), out.high)
                out.low = where(chosen, splat(-1 - i), out.low)
                continue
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
        cdef Py_ssize_t k
        sum_loads(self.loads, lines, radius, self.load, self.rate)
        if self.firm.size:
            sum_firm(&self.firm, self.load)
            sum_firm_rates(&self.firm, self.load, self.rate, self.rate + self.firm.at)
        self.set_drops()
        self.sweep(self.load, out)
        for k in range(self.limit_count):
            note_pair(out, self.limit_margin(self.limits + k, False), splat(LIMIT), splat(-1 - k))

    cdef inline void sum_cones(self, const Lines* lines, vec anchor, vec far) noexcept nogil:
        """Write self.load, self.least and self.most."""
        sum_load_cones(self.loads, lines, anchor, far, self.load, self.least, self.most)
        if self.firm.size:
            sum_firm_cones(&self.firm, self.load, self.least, self.most)

    cdef inline Shares share(self, Py_ssize_t i, bint up, const vec* sums) noexcept nogil:
        """The loads on either side of arc i, taken up or down.

        sums : vec[rows + 1], IN
        """
        cdef vec inside = below(self.nodes + i, sums)
        cdef vec outside = below(self.nodes + self.nodes[i].root, sums) - inside
        cdef Shares found = Shares(inside, outside) if up else Shares(outside, inside)
        if self.firm.size:
            found.target -= self.ahead(i, up, sums + self.firm.at)
        return found

    cdef inline vec ahead(self, Py_ssize_t i, bint up, const vec* by_subtree) noexcept nogil:
        """The sum over side T.

        by_subtree : vec[count], IN
        """
        return by_subtree[self.nodes[i].root] - by_subtree[i] if up else by_subtree[i]

    cdef inline const Way* way(self, Py_ssize_t i, bint up) noexcept nogil:
        return &self.sides[i].up if up else &self.sides[i].down

    cdef vec limit_margin(self, const Limit* limit, bint is_bound) noexcept nogil:
        """At the last probe, or if `is_bound` the far end of a line under it."""
        if is_bound:
            return limit.weight * (limit.most - self.most_flow(limit.node, limit.up))
        return limit.weight * (limit.most - largest_flow(
            self.way(limit.node, limit.up), self.share(limit.node, limit.up, self.load)))

    cdef inline mask on_bridge(self, const Points* pair, Py_ssize_t k) noexcept nogil:
        """The lanes that name limit k, if it lies on a bridge."""
        return names_limit(pair, k) if self.limits[k].block < 0 else no_lanes()

    cdef inline void weigh_path(self, const Points* pair) noexcept nogil:
        """Set self.fork."""
        if self.gains:
            self.fork = find_fork(self.nodes, self.gains, self.count, pair)

    cdef inline vec weight(self, Py_ssize_t i, bint up) noexcept nogil:
        """Of node i's bound and of its arc's drop, in the margins last given to weigh_path."""
        if not self.gains:
            return splat(1)
        if up:
            return self.gains[i].all_up * self.fork.up
        return self.gains[i].all_down * self.fork.down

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
                    largest_flow(&sides[i].up, self.share(i, True, load)))
            if not nodes[i].has_entry and nodes[i].descends:
                drops[i].down = nodes[i].resistance * signed_square(  # (34)
                    below(nodes + i, load) + sides[i].down.extension)  # as in (16)
            elif nodes[i].descends:
                drops[i].down = nodes[i].resistance * signed_square(  # (34)
                    largest_flow(&sides[i].down, self.share(i, False, load)))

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
        cdef const Gain* gains = self.gains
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
                if gains:
                    reach.top *= gains[i].up
                    reach.bottom *= gains[i].down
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
        cdef const Gain* gains = self.gains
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
            if gains:
                bottom *= gains[i].down
            margin = vmin(parent.top - bottom, margin)  # (13)
            if node.climbs:
                top -= drops[i].up
                if gains:
                    top *= gains[i].up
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
        """slope, curvature : vec[1], OUT. Reads self.load and self.rate, and sets self.fork."""
        cdef vec terms[2]
        cdef mask up, down, named
        cdef const Limit* limit
        cdef Py_ssize_t i, k
        terms[0] = terms[1] = splat(0)
        self.weigh_path(at)
        for k in range(self.limit_count):
            limit, named = self.limits + k, self.on_bridge(at, k)
            if any_lane(named):
                terms[0] -= only(named, limit.weight * self.flow_rate(limit.node, limit.up))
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
        cdef vec flow = largest_flow(self.way(i, up), self.share(i, up, self.load))
        cdef vec change = only(taken, self.flow_rate(i, up))
        cdef vec resistance = self.nodes[i].resistance * self.weight(i, up)
        terms[0] -= 2.0 * resistance * vabs(flow) * change
        terms[1] -= resistance * with_sign(change * change, flow)

    cdef inline vec flow_rate(self, Py_ssize_t i, bint up) noexcept nogil:
        """The largest flow's derivative by r. Reads self.load and self.rate."""
        cdef Shares rate = self.share(i, up, self.rate)
        return where(supply_limits(self.way(i, up), self.share(i, up, self.load)), -rate.source,
                     rate.target)

    cdef void add_gradient(self, const Points* at, vec weight) noexcept nogil:
        """Read self.load and self.fork, and add to self.gradient."""
        cdef mask up, down, named
        cdef const Limit* limit
        cdef Py_ssize_t i, k
        for k in range(self.limit_count):
            limit, named = self.limits + k, self.on_bridge(at, k)
            if any_lane(named):
                self.add_flow_gradient(limit.node, limit.up, only(named, limit.weight * weight))
        for i in range(self.count):
            if not any_lane(self.on_path(i, at, &up, &down)):
                continue
            if self.nodes[i].parent < 0:
                self.gradient[i].up.supply += only(down, self.cover_weight(i) * weight)
                self.gradient[i].down.extension -= only(down, self.cover_weight(i) * weight)
                continue
            if self.nodes[i].climbs:
                self.add_way_gradient(i, True, only(up, weight * self.weight(i, True)))
            if self.nodes[i].descends:
                self.add_way_gradient(i, False, only(down, weight * self.weight(i, False)))

    cdef inline void add_way_gradient(self, Py_ssize_t i, bint up, vec weight) noexcept nogil:
        """Read self.load, and add to self.gradient[i]."""
        cdef vec flow = largest_flow(self.way(i, up), self.share(i, up, self.load))
        self.add_flow_gradient(i, up, 2.0 * self.nodes[i].resistance * weight * vabs(flow))

    cdef inline void add_flow_gradient(self, Py_ssize_t i, bint up, vec change) noexcept nogil:
        """For a margin that falls by `change` with the largest flow.

        Reads self.load, and adds to self.gradient[i] and self.by_total.
        """
        cdef const Way* way = self.way(i, up)
        cdef WayGradient* gradient = &self.gradient[i].up if up else &self.gradient[i].down
        cdef Shares load = self.share(i, up, self.load)
        cdef vec supplied = way.supply - load.source, taken = load.target + way.extension
        # At a tie neither counts: that is the derivative from the right.
        gradient.supply -= only(less(supplied, taken), change)
        gradient.extension -= only(less(taken, supplied), change)
        if self.by_total:
            self.by_total[self.nodes[i].root] += only(
                less(taken, supplied), change * self.ahead(i, up, self.firm_slopes))

    cdef void write_gradient(self, double[:, ::1] out) noexcept nogil:
        """out : double[2, count], INOUT, zero on entry. Reads self.gradient."""
        spread_gradient(self.node_view, self.gradient, out)

    cdef mask clears(self, const Lines* lines, vec start, vec end) noexcept nogil:
        """One sweep with each arc's largest drop. It errs where a pair's arcs peak far apart.

        Writes self.load, self.least, self.most and self.drops.
        """
        cdef vec spare = splat(INFINITY)
        cdef const Limit* limit
        cdef Py_ssize_t i, k
        self.sum_cones(lines, start, end)
        for k in range(self.limit_count):
            limit = self.limits + k
            spare = vmin(limit.most - self.peak_flow(limit.node, limit.up), spare)
        for i in range(self.count):
            if self.nodes[i].parent < 0:
                spare = vmin(self.cover(i, self.load), spare)
            if self.nodes[i].climbs:
                self.drops[i].up = self.nodes[i].resistance * signed_square(self.peak_flow(i, True))
            if self.nodes[i].descends:
                self.drops[i].down = self.nodes[i].resistance * signed_square(
                    self.peak_flow(i, False))
        return ~negative(vmin(self.sweep_for_margin(self.most), spare))

    cdef inline vec peak_flow(self, Py_ssize_t i, bint up) noexcept nogil:
        """The minimum of two lines peaks at an end, or where they cross.

        Reads self.load, self.least and self.most.
        """
        cdef const Way* way = self.way(i, up)
        cdef Shares load = self.share(i, up, self.load)
        cdef vec taken = load.target + way.extension
        cdef vec far_taken = self.share(i, up, self.most).target + way.extension
        if not up and not self.nodes[i].has_entry:
            return vmax(taken, far_taken)
        cdef vec supplied = way.supply - load.source
        cdef vec far_supplied = way.supply - self.share(i, up, self.least).source
        cdef vec at_ends = vmax(vmin(supplied, taken), vmin(far_supplied, far_taken))
        cdef vec gap = supplied - taken, far_gap = far_supplied - far_taken
        cdef vec at_crossing = taken + (far_taken - taken) * (gap / (gap - far_gap))
        return where(negative(gap) ^ negative(far_gap), vmax(at_crossing, at_ends), at_ends)

    cdef mask keeps_sign(self, const Lines* lines, const Points* anchor, vec far, mask feasible,
                         mask failed) noexcept nogil:
        """Writes self.load, self.least, self.most and self.drops."""
        self.sum_cones(lines, anchor.radius, far)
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
        cdef Py_ssize_t i, k
        for i in range(self.count):
            if self.nodes[i].climbs:
                self.drops[i].up = self.most_drop(i, True)
            if self.nodes[i].descends:
                self.drops[i].down = self.most_drop(i, False)
        if self.screens:
            tightest.margin = self.sweep_for_margin(self.most)
        else:
            self.sweep(self.most, &tightest)
        for k in range(self.limit_count):
            tightest.margin = vmin(self.limit_margin(self.limits + k, True), tightest.margin)
        return tightest.margin

    cdef vec most_margin(self, const Points* pair) noexcept nogil:
        """The far end of a line over one pair's margin.

        Reads self.load, self.least and self.most.
        """
        cdef vec margin = splat(0)
        cdef mask up, down, named, is_pair = ~negative(pair.high)
        cdef const Limit* limit
        cdef Py_ssize_t i, k
        self.weigh_path(pair)
        for k in range(self.limit_count):
            limit, named = self.limits + k, self.on_bridge(pair, k)
            if any_lane(named):
                margin += only(named, limit.weight * (
                    limit.most - self.least_flow(limit.node, limit.up)))
        for i in range(self.count):
            margin += only(equal(pair.high, splat(i)), self.nodes[i].top * self.weight(i, True))
            margin -= only(is_pair & equal(pair.low, splat(i)),
                           self.nodes[i].bottom * self.weight(i, False))
            if not any_lane(self.on_path(i, pair, &up, &down)):
                continue
            if self.nodes[i].parent < 0:
                margin = where(down, self.cover(i, self.least), margin)
                continue
            if self.nodes[i].climbs:
                margin -= only(up, self.least_drop(i, True) * self.weight(i, True))
            if self.nodes[i].descends:
                margin -= only(down, self.least_drop(i, False) * self.weight(i, False))
        return margin

    cdef inline vec most_drop(self, Py_ssize_t i, bint up) noexcept nogil:
        """The far end of a line over an arc's drop, from self.load, self.least and self.most."""
        cdef const Way* way = self.way(i, up)
        if not up and not self.nodes[i].has_entry:
            return self.nodes[i].resistance * square_line(
                below(self.nodes + i, self.load) + way.extension,
                below(self.nodes + i, self.most) + way.extension)
        return self.nodes[i].resistance * square_line(
            largest_flow(way, self.share(i, up, self.load)), self.most_flow(i, up))

    cdef inline vec most_flow(self, Py_ssize_t i, bint up) noexcept nogil:
        """The same for its largest flow.

        The minimum lies under each of its terms, so follow the one that is smaller at the anchor.
        """
        cdef const Way* way = self.way(i, up)
        return where(supply_limits(way, self.share(i, up, self.load)),
                     way.supply - self.share(i, up, self.least).source,
                     self.share(i, up, self.most).target + way.extension)

    cdef inline vec least_drop(self, Py_ssize_t i, bint up) noexcept nogil:
        """The far end of a line under an arc's drop, from self.load, self.least and self.most."""
        cdef vec near = largest_flow(self.way(i, up), self.share(i, up, self.load))
        return -self.nodes[i].resistance * square_line(-near, -self.least_flow(i, up))

    cdef inline vec least_flow(self, Py_ssize_t i, bint up) noexcept nogil:
        """The same for its largest flow. The minimum of two lines lies over its chord."""
        return largest_flow(self.way(i, up), Shares(self.share(i, up, self.most).source,
                                                    self.share(i, up, self.least).target))

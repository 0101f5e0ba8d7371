# The margin of a meshed network: the sweep of tree.pxi, with Newton's method inside each block.
#
# A block is a largest part that no single node cuts. In the forest its members hang directly from
# its port, node 0. All that hangs from a node acts as one draw and one supplier there. A scenario
# says in which order those suppliers meet the total demand, so it is a nomination for every load;
# an exit "supplies" by leaving its extension unused. The block's worst case is taken over its
# scenarios.
#
# In shapes, `count` is the number of the forest's nodes, `rows` that of its exits, and `size` that
# of a block's nodes, the port included.
#
# Needs:
#   gas/flows.pxd: CycleBasis, Cycles, Flows, linearise, open_flows, respond, solve_flows
#   gas/tree.pxd: Drops, TreeMargin
#   integration/load_model.pxd: LoadModel
#   vectors/scratch.pxd: Scratch

from libc.math cimport INFINITY
from libc.stdint cimport int32_t
from libc.string cimport memset

from gas.fills cimport (
    Offer, Order, first_open_cost, given, given_rate, line_over_given, line_under_given,
    make_offers)
from gas.firm cimport FirmEntry
from gas.forest cimport SidesGradient, TreeNode, WayGradient, below
from gas.limits cimport Gain, Limit, names_limit
from gas.reach cimport Reach, join_reach, merge_reach
from integration.loads cimport Lines, line_over_clip, line_under_clip
from integration.points cimport Points
from vectors.lanes cimport (
    any_lane, at_most, equal, less, mask, no_lanes, only, positive, splat, vabs, vec, vmax, vmin,
    where)

cdef enum:
    FILLS = 2  # a scenario mixes two orders

# Drops are smooth along a straight line of draws, and the cubic through their values and slopes at
# its ends describes them. Its cubic term counts threefold, for what it does not describe.
cdef double CUBIC_ALLOWANCE = 1.5


cdef struct Scenario:
    Flows near, far  # at the probe or anchor, and at the far end of a stretch
    const double* weight  # [FILLS]: each order's share
    Order orders[FILLS]
    Drops* drops  # [size]: to and from the port, or the far ends of lines over them


cdef struct Block:
    Py_ssize_t size, root, last, scenario_count  # root, last member: places in the forest
    const int32_t* members  # [size]: each node's place in the forest
    const double* supply_limit  # [size]: each node's supply and extension
    Scenario* scenarios  # [scenario_count]
    Reach* reaches  # [size]: of each member's subtree, during a sweep
    vec* side  # [size]: the drop's weight where the pair's path leaves, and negated where it enters
    vec* cost  # [size]: the derivative of the pair's drop by each draw
    vec scenario  # the pair's worst; -1 if its path does not cross the block


cdef inline vec fill(vec total, const Block* block, const double* before,
                     Py_ssize_t node) noexcept nogil:
    """What a node supplies of the total, in one order.

    before : double[size], IN
    """
    return vmin(vmax(total - before[node], splat(0)), splat(block.supply_limit[node]))


cdef inline vec cubic_line(vec near_slope, vec chord, vec far_slope) noexcept nogil:
    """The slope of a line from the near end that stays above the curve."""
    cdef vec bend = CUBIC_ALLOWANCE * vabs(near_slope + far_slope - 2.0 * chord)
    return vmax(vmax(near_slope, chord), 0.5 * (near_slope + chord) + bend)


cdef class MeshMargin(TreeMargin):
    cdef Block* blocks  # [block_count]
    cdef Py_ssize_t block_count
    cdef int32_t* member_index  # [count]: each member's number within its block
    # The next five serve one scenario at a time, and each is vec[the largest size].
    cdef vec* draw  # at the probe or anchor; differentiate reuses it for the adjoint
    cdef vec* lowest  # the far ends of the lines under the draws
    cdef vec* highest  # and of those over them
    cdef vec* near_slope  # the drops' slopes along such a line, at the anchor
    cdef vec* far_slope  # and at the far end
    # With firm supply, these three serve one order at a time: Offer[the largest size].
    cdef Offer* offers  # at the probe or anchor
    cdef Offer* over  # their derivatives, or the far ends of lines over both of their terms
    cdef Offer* under  # and of lines under them
    cdef double negligible  # a cycle may be out of balance by this much
    cdef readonly bint diverged  # whether any solve has failed to converge

    def __init__(self, const TreeNode[::1] nodes, LoadModel loads, const double[:, ::1] capacities,
                 const Gain[::1] gains, const Limit[::1] limits, const FirmEntry[::1] firm,
                 list blocks, double negligible):
        """Set up the forest and its blocks.

        nodes, capacities, gains, limits, firm : as for TreeMargin
        blocks : list, IN, kept. Each is (basis, members, supply_limit, weight, before, ranked),
            with the shapes of open_block.
        """
        super().__init__(nodes, loads, capacities, gains, limits, firm)
        self.scratch.owned.append(blocks)
        self.screens = not blocks
        self.block_count, self.negligible = len(blocks), negligible
        self.blocks = <Block*>self.scratch.take(self.block_count * sizeof(Block))
        self.member_index = <int32_t*>self.scratch.take(self.count * sizeof(int32_t))
        cdef Py_ssize_t size = 1, b
        for b, (basis, members, supply_limit, weight, before, ranked) in enumerate(blocks):
            self.open_block(self.blocks + b, basis, members, supply_limit, weight, before, ranked)
            size = max(size, self.blocks[b].size)
        self.draw, self.lowest = self.scratch.vectors(size), self.scratch.vectors(size)
        self.highest, self.near_slope = self.scratch.vectors(size), self.scratch.vectors(size)
        self.far_slope = self.scratch.vectors(size)
        self.offers = <Offer*>self.scratch.take(3 * size * sizeof(Offer))
        self.over, self.under = self.offers + size, self.offers + 2 * size

    cdef int open_block(self, Block* block, CycleBasis basis, const int32_t[::1] members,
                        const double[::1] supply_limit, const double[:, ::1] weight,
                        const double[:, :, ::1] before, const int32_t[:, :, ::1] ranked) except -1:
        """Point a block at its arrays, take its buffers, and set self.member_index.

        block : Block[1], INOUT, zero on entry
        members : int32_t[size], IN;  supply_limit : double[size], IN
        weight : double[scenarios, FILLS], IN;  before : double[scenarios, FILLS, size], IN
        ranked : int32_t[scenarios, FILLS, size], IN. The nodes in each order.
        """
        cdef Scratch scratch = self.scratch
        cdef Scenario* scenario
        cdef Py_ssize_t size = members.shape[0], i, f
        block.size, block.root, block.scenario_count = (
            size, self.nodes[members[0]].root, len(weight))
        block.members, block.supply_limit = &members[0], &supply_limit[0]
        block.scenarios = <Scenario*>scratch.take(block.scenario_count * sizeof(Scenario))
        block.reaches = <Reach*>scratch.take(size * sizeof(Reach))
        block.side, block.cost = scratch.vectors(size), scratch.vectors(size)
        for i in range(1, size):
            self.member_index[members[i]] = i
            block.last = max(block.last, members[i])
        for i in range(block.scenario_count):
            scenario = block.scenarios + i
            open_flows(&scenario.near, &basis.cycles, scratch)
            open_flows(&scenario.far, &basis.cycles, scratch)
            scenario.weight = &weight[i, 0]
            for f in range(FILLS):
                scenario.orders[f] = Order(
                    size, &ranked[i, f, 0], &before[i, f, 0], block.supply_limit)
            scenario.drops = <Drops*>scratch.take(size * sizeof(Drops))
        return 0

    cdef inline vec demand(self, Py_ssize_t i, const vec* sums) noexcept nogil:
        """The loads and extensions in a subtree.

        sums : vec[rows + 1], IN
        """
        return below(self.nodes + i, sums) + self.sides[i].down.extension

    cdef void offer(self, const Block* block, const Order* order, vec total, const vec* firm,
                    bint is_rate, Offer* offers) noexcept nogil:
        """firm : vec[count], IN, the sums of m by subtree;  offers : Offer[size], OUT"""
        cdef Py_ssize_t j
        offers[0].least = firm[block.root]
        for j in range(1, block.size):
            offers[j].least = firm[block.members[j]]
            offers[0].least -= offers[j].least
        make_offers(order, total, is_rate, offers)

    cdef inline void offer_here(self, const Block* block, const Order* order) noexcept nogil:
        """From self.load to self.offers."""
        self.offer(block, order, self.demand(block.root, self.load), self.load + self.firm.at,
                   False, self.offers)

    cdef vec limit_margin(self, const Limit* limit, bint is_bound) noexcept nogil:
        """In a block it reads the scenarios' `drops`, which are the drops or else their bounds."""
        if limit.block < 0:
            return TreeMargin.limit_margin(self, limit, is_bound)
        cdef const Block* block = self.blocks + limit.block
        cdef const Drops* drops
        cdef vec worst = splat(-INFINITY)
        cdef Py_ssize_t s
        for s in range(block.scenario_count):
            drops = block.scenarios[s].drops
            worst = vmax(drops[limit.high].up + drops[limit.low].down, worst)
        return limit.weight * (limit.most - worst)

    cdef void solve_scenario(self, const Block* block, Scenario* scenario) noexcept nogil:
        """scenario : Scenario[1], INOUT, its `near`. Reads self.load, and writes self.draw."""
        cdef vec total = self.demand(block.root, self.load)
        cdef Py_ssize_t j, f
        if self.firm.size:
            self.set_firm_draws(block, scenario)
        else:
            for j in range(1, block.size):
                self.draw[j] = self.demand(block.members[j], self.load)
                for f in range(FILLS):
                    if scenario.weight[f] and block.supply_limit[j]:
                        self.draw[j] -= scenario.weight[f] * fill(
                            total, block, scenario.orders[f].before, j)
        self.diverged |= not solve_flows(&scenario.near, self.draw, self.negligible)  # (22)

    cdef void set_firm_draws(self, const Block* block, const Scenario* scenario) noexcept nogil:
        """From self.load to self.draw. Overwrites self.offers."""
        cdef Py_ssize_t j, f
        for j in range(1, block.size):
            self.draw[j] = self.demand(block.members[j], self.load)
        for f in range(FILLS):
            if scenario.weight[f]:
                self.offer_here(block, scenario.orders + f)
                for j in range(1, block.size):
                    self.draw[j] -= scenario.weight[f] * given(
                        self.offers[j], block.supply_limit[j])

    cdef void set_drops(self) noexcept nogil:
        """Read self.load; write self.drops, and each scenario's `near` and `drops`."""
        cdef Block* block
        cdef Scenario* scenario
        cdef Py_ssize_t b, s, j
        TreeMargin.set_drops(self)
        for b in range(self.block_count):
            block = self.blocks + b
            for s in range(block.scenario_count):
                scenario = block.scenarios + s
                self.solve_scenario(block, scenario)
                for j in range(1, block.size):
                    scenario.drops[j] = Drops(-scenario.near.drop[j], scenario.near.drop[j])

    cdef void add_drops(self, Py_ssize_t i, Drops more) noexcept nogil:
        cdef Block* block = self.blocks + self.nodes[i].block
        cdef Py_ssize_t s
        TreeMargin.add_drops(self, i, more)
        for s in range(block.scenario_count if self.nodes[i].block >= 0 else 0):
            block.scenarios[s].drops[self.member_index[i]].up += more.up
            block.scenarios[s].drops[self.member_index[i]].down += more.down

    cdef void join_member(self, Py_ssize_t i, const Reach* reach, Reach* port,
                          Points* tightest) noexcept nogil:
        """Pairs within a block must share a scenario, so its members wait for the last of them.

        port : Reach[1], INOUT;  tightest : Points[1], INOUT
        Writes the block's `reaches`, and reads its scenarios' `drops`.
        """
        cdef Block* block = self.blocks + self.nodes[i].block
        cdef Reach start = port[0], joined, member
        cdef Points found = tightest[0]
        cdef const Drops* drops
        cdef Py_ssize_t s, j
        block.reaches[self.member_index[i]] = reach[0]
        if i != block.last:
            return
        for s in range(block.scenario_count):
            joined, drops = start, block.scenarios[s].drops
            for j in range(1, block.size):
                member = block.reaches[j]
                member.top -= drops[j].up  # π^* + g of (23) and (24)
                member.bottom += drops[j].down  # π_* + g of (23) and (25)
                join_reach(&joined, member, &found)  # (23); with the port, (24) and (25)
            merge_reach(port, joined)
        tightest[0] = found

    cdef bint cross(self, Block* block, const Points* pair) noexcept nogil:
        """Set where the pair's path crosses a block, and its worst scenario; False if none does.

        block : Block[1], INOUT. From its scenarios' near.drop to `side` and `scenario`.
        Reads self.fork.
        """
        cdef const Limit* limit
        cdef mask up, down, named, crossed = no_lanes()
        cdef vec drop, worst = splat(-INFINITY)
        cdef Py_ssize_t s, j, k
        for j in range(1, block.size):
            crossed |= self.on_path(block.members[j], pair, &up, &down)
            block.side[j] = (only(down, self.weight(block.members[j], False))
                             - only(up, self.weight(block.members[j], True)))
        for k in range(self.limit_count):
            limit = self.limits + k
            if limit.block == block - self.blocks:
                named = names_limit(pair, k)
                crossed |= named
                # The port's drop is zero, so its side stays zero too.
                block.side[limit.low] += only(named, splat(limit.weight if limit.low else 0))
                block.side[limit.high] -= only(named, splat(limit.weight if limit.high else 0))
        if not any_lane(crossed):
            return False
        for s in range(block.scenario_count):
            drop = splat(0)
            for j in range(1, block.size):
                drop += block.side[j] * block.scenarios[s].near.drop[j]
            block.scenario = where(less(worst, drop), splat(s), block.scenario)
            worst = vmax(drop, worst)
        block.scenario = where(crossed, block.scenario, splat(-1))
        return True

    cdef vec marginal_cost(self, const Block* block, const Order* order) noexcept nogil:
        """The cost at the supplier that is partly used, which meets any further demand.

        Reads self.load and block.cost, and with firm supply writes self.offers.
        """
        if self.firm.size:
            self.offer_here(block, order)
            return first_open_cost(order, self.offers, block.cost)
        cdef const double* before = order.before
        cdef vec total = self.demand(block.root, self.load), cost = splat(0)
        cdef Py_ssize_t j
        for j in range(1, block.size):
            cost += only(at_most(splat(before[j]), total)
                         & less(total, splat(before[j] + block.supply_limit[j])), block.cost[j])
        return cost

    cdef vec firm_cost_rate(self, const Block* block, const Order* order) noexcept nogil:
        """The costs times the derivatives by r of what the suppliers give.

        Reads self.load, self.rate and block.cost; writes self.offers and self.over.
        """
        cdef vec found = splat(0)
        cdef Py_ssize_t j
        self.offer_here(block, order)
        self.offer(block, order, below(self.nodes + block.root, self.rate),
                   self.rate + self.firm.at, True, self.over)
        for j in range(1, block.size):
            if block.supply_limit[j]:
                found += block.cost[j] * given_rate(
                    self.offers[j], self.over[j], block.supply_limit[j])
        return found

    cdef void differentiate(self, const Points* at, vec* slope, vec* curvature) noexcept nogil:
        """A block adds no curvature, which only costs the search for a root one more step.

        slope, curvature : vec[1], OUT
        Reads self.load and self.rate. Writes each block's `side`, `scenario` and `cost`,
        linearises the worst scenarios' `near`, and overwrites self.draw.
        """
        cdef Block* block
        cdef Scenario* scenario
        cdef mask chosen
        cdef Py_ssize_t b, s, j, f
        TreeMargin.differentiate(self, at, slope, curvature)
        for b in range(self.block_count):
            block = self.blocks + b
            if not self.cross(block, at):
                block.scenario = splat(-1)
                continue
            memset(block.cost, 0, block.size * sizeof(vec))
            for s in range(block.scenario_count):
                scenario, chosen = block.scenarios + s, equal(block.scenario, splat(s))
                if not any_lane(chosen):
                    continue
                linearise(&scenario.near)
                respond(&scenario.near, block.side, self.draw)
                for j in range(1, block.size):
                    block.cost[j] += only(chosen, self.draw[j])
                for f in range(FILLS):
                    if self.firm.size:
                        slope[0] += only(chosen, scenario.weight[f] * self.firm_cost_rate(
                            block, scenario.orders + f))
                    else:
                        slope[0] += only(chosen, scenario.weight[f] * below(
                            self.nodes + block.root, self.rate) * self.marginal_cost(
                            block, scenario.orders + f))
            for j in range(1, block.size):
                slope[0] -= block.cost[j] * below(self.nodes + block.members[j], self.rate)

    cdef void add_gradient(self, const Points* at, vec weight) noexcept nogil:
        """Add to self.gradient, from self.load and each block's `scenario` and `cost`."""
        cdef Block* block
        cdef Scenario* scenario
        cdef mask chosen
        cdef Py_ssize_t b, s, f
        TreeMargin.add_gradient(self, at, weight)
        for b in range(self.block_count):
            block = self.blocks + b
            for s in range(block.scenario_count):
                scenario, chosen = block.scenarios + s, equal(block.scenario, splat(s))
                for f in range(FILLS):
                    if scenario.weight[f] and any_lane(chosen):
                        self.add_fill_gradient(block, scenario.orders + f,
                                               only(chosen, scenario.weight[f] * weight))

    cdef void add_fill_gradient(self, const Block* block, const Order* order,
                                vec weight) noexcept nogil:
        """A higher limit at a full supplier replaces the marginal one; a new customer calls on it.

        Reads self.load and block.cost, and adds to self.gradient and self.by_total.
        """
        cdef vec marginal = self.marginal_cost(block, order), change
        cdef vec total = self.demand(block.root, self.load)
        cdef WayGradient here, at_port
        cdef SidesGradient* gradient
        cdef mask full
        cdef Py_ssize_t j
        at_port = WayGradient(splat(0), splat(0))
        if self.by_total:
            self.offer(block, order, splat(0), self.firm_slopes, True, self.over)
        for j in range(block.size):
            change = weight * (block.cost[j] - marginal)
            # A supplier with a limit of zero has no place in the order yet, and takes the worst.
            if not block.supply_limit[j]:
                full = less(block.cost[j], marginal)
            elif self.firm.size:
                full = at_most(splat(block.supply_limit[j]), self.offers[j].amount)
            else:
                full = at_most(splat(order.before[j] + block.supply_limit[j]), total)
            if self.by_total:
                self.by_total[block.root] += only(~full, change * self.over[j].least)
            here = WayGradient(only(full, change), -only(~full, change))
            # What is at the port is the whole component, less the members' subtrees.
            gradient = self.gradient + (block.members[j] if j else block.root)
            gradient.up.supply += here.supply - at_port.supply
            gradient.down.extension += here.extension - at_port.extension
            if j == 0:
                at_port = here

    cdef mask keeps_sign(self, const Lines* lines, const Points* anchor, vec far, mask feasible,
                         mask failed) noexcept nogil:
        """Write self.load, self.least, self.most, self.drops and every scenario, and check."""
        cdef Py_ssize_t b, s
        self.sum_cones(lines, anchor.radius, far)
        for b in range(self.block_count):
            for s in range(self.blocks[b].scenario_count):
                self.bound_drops(self.blocks + b, self.blocks[b].scenarios + s)
        return self.check_far_end(anchor, feasible, failed)

    cdef void bound_drops(self, const Block* block, Scenario* scenario) noexcept nogil:
        """A drop from the port grows with every draw, so lines around the draws enclose it.

        scenario : Scenario[1], INOUT. Solves `near` and `far`, and leaves the bounds in `drops`.
        Reads self.load, self.least and self.most, and overwrites the five shared buffers.
        """
        cdef vec chord
        cdef Py_ssize_t j
        self.solve_scenario(block, scenario)
        linearise(&scenario.near)
        cdef bint straight = (self.bound_firm_draws(block, scenario) if self.firm.size
                              else self.bound_draws(block, scenario))
        self.follow(block, scenario, self.highest)
        for j in range(1, block.size):
            chord = scenario.far.drop[j] - scenario.near.drop[j]
            scenario.drops[j].down = scenario.near.drop[j] + cubic_line(
                self.near_slope[j], chord, self.far_slope[j])
        if not straight:
            self.follow(block, scenario, self.lowest)
        for j in range(1, block.size):
            chord = scenario.far.drop[j] - scenario.near.drop[j]
            scenario.drops[j].up = -scenario.near.drop[j] + cubic_line(
                -self.near_slope[j], -chord, -self.far_slope[j])

    cdef bint bound_draws(self, const Block* block, const Scenario* scenario) noexcept nogil:
        """Set the far ends of the lines under and over each draw; True if they are the same.

        Reads self.load, self.least and self.most; writes self.lowest and self.highest.
        """
        cdef vec total = self.demand(block.root, self.load), supply_limit
        cdef vec least = self.demand(block.root, self.least), most = self.demand(
            block.root, self.most)
        cdef mask differ = no_lanes()
        cdef double before
        cdef Py_ssize_t j, f
        for j in range(1, block.size):
            self.lowest[j] = self.demand(block.members[j], self.least)
            self.highest[j] = self.demand(block.members[j], self.most)
            for f in range(FILLS):
                if scenario.weight[f] and block.supply_limit[j]:
                    before, supply_limit = (
                        scenario.orders[f].before[j], splat(block.supply_limit[j]))
                    self.lowest[j] -= scenario.weight[f] * line_over_clip(
                        total - before, most - before, splat(0), supply_limit)
                    self.highest[j] -= scenario.weight[f] * line_under_clip(
                        total - before, least - before, splat(0), supply_limit)
            differ |= less(self.lowest[j], self.highest[j])
        return not any_lane(differ)

    cdef bint bound_firm_draws(self, const Block* block, const Scenario* scenario) noexcept nogil:
        """The same with firm supply."""
        cdef mask differ = no_lanes()
        cdef Py_ssize_t j, f
        for j in range(1, block.size):
            self.lowest[j] = self.demand(block.members[j], self.least)
            self.highest[j] = self.demand(block.members[j], self.most)
        for f in range(FILLS):
            if scenario.weight[f]:
                self.bound_firm_fill(block, scenario.orders + f, scenario.weight[f])
        for j in range(1, block.size):
            differ |= less(self.lowest[j], self.highest[j])
        return not any_lane(differ)

    cdef void bound_firm_fill(self, const Block* block, const Order* order,
                              double weight) noexcept nogil:
        """Take one order's supply off self.lowest and self.highest. Overwrites the offers."""
        cdef Py_ssize_t j
        self.offer_here(block, order)
        self.offer(block, order, self.demand(block.root, self.most), self.most + self.firm.at,
                   False, self.over)
        self.offer(block, order, self.demand(block.root, self.least), self.least + self.firm.at,
                   False, self.under)
        for j in range(1, block.size):
            if block.supply_limit[j]:
                # The most is offered where the minima are least.
                self.over[j].least, self.under[j].least = self.under[j].least, self.over[j].least
                self.lowest[j] -= weight * line_over_given(
                    self.offers[j], self.over[j], block.supply_limit[j])
                self.highest[j] -= weight * line_under_given(
                    self.offers[j], self.under[j], block.supply_limit[j])

    cdef void follow(self, const Block* block, Scenario* scenario, const vec* end) noexcept nogil:
        """Solve at the end of a line from self.draw, and set the drops' slopes at both ends.

        scenario : Scenario[1], INOUT. From `near`, linearised, to `far`.
        end : vec[size], IN. Writes self.near_slope and self.far_slope.
        """
        cdef const Cycles* cycles = scenario.near.cycles
        cdef Py_ssize_t j
        for j in range(1, block.size):
            self.far_slope[j] = end[j] - self.draw[j]
        respond(&scenario.near, self.far_slope, self.near_slope)
        for j in range(cycles.count):  # start from the tangent
            scenario.far.around[j] = scenario.near.around[j] + scenario.near.residual[j]
        self.diverged |= not solve_flows(&scenario.far, end, self.negligible)  # (22)
        linearise(&scenario.far)
        respond(&scenario.far, self.far_slope, self.far_slope)

    cdef vec most_margin(self, const Points* pair) noexcept nogil:
        """The forest's line, less the blocks' least drops, after bound_drops.

        Reads the scenarios' `drops`, and writes each block's `side` and `scenario`.
        """
        cdef vec least_drop, margin = TreeMargin.most_margin(self, pair)
        cdef Block* block
        cdef const Drops* drops
        cdef Py_ssize_t b, s, j, k
        for k in range(self.limit_count):
            if self.limits[k].block >= 0:
                margin += only(names_limit(pair, k),
                               splat(self.limits[k].weight * self.limits[k].most))
        for b in range(self.block_count):
            block = self.blocks + b
            if not self.cross(block, pair):
                continue
            for s in range(block.scenario_count):
                least_drop, drops = splat(0), block.scenarios[s].drops
                for j in range(1, block.size):
                    least_drop -= vabs(block.side[j]) * where(
                        positive(block.side[j]), drops[j].up, drops[j].down)
                margin -= only(equal(block.scenario, splat(s)), least_drop)
        return margin

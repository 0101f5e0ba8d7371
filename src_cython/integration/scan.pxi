# Every feasible stretch of a ray, for any margin that can be probed at a point and bounded over a
# stretch.
#
# Most rays never fail, and a margin may have a cheap screen that clears them whole. Of the others,
# a stretch whose ends differ in sign is cut at a root. One whose ends agree is proved to keep that
# sign, or else halved. Rays need different amounts of this work, so unsettled stretches wait on
# stacks, and each step takes a full vector of them, from whatever rays they lie on.
#
# A batch is as many panels as have their slopes in BATCH_BYTES. The stacks are emptied after each.
# `rows` and `padded_rows` are the load model's, and `live` marks the lanes that are in use.
#
# Needs:
#   vectors/lanes.pxi: the vector operations, PANEL, Scratch, first_lanes, free, lowest_bit, memset
#   vectors/lanes.pxi: realloc
#   integration/chi.pxi: Chi, ChiTable, boundary_weight, chi_at, mass_between
#   integration/loads.pxi: LoadModel, line_range, panel_slopes
#   integration/tally.pxi: Tally

cdef double NARROW = 2.5e-4  # a stretch this short is judged by its ends
cdef double CONVERGED = 1e-6  # a step this short is taken without another probe
cdef double JUST_BELOW_ZERO = -1e-300

cdef enum:
    MODEL_STEPS = 8  # after these, every second step towards a root bisects
    ROOT_STEPS = 120
    MEAN_START_BUDGET = 40
    BATCH_BYTES = 1 << 18


cdef struct Points:
    vec radius, margin
    vec high, low  # the pair with the smallest margin
    vec root  # of that pair's local quadratic; set where the margin is negative


cdef struct Stretches:
    Points a, b
    vec line  # its number within the batch


cdef struct Stack:
    double* records  # [capacity, fields of Stretches]: one lane each, `count` of them in use
    Py_ssize_t count, capacity


cdef class Margin:
    """A network's margin along a vector of lines. Each thread has its own."""

    cdef const LoadModel* loads
    cdef bint screens  # whether it has a `clears`

    cdef void probe(self, const vec* slopes, vec radius, Points* out) noexcept nogil:
        """Set the margin and its pair, and keep on self what differentiate needs.

        slopes : vec[rows], IN;  out : Points[1], OUT, only margin, high and low
        """

    cdef void differentiate(self, const Points* at, vec* slope, vec* curvature) noexcept nogil:
        """The linear and quadratic terms of the pair's margin in r, at the last probe.

        slope, curvature : vec[1], OUT
        """

    cdef void add_gradient(self, const Points* at, vec weight) noexcept nogil:
        """Add weight · ∂margin/∂x to the sums on self, after differentiate."""

    cdef void write_gradient(self, double[:, ::1] out) noexcept nogil:
        """out : double[2, nodes], INOUT, zero on entry. Gets the sums of add_gradient."""
        pass

    cdef mask keeps_sign(self, const vec* slopes, const Points* anchor, vec far, mask feasible,
                         mask failed) noexcept nogil:
        """Of the lanes asked for, those proved to stay feasible, or failed, from anchor to far.

        slopes : vec[rows], IN
        """
        return no_lanes()

    cdef mask clears(self, const vec* slopes, vec start, vec end) noexcept nogil:
        """If the margin `screens`: lanes proved feasible throughout, without any probe.

        slopes : vec[rows], IN
        """
        return no_lanes()


cdef inline Points choose(mask first, const Points* a, const Points* b) noexcept nogil:
    return Points(where(first, a.radius, b.radius), where(first, a.margin, b.margin),
                  where(first, a.high, b.high), where(first, a.low, b.low),
                  where(first, a.root, b.root))


cdef inline vec nearest_root(vec value, vec slope, vec curvature) noexcept nogil:
    cdef vec root = vsqrt(vmax(slope * slope - 4.0 * curvature * value, splat(0)))
    return -2.0 * value / (slope + with_sign(root, slope))


cdef inline mask lies_between(vec x, vec a, vec b, double clearance) noexcept nogil:
    return less(vmin(a, b) + clearance, x) & less(x, vmax(a, b) - clearance)


cdef class Scan:
    """Sums for one chunk of lines."""

    cdef Margin margin
    cdef const LoadModel* loads
    cdef const Chi* chi
    cdef Scratch scratch
    cdef Tally blame  # failed mass by pair, so far
    # Rays that the screen left; stretches whose ends differ in sign; those whose ends agree.
    cdef Stack uncleared, crossings, unproved
    cdef vec* slopes  # [groups of a batch, padded_rows]: Lv, in scratch or within `projected`
    cdef vec* gathered  # [padded_rows]: Lv of the stretches last popped; zero before that
    cdef vec feasible  # feasible mass so far, by lane
    cdef Points mean  # the probe at r = 0, unless the margin screens
    # While it lasts, rays start from the mean, where one probe serves all.
    cdef Py_ssize_t mean_start_budget
    cdef bint with_gradient

    def __init__(self, Margin margin, ChiTable chi):
        self.margin, self.loads, self.chi = margin, margin.loads, &chi.chi
        self.scratch, self.blame = Scratch(), Tally()
        self.scratch.owned.append(chi)

    def __dealloc__(self):
        free(self.uncleared.records)
        free(self.crossings.records)
        free(self.unproved.records)

    def solve(self, const double[:, :, ::1] panels, Py_ssize_t lines, double[:, ::1] gradient,
              const double[:, ::1] projected=None):
        """Return the feasible mass, and the failed mass by (high, low), summed over the lines.

        A whole line has mass 2. Call this once, since the sums on self are never reset.

        panels : double[n_panels, dimension, PANEL], IN
            The directions v: panels[p, :, i] is that of line p * PANEL + i. Only the first
            `lines` count, and the rest of the last panel is padding.
        gradient : double[2, nodes] or None, INOUT, zero on entry
            The feasible mass's derivatives by each node's supply, and by its extension.
        projected : double[n_panels, padded_rows * PANEL] or None, IN
            The slopes Lv of these panels, from LoadLines.project. If given, the product is
            skipped, and `panels` gives only their number.
        """
        cdef Py_ssize_t rows = self.loads.padded_rows, width = PANEL // LANES, panel, group, place
        cdef Py_ssize_t batch = max(1, BATCH_BYTES // (rows * PANEL * <int>sizeof(double)))
        batch = min(batch, panels.shape[0])
        self.slopes = self.scratch.vectors(batch * width * rows)
        self.gathered = self.scratch.vectors(rows)
        self.with_gradient = gradient is not None
        with nogil:
            self.probe_mean()
            for panel in range(panels.shape[0]):
                place = panel % batch * width
                if projected is None:
                    panel_slopes(self.loads, &panels[panel, 0, 0], self.slopes + place * rows)
                elif place == 0:
                    self.slopes = <vec*>&projected[panel, 0]
                for group in range(width):
                    self.open_lines(place + group,
                                    first_lanes(lines - panel * PANEL - group * LANES))
                if (panel + 1) % batch == 0 or panel + 1 == panels.shape[0]:
                    self.empty_stacks()
            if self.with_gradient:
                self.margin.write_gradient(gradient)
        return lane_sum(self.feasible), self.blame.to_dict()  # (18), as a sum

    cdef void open_lines(self, Py_ssize_t group, mask live) noexcept nogil:
        """Start both rays of each line in one group of self.slopes."""
        cdef const vec* slopes = self.slopes + group * self.loads.padded_rows
        cdef vec start, end, line = lane_numbers() + <double>(group * LANES)
        line_range(self.loads, self.chi, slopes, live, &start, &end)  # (21)
        if self.margin.screens:
            self.screen(slopes, line, vmax(start, splat(self.chi.first)), end)
            self.screen(slopes, line, vmin(end, splat(-self.chi.first)), start)
        elif self.mean_start_budget > 0 and not any_lane(positive(start) | negative(end)):
            self.open_from_mean(slopes, line, end)
            self.open_from_mean(slopes, line, start)
        else:
            self.open_rays(slopes, line, vmax(start, splat(self.chi.first)), end)
            self.open_rays(slopes, line, start, vmin(end, splat(-self.chi.first)))

    cdef void screen(self, const vec* slopes, vec line, vec inner, vec outer) noexcept nogil:
        """Add the cleared rays to self.feasible, and push the others on self.uncleared.

        slopes : vec[rows], IN
        """
        cdef Stretches rays
        cdef mask live = positive((outer - inner) * inner), cleared
        if any_lane(live):
            cleared = live & self.margin.clears(slopes, inner, outer)
            self.feasible += only(cleared, mass_between(self.chi, inner, outer))  # (31)
            memset(&rays, 0, sizeof(Stretches))
            rays.a.radius, rays.b.radius, rays.line = vmin(inner, outer), vmax(inner, outer), line
            self.push(&self.uncleared, &rays, live & ~cleared)

    cdef void probe_mean(self) noexcept nogil:
        """Set self.mean and its budget. Reads self.gathered, which is still zero."""
        if not self.margin.screens:
            self.probe(self.gathered, splat(0), no_lanes(), &self.mean)
            self.mean_start_budget = MEAN_START_BUDGET if lane(self.mean.margin, 0) > 0 else 0

    cdef void open_from_mean(self, const vec* slopes, vec line, vec end) noexcept nogil:
        """Settle the stretch from self.mean to `end`, and update the budget.

        A longer stretch is harder to prove, and a halving costs about three probes.

        slopes : vec[rows], IN
        """
        cdef Points far
        cdef Py_ssize_t unproved = self.unproved.count
        cdef mask live = less(splat(self.chi.first), vabs(end))
        if any_lane(live):
            self.probe(slopes, end, live, &far)
            self.settle(slopes, line, &self.mean, &far, live)
            self.mean_start_budget += LANES - 3 * (self.unproved.count - unproved)

    cdef void open_rays(self, const vec* slopes, vec line, vec start, vec end) noexcept nogil:
        """Probe both ends, and settle the stretch between them.

        slopes : vec[rows], IN
        """
        cdef Points a, b
        cdef mask live = less(start, end)
        if any_lane(live):
            self.probe(slopes, start, live, &a)
            self.probe(slopes, end, live, &b)
            self.settle(slopes, line, &a, &b, live)

    cdef void empty_stacks(self) noexcept nogil:
        """Work until all of the three stacks' mass is in self.feasible or self.blame."""
        cdef Stretches rays
        cdef mask live
        while self.uncleared.count:
            live = self.pop(&self.uncleared, &rays)
            self.open_rays(self.gathered, rays.line, only(live, rays.a.radius),
                           only(live, rays.b.radius))
        while self.crossings.count or self.unproved.count:
            if self.unproved.count > self.crossings.count:
                self.halve()
            else:
                self.cut_at_roots()

    cdef inline void probe(self, const vec* slopes, vec radius, mask live,
                           Points* out) noexcept nogil:
        """The margin's probe, with the radius and the root as well.

        slopes : vec[rows], IN;  out : Points[1], OUT
        """
        cdef vec slope, curvature
        self.margin.probe(slopes, radius, out)
        out.radius = out.root = radius
        if any_lane(live & negative(out.margin)):
            self.margin.differentiate(out, &slope, &curvature)
            out.root += nearest_root(out.margin, slope, curvature)

    cdef void settle(self, const vec* slopes, vec line, const Points* a, const Points* b,
                     mask live) noexcept nogil:
        """Count the stretches that keep their sign, and put the others on a stack.

        slopes : vec[rows], IN
        Adds to self.feasible and self.blame; pushes on self.unproved and self.crossings.
        """
        cdef mask feasible = live & ~negative(a.margin) & ~negative(b.margin)
        cdef mask failed = live & negative(a.margin) & negative(b.margin)
        cdef mask proved = no_lanes()
        # The bounds are exact at the anchor, so that is the end with less to spare.
        cdef mask a_is_tight = less(vabs(a.margin), vabs(b.margin))
        cdef Stretches stretches
        cdef vec mass
        cdef int lanes, i
        stretches.a = choose(a_is_tight, a, b)
        stretches.b = choose(a_is_tight, b, a)
        stretches.line = line
        if any_lane(feasible | failed):
            proved = less(vabs(a.radius - b.radius), splat(NARROW)) | self.margin.keeps_sign(
                slopes, &stretches.a, stretches.b.radius, feasible, failed)
            mass = only(proved, mass_between(self.chi, a.radius, b.radius))
            self.feasible += only(feasible, mass)  # (31)
            lanes = lane_bits(failed & positive(mass))
            while lanes:
                i = lowest_bit(lanes)
                lanes &= lanes - 1
                self.blame.add(<int32_t>lane(stretches.a.high, i),
                               <int32_t>lane(stretches.a.low, i), lane(mass, i))
        self.push(&self.unproved, &stretches, (feasible | failed) & ~proved)
        self.push(&self.crossings, &stretches, live & ~(feasible | failed))

    cdef void halve(self) noexcept nogil:
        """Pop from self.unproved, and settle both halves."""
        cdef Stretches stretches
        cdef Points middle
        cdef mask live = self.pop(&self.unproved, &stretches)
        self.probe(self.gathered, 0.5 * (stretches.a.radius + stretches.b.radius), live, &middle)
        self.settle(self.gathered, stretches.line, &stretches.a, &middle, live)
        self.settle(self.gathered, stretches.line, &middle, &stretches.b, live)

    cdef void cut_at_roots(self) noexcept nogil:
        """Pop from self.crossings, add the roots' gradient, and settle both sides."""
        cdef Stretches stretches
        cdef mask live = self.pop(&self.crossings, &stretches)
        cdef mask a_fails = negative(stretches.a.margin)
        cdef Points good = choose(a_fails, &stretches.b, &stretches.a)
        cdef Points bad = choose(a_fails, &stretches.a, &stretches.b)
        cdef Points root
        cdef vec slope = self.find_roots(good.radius, bad.radius, bad.root, &root)
        if self.with_gradient:
            self.margin.add_gradient(&root, only(
                live, boundary_weight(chi_at(self.chi, root.radius).density, slope)))
        root.margin = splat(0)
        self.settle(self.gathered, stretches.line, &good, &root, live)
        root.margin = splat(JUST_BELOW_ZERO)
        self.settle(self.gathered, stretches.line, &root, &bad, live)

    cdef vec find_roots(self, vec good, vec bad, vec guess, Points* out) noexcept nogil:
        """Step to the root of the tightest pair's local quadratic, or bisect; return its slope.

        out : Points[1], OUT. Reads self.gathered.
        """
        cdef vec radius = good, slope, curvature, step
        cdef mask done = no_lanes(), trusted, fails, arrived
        cdef int count
        for count in range(ROOT_STEPS):
            trusted = no_lanes()
            if count < MODEL_STEPS or count % 2:
                trusted = lies_between(guess, good, bad, 0.5 * CONVERGED)
            radius = where(done, radius, where(trusted, guess, 0.5 * (good + bad)))
            self.margin.probe(self.gathered, radius, out)
            self.margin.differentiate(out, &slope, &curvature)
            step = nearest_root(out.margin, slope, curvature)
            guess = radius + step
            # Only a root that falls towards the bad end will do: others belong to other stretches.
            arrived = less(vabs(step), splat(CONVERGED)) & negative(slope * (bad - good))
            fails = negative(out.margin)
            good = where(done | fails, good, radius)
            bad = where(~done & fails, radius, bad)
            done |= arrived | less(vabs(bad - good), splat(CONVERGED * CONVERGED))
            if not any_lane(~done):
                break
        out.radius = out.root = where(lies_between(guess, good, bad, 0), guess, radius)
        return slope

    cdef void push(self, Stack* stack, const Stretches* stretches, mask chosen) noexcept nogil:
        """stack : Stack[1], INOUT. Gets one record for each chosen lane."""
        cdef Py_ssize_t fields = sizeof(Stretches) // sizeof(vec), field
        cdef const double* values = <const double*>stretches
        cdef double* grown
        cdef int lanes = lane_bits(chosen), i
        if stack.count + LANES > stack.capacity:
            grown = <double*>realloc(
                stack.records, (2 * stack.capacity + 64) * fields * sizeof(double))
            if not grown:
                self.blame.out_of_memory = True
                return
            stack.records, stack.capacity = grown, 2 * stack.capacity + 64
        while lanes:
            i = lowest_bit(lanes)
            lanes &= lanes - 1
            for field in range(fields):
                stack.records[stack.count * fields + field] = values[field * LANES + i]
            stack.count += 1

    cdef mask pop(self, Stack* stack, Stretches* stretches) noexcept nogil:
        """Take a vector of stretches and gather their slopes. Idle lanes repeat the last one.

        stack : Stack[1], INOUT;  stretches : Stretches[1], OUT
        Reads self.slopes and writes self.gathered. Returns the live lanes.
        """
        cdef Py_ssize_t fields = sizeof(Stretches) // sizeof(vec), field, row, i, line
        cdef Py_ssize_t taken = min(stack.count, <Py_ssize_t>LANES)
        cdef const double* record
        cdef const double* source
        cdef double* target = <double*>self.gathered
        stack.count -= taken
        for i in range(LANES):
            record = stack.records + (stack.count + min(i, taken - 1)) * fields
            for field in range(fields):
                (<double*>stretches)[field * LANES + i] = record[field]
            line = <Py_ssize_t>record[fields - 1]
            source = <double*>(self.slopes + line // LANES * self.loads.padded_rows) + line % LANES
            for row in range(self.loads.rows):
                target[row * LANES + i] = source[row * LANES]
        return first_lanes(taken)

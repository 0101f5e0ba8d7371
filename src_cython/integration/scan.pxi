# Every feasible stretch of a line, for any margin that can be probed at a point and bounded over a
# stretch.
#
# Most rays never fail, and a margin may have a cheap screen that clears them whole. Of the others,
# and on parallel lines, a stretch whose ends differ in sign is cut at a root. One whose ends agree
# is proved to keep that sign, or else halved. Lines need different amounts of this work, so
# unsettled stretches wait on stacks, and each step takes a full vector of them, from whatever lines
# they lie on.
#
# A batch is as many panels as have their product in BATCH_BYTES. The stacks are emptied after each.
# `rows` and `padded_rows` are the load model's, and `live` marks the lanes that are in use.
#
# Needs:
#   integration/bundle.pxd: Bundle
#   integration/margin.pxd: Margin
#   integration/tally.pxd: Tally
#   vectors/scratch.pxd: Scratch

from libc.stdint cimport int32_t
from libc.stdlib cimport free, realloc
from libc.string cimport memset

from integration.law cimport Law, boundary_weight, law_at, mass_between
from integration.loads cimport Lines, Loads
from integration.points cimport Points, choose
from vectors.lanes cimport (
    LANES, PANEL, any_lane, first_lanes, lane, lane_bits, lane_numbers, lane_sum, less, lowest_bit,
    mask, negative, no_lanes, only, positive, splat, vabs, vec, vmax, vmin, vsqrt, where, with_sign)

cdef double NARROW = 2.5e-4  # a stretch this short is judged by its ends
cdef double CONVERGED = 1e-6  # a step this short is taken without another probe
cdef double JUST_BELOW_ZERO = -1e-300

cdef enum:
    MODEL_STEPS = 8  # after these, every second step towards a root bisects
    ROOT_STEPS = 120
    MEAN_START_BUDGET = 40
    BATCH_BYTES = 1 << 18


cdef struct Stretches:
    Points a, b
    vec line  # its number within the bundle


cdef struct Stack:
    double* records  # [capacity, fields of Stretches]: one lane each, `count` of them in use
    Py_ssize_t count, capacity


cdef inline vec nearest_root(vec value, vec slope, vec curvature) noexcept nogil:
    cdef vec root = vsqrt(vmax(slope * slope - 4.0 * curvature * value, splat(0)))
    return -2.0 * value / (slope + with_sign(root, slope))


cdef inline mask lies_between(vec x, vec a, vec b, double clearance) noexcept nogil:
    return less(vmin(a, b) + clearance, x) & less(x, vmax(a, b) - clearance)


cdef class Scan:
    """Sums for one chunk of lines."""

    cdef Margin margin
    cdef const Loads* loads
    cdef const Law* law
    cdef Bundle bundle
    cdef Scratch scratch
    cdef Tally blame  # failed mass by pair, so far
    # Rays that the screen left; stretches whose ends differ in sign; those whose ends agree.
    cdef Stack uncleared, crossings, unproved
    cdef const vec* batch  # [groups of a batch, padded_rows]: Lv or Ly
    cdef Py_ssize_t first_line  # of the batch
    cdef vec* gathered  # [padded_rows]: the same for the stretches last popped; zero before that
    cdef Lines popped  # their lines
    cdef vec feasible  # feasible mass so far, by lane
    cdef Points mean  # the probe at r = 0, unless the margin screens
    # While it lasts, rays start from the mean, where one probe serves all.
    cdef Py_ssize_t mean_start_budget
    cdef bint with_gradient

    def __init__(self, Margin margin):
        self.margin, self.scratch, self.blame = margin, Scratch(), Tally()

    def __dealloc__(self):
        free(self.uncleared.records)
        free(self.crossings.records)
        free(self.unproved.records)

    def solve(self, Bundle bundle, double[:, ::1] gradient):
        """Return the feasible mass, and the failed mass by (high, low), summed over the lines.

        Call this once, since the sums on self are never reset.

        bundle : INOUT. Gets each line's masses. Its loads have the margin's mean and box.
        gradient : double[2, nodes] or None, INOUT, zero on entry
            The feasible mass's derivatives by each node's supply, and by its extension.
        """
        self.bundle, self.loads, self.law = bundle, bundle.loads, bundle.law
        cdef Py_ssize_t rows = self.loads.padded_rows, width = PANEL // LANES, panel, group, place
        cdef Py_ssize_t panels = bundle.panels.shape[0]
        cdef Py_ssize_t batch = max(1, BATCH_BYTES // (rows * PANEL * <int>sizeof(double)))
        batch = min(batch, panels)
        cdef vec* space = self.scratch.vectors(batch * width * rows * (bundle.projected is None))
        cdef const vec* projected
        self.gathered = self.scratch.vectors(rows)
        self.with_gradient = gradient is not None
        with nogil:
            self.probe_mean()
            for panel in range(panels):
                place = panel % batch * width
                projected = bundle.project(panel, space + place * rows)
                if place == 0:
                    self.batch, self.first_line = projected, panel * PANEL
                for group in range(width):
                    self.open_lines(projected + group * rows, panel * PANEL + group * LANES)
                if (panel + 1) % batch == 0 or panel + 1 == panels:
                    self.empty_stacks()
            if self.with_gradient:
                self.margin.write_gradient(gradient)
        return lane_sum(self.feasible), self.blame.to_dict()  # (18), as a sum

    cdef void open_lines(self, const vec* projected, Py_ssize_t first) noexcept nogil:
        """Start the group from line `first` on.

        projected : vec[rows], IN
        """
        cdef vec start, end, line = lane_numbers() + <double>first
        cdef Lines group = self.bundle.lines(projected, line)
        cdef const Lines* lines = &group
        self.bundle.open(lines, first, &start, &end)  # (21)
        if self.bundle.parallel:
            self.open_stretches(lines, line, start, end)
        elif self.margin.screens:
            self.screen(lines, line, vmax(start, splat(self.law.first)), end)
            self.screen(lines, line, vmin(end, splat(-self.law.first)), start)
        elif self.mean_start_budget > 0 and not any_lane(positive(start) | negative(end)):
            self.open_from_mean(lines, line, end)
            self.open_from_mean(lines, line, start)
        else:
            self.open_stretches(lines, line, vmax(start, splat(self.law.first)), end)
            self.open_stretches(lines, line, start, vmin(end, splat(-self.law.first)))

    cdef void screen(self, const Lines* lines, vec line, vec inner, vec outer) noexcept nogil:
        """Add the cleared rays to self.feasible, and push the others on self.uncleared."""
        cdef Stretches rays
        cdef mask live = positive((outer - inner) * inner), cleared
        if any_lane(live):
            cleared = live & self.margin.clears(lines, inner, outer)
            self.feasible += only(cleared, mass_between(self.law, inner, outer))  # (31)
            memset(&rays, 0, sizeof(Stretches))
            rays.a.radius, rays.b.radius, rays.line = vmin(inner, outer), vmax(inner, outer), line
            self.push(&self.uncleared, &rays, live & ~cleared)

    cdef void probe_mean(self) noexcept nogil:
        """Set self.mean and its budget. Reads self.gathered, which is still zero."""
        self.popped = Lines(self.gathered, NULL)
        if not self.margin.screens and not self.bundle.parallel:
            self.probe(&self.popped, splat(0), no_lanes(), &self.mean)
            self.mean_start_budget = MEAN_START_BUDGET if lane(self.mean.margin, 0) > 0 else 0

    cdef void open_from_mean(self, const Lines* lines, vec line, vec end) noexcept nogil:
        """Settle the stretch from self.mean to `end`, and update the budget.

        A longer stretch is harder to prove, and a halving costs about three probes."""
        cdef Points far
        cdef Py_ssize_t unproved = self.unproved.count
        cdef mask live = less(splat(self.law.first), vabs(end))
        if any_lane(live):
            self.probe(lines, end, live, &far)
            self.settle(lines, line, &self.mean, &far, live)
            self.mean_start_budget += LANES - 3 * (self.unproved.count - unproved)

    cdef void open_stretches(self, const Lines* lines, vec line, vec start, vec end) noexcept nogil:
        """Probe both ends, and settle the stretch between them."""
        cdef Points a, b
        cdef mask live = less(start, end)
        if any_lane(live):
            self.probe(lines, start, live, &a)
            self.probe(lines, end, live, &b)
            self.settle(lines, line, &a, &b, live)

    cdef void empty_stacks(self) noexcept nogil:
        """Work until all of the three stacks' mass is in self.feasible or self.blame."""
        cdef Stretches rays
        cdef mask live
        while self.uncleared.count:
            live = self.pop(&self.uncleared, &rays)
            self.open_stretches(&self.popped, rays.line, only(live, rays.a.radius),
                           only(live, rays.b.radius))
        while self.crossings.count or self.unproved.count:
            if self.unproved.count > self.crossings.count:
                self.halve()
            else:
                self.cut_at_roots()

    cdef inline void probe(self, const Lines* lines, vec radius, mask live,
                           Points* out) noexcept nogil:
        """The margin's probe, with the radius and the root as well.

        out : Points[1], OUT
        """
        cdef vec slope, curvature
        self.margin.probe(lines, radius, out)
        out.radius = out.root = radius
        if any_lane(live & negative(out.margin)):
            self.margin.differentiate(out, &slope, &curvature)
            out.root += nearest_root(out.margin, slope, curvature)

    cdef void settle(self, const Lines* lines, vec line, const Points* a, const Points* b,
                     mask live) noexcept nogil:
        """Count the stretches that keep their sign, and put the others on a stack.

        Adds to self.feasible and self.blame; pushes on self.unproved and self.crossings.
        """
        cdef mask feasible = live & ~negative(a.margin) & ~negative(b.margin)
        cdef mask failed = live & negative(a.margin) & negative(b.margin)
        cdef mask proved = no_lanes()
        # The bounds are exact at the anchor, so that is the end with less to spare.
        cdef mask a_is_tight = less(vabs(a.margin), vabs(b.margin))
        cdef Stretches stretches
        cdef vec mass
        cdef double weight
        cdef double* failed_by_line = self.bundle.failed
        cdef Py_ssize_t number
        cdef int lanes, i
        stretches.a = choose(a_is_tight, a, b)
        stretches.b = choose(a_is_tight, b, a)
        stretches.line = line
        if any_lane(feasible | failed):
            proved = less(vabs(a.radius - b.radius), splat(NARROW)) | self.margin.keeps_sign(
                lines, &stretches.a, stretches.b.radius, feasible, failed)
            mass = only(proved, mass_between(self.law, a.radius, b.radius))
            self.feasible += only(feasible, mass)  # (31)
            lanes = lane_bits(failed & positive(mass))
            while lanes:
                i = lowest_bit(lanes)
                lanes &= lanes - 1
                number = <Py_ssize_t>lane(line, i)
                failed_by_line[number] += lane(mass, i)
                weight = self.bundle.weights[number] if self.bundle.parallel else 1
                self.blame.add(<int32_t>lane(stretches.a.high, i),
                               <int32_t>lane(stretches.a.low, i), weight * lane(mass, i))
        self.push(&self.unproved, &stretches, (feasible | failed) & ~proved)
        self.push(&self.crossings, &stretches, live & ~(feasible | failed))

    cdef void halve(self) noexcept nogil:
        """Pop from self.unproved, and settle both halves."""
        cdef Stretches stretches
        cdef Points middle
        cdef mask live = self.pop(&self.unproved, &stretches)
        self.probe(&self.popped, 0.5 * (stretches.a.radius + stretches.b.radius), live, &middle)
        self.settle(&self.popped, stretches.line, &stretches.a, &middle, live)
        self.settle(&self.popped, stretches.line, &middle, &stretches.b, live)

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
            self.margin.add_gradient(&root, only(live, boundary_weight(
                self.bundle.weight(stretches.line) * law_at(self.law, root.radius).density, slope)))
        if self.bundle.roots:
            self.bundle.note_roots(live, stretches.line, root.radius, bad.radius - good.radius)
        root.margin = splat(0)
        self.settle(&self.popped, stretches.line, &good, &root, live)
        root.margin = splat(JUST_BELOW_ZERO)
        self.settle(&self.popped, stretches.line, &root, &bad, live)

    cdef vec find_roots(self, vec good, vec bad, vec guess, Points* out) noexcept nogil:
        """Step to the root of the tightest pair's local quadratic, or bisect; return its slope.

        out : Points[1], OUT. Reads self.popped.
        """
        cdef vec radius = good, slope, curvature, step
        cdef mask done = no_lanes(), trusted, fails, arrived
        cdef int count
        for count in range(ROOT_STEPS):
            trusted = no_lanes()
            if count < MODEL_STEPS or count % 2:
                trusted = lies_between(guess, good, bad, 0.5 * CONVERGED)
            radius = where(done, radius, where(trusted, guess, 0.5 * (good + bad)))
            self.margin.probe(&self.popped, radius, out)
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
        """Take a vector of stretches and gather their lines. Idle lanes repeat the last one.

        stack : Stack[1], INOUT;  stretches : Stretches[1], OUT
        Reads self.batch; writes self.gathered and self.popped. Returns the live lanes.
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
            line = <Py_ssize_t>record[fields - 1] - self.first_line
            source = <double*>(self.batch + line // LANES * self.loads.padded_rows) + line % LANES
            for row in range(self.loads.rows):
                target[row * LANES + i] = source[row * LANES]
        self.popped = self.bundle.lines(self.gathered, stretches.line)
        return first_lanes(taken)

# The methods of Bundle, which bundle.pxd declares.
#
# Needs:
#   integration/law_table.pxd: LawTable
#   integration/load_model.pxd: LoadModel

cimport cython

from integration.law cimport mass_between
from integration.loads cimport origin_of, project_panel
from vectors.lanes cimport first_lanes, lane, lane_bits, less, lowest_bit, only, splat, vmax, vmin


@cython.final
cdef class Bundle:
    def __init__(self, LoadModel loads, LawTable law, const double[:, :, ::1] panels,
                 Py_ssize_t size, double[:, ::1] masses, const double[:, ::1] projected=None):
        """Rays, unless `make_parallel` follows.

        panels : double[n_panels, dimension, PANEL], IN, kept
            panels[p, :, i] belongs to line p * PANEL + i. The first `size` count.
        masses : double[2, padded], zero on entry, OUT once a solver has run
            Each line's failed mass, and its mass within the box.
        projected : double[n_panels, padded_rows * PANEL] or None, IN, kept
            LoadModel.project of these panels. If it is given, the product is skipped.
        """
        self.loads, self.law, self.scratch = &loads.model, &law.law, Scratch()
        self.scratch.owned += [loads, law, masses]
        self.panels, self.projected, self.size = panels, projected, size
        self.failed, self.inside = &masses[0, 0], &masses[1, 0]

    def make_parallel(self, const double[:, ::1] slopes, const int32_t[::1] cell,
                      const double[::1] starts, const double[::1] weights, double reach,
                      double[:, ::1] roots=None):
        """The weights count in the gradient and in the failed mass by pair.

        slopes : double[cells, rows], IN, kept
        cell : int32[padded];  starts, weights : double[padded]. All IN, kept.
        roots : double[any, 3] or None, OUT. The first `root_count` rows, as far as they fit.
        """
        cdef Py_ssize_t rows = self.loads.rows, row, i
        self.scratch.owned += [cell, starts, weights, roots]
        self.parallel, self.cell_slopes, self.reach = True, slopes, reach
        self.cell, self.starts, self.weights = &cell[0], &starts[0], &weights[0]
        self.slopes, self.inverse_slopes = self.scratch.vectors(rows), self.scratch.vectors(rows)
        self.varies = <bint*>self.scratch.take(rows * sizeof(bint))
        for row in range(0 if self.loads.clipped else rows):
            self.varies[row] = self.loads.varies[row]
            for i in range(slopes.shape[0]):
                self.varies[row] |= slopes[i, row] != 0
        for i in range(LANES):
            self.held[i] = -1
        if roots is not None:
            self.roots, self.root_space = &roots[0, 0], roots.shape[0]

    cdef const vec* project(self, Py_ssize_t panel, vec* space) noexcept nogil:
        """Lv or Ly for a panel, as vec[PANEL // LANES, padded_rows].

        space : vec[PANEL // LANES, padded_rows], OUT, unless the bundle has the product already
        """
        if self.projected is not None:
            return <const vec*>&self.projected[panel, 0]
        project_panel(self.loads, &self.panels[panel, 0, 0], space)
        return space

    cdef inline Lines lines(self, const vec* projected, vec line) noexcept nogil:
        """The lines with these numbers. They are valid until the next call.

        projected : vec[rows], IN. Writes self.slopes and self.inverse_slopes.
        """
        cdef int i
        if not self.parallel:
            return Lines(projected, NULL)
        for i in range(LANES):
            if self.held[i] != self.cell[<Py_ssize_t>lane(line, i)]:
                self.hold(i, self.cell[<Py_ssize_t>lane(line, i)])
        return Lines(self.slopes, projected)

    cdef void hold(self, int i, int32_t cell) noexcept nogil:
        cdef const double* slopes = &self.cell_slopes[cell, 0]
        cdef Py_ssize_t row
        self.held[i] = cell
        for row in range(self.loads.rows):
            (<double*>self.slopes)[row * LANES + i] = slopes[row]
        for row in range(0 if self.loads.clipped else self.loads.rows):
            (<double*>self.inverse_slopes)[row * LANES + i] = 1 / slopes[row]

    cdef inline vec weight(self, vec line) noexcept nogil:
        cdef double weights[LANES]
        cdef int i
        for i in range(LANES):
            weights[i] = self.weights[<Py_ssize_t>lane(line, i)] if self.parallel else 1
        return (<vec*>weights)[0]

    cdef inline void open(self, const Lines* lines, Py_ssize_t first, vec* start,
                          vec* end) noexcept nogil:
        """The stretches to integrate, for the group from line `first` on. Writes self.inside.

        start, end : vec[1], OUT, both zero in an idle or empty lane
        """
        cdef vec upper = splat(self.reach if self.parallel else self.law.last)
        cdef vec lower = -upper
        if not self.loads.clipped:
            self.cut_to_box(lines, &lower, &upper)
        cdef mask live = first_lanes(self.size - first) & less(lower, upper)
        (<vec*>(self.inside + first))[0] = only(live, mass_between(self.law, lower, upper))
        if self.parallel:
            lower = vmax((<const vec*>(self.starts + first))[0], lower)
            live &= less(lower, upper)
        start[0], end[0] = only(live, lower), only(live, upper)

    cdef inline void cut_to_box(self, const Lines* lines, vec* start, vec* end) noexcept nogil:
        """start, end : vec[1], INOUT. A load that does not vary is known to lie in the box."""
        cdef const Loads* loads = self.loads
        cdef const bint* varies = self.varies if self.parallel else loads.varies
        cdef vec lower = start[0], upper = end[0], origin, inverse, to_floor, to_capacity
        cdef Py_ssize_t row
        for row in range(loads.rows):
            if varies[row]:
                origin = origin_of(loads, lines, row)
                if lines.offsets:
                    inverse = self.inverse_slopes[row]
                else:
                    inverse = splat(1) / lines.slopes[row]
                to_floor = (loads.floor[row] - origin) * inverse
                to_capacity = (loads.capacity[row] - origin) * inverse
                lower = vmax(vmin(to_floor, to_capacity), lower)  # L of (21), for signed radii
                upper = vmin(vmax(to_floor, to_capacity), upper)  # R of (21)
        start[0], end[0] = lower, upper

    cdef void note_roots(self, mask live, vec line, vec radius, vec side) noexcept nogil:
        """`side` is positive where the line fails after the root. Writes self.roots."""
        cdef int lanes = lane_bits(live), i
        cdef double* record
        while lanes and self.root_count < self.root_space:
            i = lowest_bit(lanes)
            lanes &= lanes - 1
            record = self.roots + 3 * self.root_count
            record[0], record[1] = lane(line, i), lane(radius, i)
            record[2] = 1 if lane(side, i) > 0 else -1
            self.root_count += 1

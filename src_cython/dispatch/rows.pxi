# The conditions on one nomination in one mode, as values and as the rows of a linear program.
#
# A *quantity* is a site's potential, a pipe's flow or an element's flow, numbered in this order.
# A limit bounds a weighted sum of two of them. The rows are the limits, then the shortages of
# supply, and last the zones' balances.
#
# Needs:
#   dispatch/program.pxd: SparseRows
#   dispatch/response.pxd: PipeForest

cimport cython
from libc.math cimport INFINITY, fabs


@cython.final
cdef class ModeRows:
    cdef PipeForest forest
    cdef const Py_ssize_t[::1] zone  # [sites]
    cdef const Py_ssize_t[:, ::1] ends  # [2, elements]: the inlets' sites, and the outlets'
    cdef const Py_ssize_t[:, ::1] quantities  # [2, limits]
    cdef const double[:, ::1] weights  # [2, limits]
    cdef const double[::1] bounds  # [limits]
    cdef Py_ssize_t zones
    cdef double by_offset, by_shortage  # a potential's slope by its zone's offset; a row's weight

    def __init__(self, PipeForest forest, const Py_ssize_t[::1] zone, Py_ssize_t zones,
                 const Py_ssize_t[:, ::1] ends, const Py_ssize_t[:, ::1] quantities,
                 const double[:, ::1] weights, const double[::1] bounds, double by_offset,
                 double by_shortage):
        self.forest, self.zone, self.zones, self.ends = forest, zone, zones, ends
        self.quantities, self.weights, self.bounds = quantities, weights, bounds
        self.by_offset, self.by_shortage = by_offset, by_shortage

    def values(self, const double[::1] levels, const double[::1] pipe_flows,
               const double[::1] flows, const double[::1] offsets, const double[::1] draws,
               const double[::1] shortage):
        """Each row's value, the largest excess of all, and the largest flow.

        levels, draws : double[sites], IN;  pipe_flows : double[pipes], IN
        flows : double[elements], IN;  offsets : double[zones], IN;  shortage : double[parts], IN
        """
        cdef Py_ssize_t limits = self.bounds.shape[0], balances = limits + shortage.shape[0], i, k
        cdef Py_ssize_t sites = levels.shape[0], elements = sites + pipe_flows.shape[0]
        cdef double[::1] found = np.zeros(balances + self.zones)
        cdef double[::1] quantity = np.empty(elements + flows.shape[0])
        cdef double excess = 0, largest = 0
        for i in range(sites):
            quantity[i] = levels[i] + self.by_offset * offsets[self.zone[i]]
            found[balances + self.zone[i]] += draws[i]
        for i in range(sites, quantity.shape[0]):
            quantity[i] = pipe_flows[i - sites] if i < elements else flows[i - elements]
            largest = max(largest, fabs(quantity[i]))
        for i in range(flows.shape[0]):
            found[balances + self.zone[self.ends[0, i]]] += flows[i]
            found[balances + self.zone[self.ends[1, i]]] -= flows[i]
        for i in range(limits):
            found[i] = -self.bounds[i]
            for k in range(2):
                found[i] += self.weights[k, i] * quantity[self.quantities[k, i]]
        for i in range(limits, balances):
            found[i] = self.by_shortage * shortage[i - limits]
        for i in range(found.shape[0]):
            excess = max(excess, found[i] if i < balances else self.by_shortage * fabs(found[i]))
        return found.base, excess, largest

    def write(self, SparseRows rows, Py_ssize_t first, const double[::1] values,
              const double[::1] space, const double[::1] pipe_slopes,
              const double[:, :] draw_slopes, const double[:, :] shortage_slopes):
        """Add the linearised rows.

        The columns begin with the parameters and the excess. From `first` on come the rises of the
        elements' flows, their falls, and the zones' offsets.

        values : double[rows], IN;  space : double[2 elements], IN. A column with none is left out.
        pipe_slopes : double[pipes], IN;  draw_slopes : double[sites, parameters], IN
        shortage_slopes : double[parts, parameters], IN
        """
        cdef Py_ssize_t elements = self.ends.shape[1], parameters = draw_slopes.shape[1]
        cdef Py_ssize_t sites = self.forest.sites, limits = self.bounds.shape[0]
        cdef Py_ssize_t own = 2 * sites + self.forest.cycles, balance = own + elements
        cdef Py_ssize_t offsets = first + 2 * elements, n = parameters, i, j, k, one, other
        cdef Py_ssize_t[::1] element = np.empty(parameters + elements, np.intp)  # by column
        for i in range(elements):
            if space[i] > 0 or space[elements + i] > 0:
                element[n] = i
                n += 1
        # By quantity, then by zone's balance, and last one row to sum in; and by column.
        cdef double[:, ::1] table = np.zeros((balance + self.zones + 1, n))
        cdef double* line = &table[balance + self.zones, 0]
        for i in range(sites):
            for j in range(parameters):
                table[i, j] = draw_slopes[i, j]
                table[balance + self.zone[i], j] += draw_slopes[i, j]
        for j in range(parameters, n):
            table[own + element[j], j] = 1
            for k in range(2):
                table[self.ends[k, element[j]], j] += 1 - 2 * k
                table[balance + self.zone[self.ends[k, element[j]]], j] += 1 - 2 * k
        self.forest.respond(pipe_slopes, table)

        with nogil:
            for i in range(values.shape[0]):
                k = i - limits - shortage_slopes.shape[0]  # the zone, if this is a balance
                if i < limits:
                    one, other = self.quantities[0, i], self.quantities[1, i]
                    for j in range(n):
                        line[j] = (self.weights[0, i] * table[one, j]
                                   + self.weights[1, i] * table[other, j])
                    if one < sites:
                        self.put_offsets(rows, offsets, i)
                elif k < 0:
                    for j in range(n):
                        line[j] = (self.by_shortage * shortage_slopes[i - limits, j]
                                   if j < parameters else 0)
                else:
                    line = &table[balance + k, 0]
                for j in range(parameters):
                    rows.put(j, line[j])
                for j in range(parameters, n):
                    if line[j] != 0:
                        rows.put(first + element[j], line[j] * (space[element[j]] > 0))
                        rows.put(first + elements + element[j],
                                 -line[j] * (space[elements + element[j]] > 0))
                rows.put(parameters, -1 if k < 0 else 0)
                rows.close_row(-INFINITY if k < 0 else -values[i], -values[i])

    cdef inline void put_offsets(self, SparseRows rows, Py_ssize_t first,
                                 Py_ssize_t limit) noexcept nogil:
        cdef Py_ssize_t one = self.zone[self.quantities[0, limit]]
        cdef Py_ssize_t other = self.zone[self.quantities[1, limit]]
        cdef double weight = self.by_offset * self.weights[1, limit]
        rows.put(first + one, self.by_offset * self.weights[0, limit] + weight * (one == other))
        rows.put(first + other, weight * (one != other))

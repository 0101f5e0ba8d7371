# The dual simplex method, for programs with few columns and many more rows.
#
# The n columns and the m rows are all *variables*, the columns first. n of them are *held* at a
# bound, and a dense n × n table says how the columns follow those. A pivot holds a variable that
# is out of bounds, and frees another, so its cost does not depend on m. A held variable that lacks
# the bound which its price asks for gets a *made* one, far away.
#
# Needs:
#   dispatch/program.pxd: SparseRows

cimport cython
from libc.math cimport INFINITY, fabs, isinf
from libc.stdint cimport int32_t

from dispatch.dense cimport add_multiple

cpdef enum Outcome:
    OPTIMAL
    INFEASIBLE
    UNDECIDED  # it cycled, lost its accuracy or ended on a made bound

cdef enum:
    LOW = 1
    HIGH = 2
    MADE = 4
    MOST_PASSES = 6

cdef double FEASIBLE = 1e-9, LEAST_PIVOT = 1e-8, NO_ENTRY = 1e-13
cdef double PRICE_SLACK = 1e-9, WRONG_PRICE = 1e-7
cdef double FAR = 1e3


@cython.final
cdef class Simplex:
    cdef SparseRows rows
    cdef Py_ssize_t n, size  # size: n + m
    cdef readonly Py_ssize_t pivots
    cdef const double[::1] cost  # [n]
    cdef double[::1] lower, upper, value  # [size]
    cdef double[:, ::1] table  # [n, n]: a column's change with each held variable
    cdef double[::1] price, target  # [n]: by held variable, the cost's slope and where it is held
    cdef int32_t[::1] held, side  # [n]: its number; LOW, HIGH, both if fixed or none if free
    cdef int32_t[::1] slot  # [size]: a variable's place among the held, or -1
    cdef double[::1] slope  # [n]: the pivot's variable's change with each held one
    cdef int32_t[::1] moving  # [n]: the places where that is not zero; `movers` of them
    cdef Py_ssize_t movers
    cdef int32_t[::1] first, row  # A by columns: [n + 2] and [entries]
    cdef double[::1] entry  # [entries]

    def __init__(self, const double[::1] cost, const double[::1] lower, const double[::1] upper,
                 SparseRows rows):
        """Minimise cost · x.

        cost, lower, upper : double[n], IN
        """
        cdef Py_ssize_t n = cost.shape[0], size = n + rows.count, i
        cdef double[:, ::1] by_variable = np.zeros((6, size))
        cdef int32_t[:, ::1] numbers = np.zeros((5, size + 2), np.int32)
        self.rows, self.n, self.size, self.cost = rows, n, size, cost
        self.lower, self.upper, self.value = by_variable[0], by_variable[1], by_variable[2]
        self.price, self.target, self.slope = by_variable[3], by_variable[4], by_variable[5]
        self.held, self.side, self.slot = numbers[0], numbers[1], numbers[2]
        self.moving, self.first = numbers[3], numbers[4]
        self.table = np.zeros((n, n))
        self.row, self.entry = np.empty(rows.entries, np.int32), np.empty(rows.entries)
        for i in range(n):
            self.lower[i], self.upper[i], self.table[i, i] = lower[i], upper[i], 1
            self.held[i] = self.slot[i] = i
        for i in range(n, size):
            self.lower[i], self.upper[i], self.slot[i] = rows.least[i - n], rows.most[i - n], -1
        self.transpose()

    def solve(self, const int32_t[::1] basis=None):
        """basis : int32_t[n] or None, IN. The held variables of a program of the same shape."""
        cdef Outcome outcome
        cdef unsigned char[::1] is_wanted = np.zeros(self.size, np.uint8)
        cdef bint is_warm = basis is not None
        with nogil:
            if is_warm:
                self.hold_all(&basis[0], &is_wanted[0])
            outcome = self.optimise()
        return outcome

    def solution(self):
        """x, the cost's slope by each row's bound, and the basis."""
        cdef double[::1] prices = np.zeros(self.size)
        cdef Py_ssize_t k
        for k in range(self.n):
            prices[self.held[k]] = self.price[k] if fabs(self.price[k]) > PRICE_SLACK else 0
        return (np.asarray(self.value[:self.n]), np.asarray(prices[self.n:]),
                np.asarray(self.held[:self.n]))

    cdef void transpose(self) noexcept nogil:
        cdef Py_ssize_t i, k, at
        for k in range(self.rows.entries):
            self.first[self.rows.column[k] + 2] += 1
        for i in range(self.n):
            self.first[i + 2] += self.first[i + 1]
        for i in range(self.rows.count):
            for k in range(self.rows.start[i], self.rows.start[i + 1]):
                at = self.first[self.rows.column[k] + 1]
                self.row[at], self.entry[at] = self.n + i, self.rows.value[k]
                self.first[self.rows.column[k] + 1] += 1

    cdef void hold_all(self, const int32_t* basis, unsigned char* is_wanted) noexcept nogil:
        """Each row of the basis takes the place of a column that is not in it.

        basis : int32_t[n], IN;  is_wanted : uint8[size], INOUT. Zero at first.
        """
        cdef Py_ssize_t i, j, k, best
        cdef double largest
        for i in range(self.n):
            is_wanted[basis[i]] = True
        for i in range(self.size - 1, self.n - 1, -1):
            if not is_wanted[i]:
                continue
            self.find_slopes(i)
            best, largest = -1, 1e3 * LEAST_PIVOT
            for j in range(self.movers):
                k = self.moving[j]
                if not is_wanted[self.held[k]] and fabs(self.slope[k]) > largest:
                    best, largest = k, fabs(self.slope[k])
            if best >= 0:
                self.exchange(i, best, 0)

    cdef Outcome optimise(self) noexcept nogil:
        """Each pass begins from the program's own data, so one without a pivot checks the answer."""
        cdef Py_ssize_t before, worst, k
        cdef bint is_low
        for _ in range(MOST_PASSES):
            before = self.pivots
            self.choose_sides()
            self.reach_targets()
            while (worst := self.most_violated()) >= 0:
                if self.pivots > 5 * self.n + 100:
                    return UNDECIDED
                is_low = self.value[worst] < self.lower[worst]
                self.find_slopes(worst)
                k = self.cheapest(1 if is_low else -1)
                if k < 0:
                    break
                self.pivots += 1
                self.target[k] = self.lower[worst] if is_low else self.upper[worst]
                self.side[k] = LOW | HIGH if self.lower[worst] == self.upper[worst] else (
                    LOW if is_low else HIGH)
                self.exchange(worst, k, self.target[k] - self.value[worst])
            if self.pivots == before:
                return self.verdict(worst)
        return UNDECIDED

    cdef Outcome verdict(self, Py_ssize_t violated) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.n):
            if fabs(self.value[self.held[k]] - self.target[k]) > FEASIBLE:
                return UNDECIDED
            if self.side[k] & MADE and (violated < 0 or fabs(self.slope[k]) > LEAST_PIVOT):
                return UNDECIDED
        return OPTIMAL if violated < 0 else INFEASIBLE

    cdef void choose_sides(self) noexcept nogil:
        """Set the prices, and hold each variable at the bound that its price asks for."""
        cdef Py_ssize_t j, k
        cdef double low, high, price
        for k in range(self.n):
            self.price[k] = 0
        for j in range(self.n):
            if self.slot[j] >= 0:
                self.price[self.slot[j]] += self.cost[j]
            elif self.cost[j]:
                add_multiple(&self.price[0], self.cost[j], &self.table[j, 0], self.n)
        for k in range(self.n):
            low, high, price = self.lower[self.held[k]], self.upper[self.held[k]], self.price[k]
            if low == high:
                self.side[k], self.target[k] = LOW | HIGH, low
            elif fabs(price) > WRONG_PRICE:
                self.side[k], self.target[k] = (LOW, low) if price > 0 else (HIGH, high)
                if isinf(self.target[k]):
                    self.side[k] |= MADE
                    self.target[k] = min(high, 0) - FAR if price > 0 else max(low, 0) + FAR
            elif not self.side[k] or self.side[k] & MADE:
                self.side[k] = LOW if not isinf(low) else (0 if isinf(high) else HIGH)
                self.target[k] = low if not isinf(low) else (0 if isinf(high) else high)

    cdef void reach_targets(self) noexcept nogil:
        """The second round takes out what rounding has left in the table."""
        cdef Py_ssize_t i, j, k
        cdef double total
        for _ in range(2):
            self.movers = 0
            for k in range(self.n):
                self.slope[k] = self.target[k] - self.value[self.held[k]]
                self.moving[self.movers] = k
                self.movers += fabs(self.slope[k]) > NO_ENTRY
            for j in range(self.n):
                if self.slot[j] >= 0:
                    self.value[j] = self.target[self.slot[j]]
                    continue
                for i in range(self.movers):
                    self.value[j] += self.table[j, self.moving[i]] * self.slope[self.moving[i]]
            for i in range(self.rows.count):
                total = 0
                for k in range(self.rows.start[i], self.rows.start[i + 1]):
                    total += self.rows.value[k] * self.value[self.rows.column[k]]
                self.value[self.n + i] = total

    cdef Py_ssize_t most_violated(self) noexcept nogil:
        cdef Py_ssize_t i, worst = -1
        cdef double excess, largest = FEASIBLE
        for i in range(self.size):
            excess = max(self.lower[i] - self.value[i], self.value[i] - self.upper[i])
            if excess > largest and self.slot[i] < 0:
                worst, largest = i, excess
        return worst

    cdef void find_slopes(self, Py_ssize_t variable) noexcept nogil:
        """Set slope, moving and movers, for a variable that is not held."""
        cdef Py_ssize_t j, k, i = variable - self.n
        for k in range(self.n):
            self.slope[k] = self.table[variable, k] if i < 0 else 0
        if i >= 0:
            for k in range(self.rows.start[i], self.rows.start[i + 1]):
                j = self.rows.column[k]
                if self.slot[j] >= 0:
                    self.slope[self.slot[j]] += self.rows.value[k]
                else:
                    add_multiple(&self.slope[0], self.rows.value[k], &self.table[j, 0], self.n)
        self.movers = 0
        for k in range(self.n):
            self.moving[self.movers] = k
            self.movers += fabs(self.slope[k]) > NO_ENTRY

    cdef inline double room(self, Py_ssize_t k, double sense) noexcept nogil:
        """The price of moving a held variable so as to help, or infinity if it may not move so."""
        cdef bint rises = sense * self.slope[k] > 0
        if fabs(self.slope[k]) < LEAST_PIVOT or self.side[k] & (HIGH if rises else LOW):
            return INFINITY
        return max(self.price[k] if rises else -self.price[k], 0)

    cdef Py_ssize_t cheapest(self, double sense) noexcept nogil:
        """Harris's ratio test: of the held variables that are nearly cheapest, the steepest."""
        cdef Py_ssize_t j, k, best = -1
        cdef double limit = INFINITY, largest = 0
        for j in range(self.movers):
            k = self.moving[j]
            limit = min(limit, (self.room(k, sense) + PRICE_SLACK) / fabs(self.slope[k]))
        if isinf(limit):
            return -1
        for j in range(self.movers):
            k = self.moving[j]
            if fabs(self.slope[k]) > largest and self.room(k, sense) <= limit * fabs(self.slope[k]):
                best, largest = k, fabs(self.slope[k])
        if self.room(best, sense) == 0:
            self.price[best] = 0  # a price that is slightly wrong must not spread
        return best

    cdef void exchange(self, Py_ssize_t variable, Py_ssize_t place, double change) noexcept nogil:
        """Hold the variable of find_slopes in this place, and change its value by so much."""
        cdef Py_ssize_t j, k
        cdef double inverse = 1 / self.slope[place], factor, move
        for j in range(self.n):
            if fabs(self.table[j, place]) > NO_ENTRY:
                factor = self.eliminate(&self.table[j, 0], place, inverse)
                if (move := factor * change) != 0:
                    self.value[j] += move
                    for k in range(self.first[j], self.first[j + 1]):
                        self.value[self.row[k]] += self.entry[k] * move
            else:
                self.table[j, place] = 0
        self.eliminate(&self.price[0], place, inverse)
        if variable < self.n:
            for k in range(self.n):
                self.table[variable, k] = k == place
        self.slot[self.held[place]] = -1
        self.held[place], self.slot[variable] = variable, place

    cdef inline double eliminate(self, double* line, Py_ssize_t place,
                                 double inverse) noexcept nogil:
        """Return its new entry at the place.

        line : double[n], INOUT. Slopes by the held variables, before the exchange and after it.
        """
        cdef double factor = line[place] * inverse
        cdef Py_ssize_t j
        for j in range(self.movers):
            line[self.moving[j]] -= factor * self.slope[self.moving[j]]
        line[place] = factor
        return factor

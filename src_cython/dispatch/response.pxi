# The methods of PipeForest, which response.pxd declares.

cimport cython

from dispatch.dense cimport add_multiple


@cython.final
cdef class PipeForest:
    def __init__(self, const int32_t[::1] parent, const int32_t[::1] start,
                 const int32_t[::1] cycle, const double[::1] sign, Py_ssize_t cycles):
        self.parent, self.start, self.cycle, self.sign = parent, start, cycle, sign
        self.sites, self.cycles = parent.shape[0], cycles

    cpdef respond(self, const double[::1] slopes, double[:, ::1] table):
        """slopes : double[pipes], IN. The drop's slope by the flow.

        table : double[sites + pipes or more, n], INOUT. The changes of the sites' draws and zeros,
            and then those of the sites' potentials and of the pipes' flows.
        """
        cdef double[:, ::1] factor = np.zeros((self.cycles, self.cycles))
        cdef Py_ssize_t n = table.shape[1], chords = 2 * self.sites, i, j, k
        cdef double* flow
        with nogil:
            for i in range(self.sites - 1, -1, -1):
                flow = &table[self.sites + i, 0]
                add_multiple(flow, 1, &table[i, 0], n)
                if self.parent[i] >= 0:
                    add_multiple(&table[self.sites + self.parent[i], 0], 1, flow, n)
                for k in range(self.start[i], self.start[i + 1]):
                    add_multiple(&table[chords + self.cycle[k], 0], -self.sign[k] * slopes[i],
                                 flow, n)
                    for j in range(self.start[i], self.start[i + 1]):
                        factor[self.cycle[k], self.cycle[j]] += (
                            self.sign[k] * self.sign[j] * slopes[i])
            for k in range(self.cycles):
                factor[k, k] += slopes[self.sites + k]
            solve_definite(&factor[0, 0], self.cycles, &table[chords, 0], n)
            for i in range(self.sites):
                flow = &table[self.sites + i, 0]
                for k in range(self.start[i], self.start[i + 1]):
                    add_multiple(flow, self.sign[k], &table[chords + self.cycle[k], 0], n)
                for j in range(n):
                    table[i, j] = -slopes[i] * flow[j]
                if self.parent[i] >= 0:
                    add_multiple(&table[i, 0], 1, &table[self.parent[i], 0], n)


cdef void solve_definite(double* matrix, Py_ssize_t size, double* right,
                         Py_ssize_t n) noexcept nogil:
    """Gauss's elimination, which needs no pivoting here and skips the zeros between zones.

    matrix : double[size, size], INOUT;  right : double[size, n], INOUT. Becomes the solution.
    """
    cdef Py_ssize_t i, j
    cdef double factor
    for i in range(size):
        for j in range(i + 1, size):
            if (factor := -matrix[j * size + i] / matrix[i * size + i]) != 0:
                add_multiple(matrix + j * size + i, factor, matrix + i * size + i, size - i)
                add_multiple(right + j * n, factor, right + i * n, n)
    for i in range(size - 1, -1, -1):
        for j in range(i + 1, size):
            if matrix[i * size + j] != 0:
                add_multiple(right + i * n, -matrix[i * size + j], right + j * n, n)
        for j in range(n):
            right[i * n + j] /= matrix[i * size + i]

# The methods of SparseRows, which program.pxd declares.

cimport cython
from libc.math cimport fabs

cdef double SMALL = 1e-9  # a smaller coefficient is dropped, as HiGHS would with a warning


cdef class SparseRows:
    def __init__(self, Py_ssize_t rows, Py_ssize_t entries):
        """With room for so many."""
        self.start, self.column = np.zeros(rows + 1, np.int32), np.empty(entries, np.int32)
        self.value, self.least, self.most = np.empty(entries), np.empty(rows), np.empty(rows)

    def add(self, const double[:, :] matrix, const Py_ssize_t[:] columns, const double[:] least,
            const double[:] most):
        """matrix : double[m, n], IN;  columns : intp[n], IN;  least, most : double[m], IN"""
        cdef Py_ssize_t i, j
        for i in range(matrix.shape[0]):
            for j in range(matrix.shape[1]):
                self.put(columns[j], matrix[i, j])
            self.close_row(least[i], most[i])

    def arrays(self):
        """start, column, value, least and most."""
        return (np.asarray(self.start[:self.count + 1]), np.asarray(self.column[:self.entries]),
                np.asarray(self.value[:self.entries]), np.asarray(self.least[:self.count]),
                np.asarray(self.most[:self.count]))

    @cython.final
    cdef inline void put(self, Py_ssize_t column, double value) noexcept nogil:
        if fabs(value) > SMALL:
            self.column[self.entries], self.value[self.entries] = column, value
            self.entries += 1

    @cython.final
    cdef inline void close_row(self, double least, double most) noexcept nogil:
        self.least[self.count], self.most[self.count] = least, most
        self.count += 1
        self.start[self.count] = self.entries

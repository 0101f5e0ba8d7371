# Arithmetic on dense rows.


cdef inline void add_multiple(double* total, double factor, const double* term,
                              Py_ssize_t count) noexcept nogil:
    """total : double[count], INOUT;  term : double[count], IN"""
    cdef Py_ssize_t i
    for i in range(count):
        total[i] += factor * term[i]

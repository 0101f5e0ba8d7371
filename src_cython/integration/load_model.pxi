# The methods of LoadModel, which load_model.pxd declares.

from integration.loads cimport ROW_TILE, project_panel
from vectors.lanes cimport vec


cdef class LoadModel:
    """The load model, with one row an exit."""

    def __init__(self, const double[::1] mean, const double[:, ::1] factor,
                 const double[::1] floor, const double[::1] capacity, bint clipped):
        """mean, floor, capacity : double[rows], IN, kept;  factor : double[rows, dimension], IN"""
        cdef Py_ssize_t rows = factor.shape[0], dimension = factor.shape[1], row, axis
        cdef Py_ssize_t padded = (rows // ROW_TILE + 1) * ROW_TILE
        self.mean, self.floor, self.capacity, self.scratch = mean, floor, capacity, Scratch()
        self.model = Loads(
            rows, padded, dimension, &mean[0], &floor[0], &capacity[0],
            self.scratch.doubles(padded * dimension),
            <bint*>self.scratch.take(padded * sizeof(bint)), clipped)
        for row in range(rows):
            for axis in range(dimension):
                self.model.factor[(row // ROW_TILE * dimension + axis) * ROW_TILE
                                  + row % ROW_TILE] = factor[row, axis]
                self.model.varies[row] |= factor[row, axis] != 0

    @property
    def padded_rows(self):
        return self.model.padded_rows

    def project(self, const double[:, :, ::1] panels, double[:, ::1] slopes):
        """Lv for each panel, for several solves on the same lines.

        panels : double[n_panels, dimension, PANEL], IN
        slopes : double[n_panels, padded_rows * PANEL], OUT. Each row as project_panel writes it.
        """
        cdef Py_ssize_t panel
        with nogil:
            for panel in range(panels.shape[0]):
                project_panel(&self.model, &panels[panel, 0, 0], <vec*>&slopes[panel, 0])

# Cuts parallel lines to their cells.
#
# Cell k has the unit direction aₖ, and holds the points z at which aₖ·z - βₖ is largest. The cells
# partition the space. Along aₖ no score grows faster than the k-th, so a line stays in its own
# cell from some start on.
#
# Needs:
#   integration/load_model.pxd: LoadModel
#   vectors/scratch.pxd: Scratch

from libc.math cimport INFINITY
from libc.stdint cimport int32_t

from integration.loads cimport project_panel
from vectors.lanes cimport (
    LANES, PANEL, equal, from_integers, lane_bits, lowest_bit, mask, splat, vec, vmax, where)


def cut_to_cells(LoadModel projector, const double[:, ::1] directions, const double[:, ::1] cosines,
                 const double[::1] distances, const double[:, :, ::1] panels,
                 const int32_t[::1] cell, double[:, :, ::1] feet, double[::1] starts):
    """For the line through each point w along its cell's direction a: y = w - (a·w)a, and its start.

    projector : the directions as a model's factor, for the product with w
    directions : double[cells, dimension];  cosines : double[cells, cells];  distances :
        double[cells];  panels : double[n_panels, dimension, PANEL];  cell : int32[padded]. All IN.
    feet : double[n_panels, dimension, PANEL], OUT. The points y.
    starts : double[padded], OUT. The least t with y + ta in the cell.
    """
    cdef Py_ssize_t width = PANEL // LANES, rows = projector.model.padded_rows
    cdef Py_ssize_t panel, group, first, axis, j, k
    cdef Scratch scratch = Scratch()
    cdef vec* heights = scratch.vectors(width * rows)  # aⱼ·w
    cdef const vec* height
    cdef const vec* point
    cdef vec* foot
    cdef vec own, lower, cells
    cdef mask chosen
    cdef int lanes
    with nogil:
        for panel in range(panels.shape[0]):
            project_panel(&projector.model, &panels[panel, 0, 0], heights)
            for group in range(width):
                first, height = panel * PANEL + group * LANES, heights + group * rows
                point = <const vec*>&panels[panel, 0, 0] + group
                foot = <vec*>&feet[panel, 0, 0] + group
                cells, lanes = from_integers(&cell[first]), (1 << LANES) - 1
                while lanes:  # mostly once, as a cell's lines lie side by side
                    k = cell[first + lowest_bit(lanes)]
                    chosen, own = equal(cells, splat(k)), height[k]
                    lanes &= ~lane_bits(chosen)
                    for axis in range(directions.shape[1]):
                        foot[axis * width] = where(
                            chosen, point[axis * width] - directions[k, axis] * own,
                            foot[axis * width])
                    lower = splat(-INFINITY)
                    for j in range(directions.shape[0]):
                        if j != k:  # no two directions are the same
                            lower = vmax(lower, (1 / (1 - cosines[k, j])) * (
                                height[j] - cosines[k, j] * own + (distances[k] - distances[j])))
                    (<vec*>&starts[first])[0] = where(chosen, lower, (<vec*>&starts[first])[0])

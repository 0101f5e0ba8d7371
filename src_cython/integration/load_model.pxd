# The owner of the arrays of Loads.
#
# Needs:
#   vectors/scratch.pxd: Scratch

from integration.loads cimport Loads


cdef class LoadModel:
    cdef Loads model
    cdef const double[::1] mean, floor, capacity  # [rows], kept alive for model
    cdef Scratch scratch  # owns model.factor and model.varies

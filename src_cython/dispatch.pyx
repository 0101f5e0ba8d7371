"""The dispatcher's linear programs. They are sparse, so one build serves all processors."""

cimport cython
from libc.math cimport INFINITY, fabs, isinf
from libc.stdint cimport int32_t

import numpy as np

include "dispatch/program.pxi"
include "dispatch/simplex.pxi"
include "dispatch/response.pxi"
include "dispatch/rows.pxi"

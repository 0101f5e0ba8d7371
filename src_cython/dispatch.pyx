"""The dispatcher's linear programs. They are sparse, so one build serves all processors."""

import numpy as np

# One unit, so that C can inline the methods of SparseRows into the loops that write rows.
include "dispatch/program.pxi"
include "dispatch/simplex.pxi"
include "dispatch/response.pxi"
include "dispatch/rows.pxi"

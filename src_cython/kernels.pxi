# All kernels, in the order of their dependencies. Each instruction set compiles this once.

include "lanes.pxi"
include "sphere.pxi"
include "chi.pxi"
include "quadratic.pxi"
include "intervals.pxi"
include "loads.pxi"
include "forest.pxi"
include "pairs.pxi"
include "tally.pxi"
include "scan.pxi"
include "tree.pxi"
include "ascent.pxi"

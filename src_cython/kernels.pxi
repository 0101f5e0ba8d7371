# All kernels, in the order of their dependencies. Each instruction set compiles this once.
# The files share one namespace, so each says under "Needs" what it takes from the others.

include "vectors/lanes.pxi"
include "sampling/sphere.pxi"
include "integration/law.pxi"
include "integration/quadratic.pxi"
include "integration/intervals.pxi"
include "integration/loads.pxi"
include "integration/bundle.pxi"
include "integration/cells.pxi"
include "gas/forest.pxi"
include "gas/pairs.pxi"
include "integration/tally.pxi"
include "integration/scan.pxi"
include "gas/flows.pxi"
include "gas/tree.pxi"
include "gas/mesh.pxi"
include "optimize/ascent.pxi"

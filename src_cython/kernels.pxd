# The interfaces that the includes of kernels.pxi share, in the order of their dependencies.

include "vectors/scratch.pxd"
include "integration/law_table.pxd"
include "integration/load_model.pxd"
include "integration/bundle.pxd"
include "integration/tally.pxd"
include "integration/margin.pxd"
include "gas/sides.pxd"
include "gas/flows.pxd"
include "gas/tree.pxd"

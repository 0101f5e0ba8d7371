# All classes, and all functions that Python calls. Each instruction set compiles this once.
#
# They are included and not cimported, since C can inline a method only within one unit, and since
# a cimport would name one build's class for all three. So a file says under "Needs" which of the
# interfaces in kernels.pxd it uses. A class that no other kernel uses has no .pxd.

from vectors.lanes cimport LANES, PANEL

PANEL_LINES = PANEL
VECTOR_LANES = LANES

include "vectors/scratch.pxi"
include "sampling/sphere.pxi"
include "integration/law_table.pxi"
include "integration/quadratic_set.pxi"
include "integration/load_model.pxi"
include "integration/bundle.pxi"
include "integration/cells.pxi"
include "gas/sides.pxi"
include "gas/pairs.pxi"
include "integration/tally.pxi"
include "integration/margin.pxi"
include "integration/scan.pxi"
include "gas/flows.pxi"
include "gas/tree.pxi"
include "gas/mesh.pxi"
include "optimize/ascent.pxi"

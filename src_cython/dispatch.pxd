# The interfaces of the classes that the dispatcher's kernels share.

include "dispatch/program.pxd"
include "dispatch/response.pxd"

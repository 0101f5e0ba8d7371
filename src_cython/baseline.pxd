include "kernels.pxd"

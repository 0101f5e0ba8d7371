"""What computes: the kernels, the MIP and the dispatcher, behind one protocol."""

"""A network as the solvers see it: merged, reduced, and laid out for the kernels."""

"""Gas networks, their loads, and the ray solvers for them."""

"""A network as its user describes it: nodes, arcs, pipe physics and nominations."""

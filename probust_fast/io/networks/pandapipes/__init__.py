"""A pandapipes net as nodes and arcs, without pandapipes."""

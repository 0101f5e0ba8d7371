"""A gas problem inside SciPy's SLSQP: new capacity with diminishing returns at each exit."""

import numpy as np
from scipy.optimize import minimize

import probust_fast as pf

network = pf.read_network("example:tree26")
problem = pf.GasProblem(network, pf.read_loads("example:tree26"))
exits = len(network.exits)

found = minimize(
    lambda x: -np.log1p(x).sum() / exits,
    np.ones(exits),
    jac=lambda x: -1 / (1 + x) / exits,
    bounds=[(0, 50)] * exits,
    constraints=problem.scipy_constraint(0.9),
    method="SLSQP",
)
# SLSQP has fitted the problem's own rays, so check its answer on others.
check = pf.GasProblem(network, problem.loads, rays=2**18, rng=1)
estimate = check.probability(dict(zip(network.exits, found.x.clip(0), strict=True)))
print(f"total {found.x.sum():.1f}")
print(f"probability {estimate.probability:.3f} ({estimate.guarantee})")

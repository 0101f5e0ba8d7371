"""A constraint that has nothing to do with gas: how much water can a reservoir promise?

Monthly inflows are random. Evaporation is only known to lie within bounds. The reservoir must not
run dry in any month.
"""

import numpy as np

import probust_fast as pf

MONTHS, START = 6, 40.0


def stock(release, inflow, evaporation):
    return START + np.cumsum(inflow - evaporation - release, axis=1)


lags = np.abs(np.subtract.outer(range(MONTHS), range(MONTHS)))
inflow = pf.Gaussian([30, 25, 18, 12, 10, 14], 36 * 0.6**lags, lower=0, distribution="clipped")
evaporation = pf.Box(np.zeros(MONTHS), [1, 2, 3, 4, 4, 2])

problem = pf.ProbustProblem(stock, inflow, evaporation, shape="affine", rays=2048)
plan = problem.maximize(0.95, weights=[1, 1, 1.2, 1.5, 1.5, 1], bounds=[(5, 30)] * MONTHS)
print("releases", plan.x.round(1))
print(f"probability {plan.probability:.3f} ({plan.guarantee})")

# The eight cases for one quadratic, for Python.

from integration.quadratic cimport QuadraticSet, solve_quadratic
from vectors.lanes cimport any_lane, lane, splat


def quadratic_set(double alpha, double beta, double gamma):
    """One quadratic's (lower, upper, outside). The empty set is (-inf, -inf, False)."""
    cdef QuadraticSet found = solve_quadratic(splat(alpha), splat(beta), splat(gamma))
    return lane(found.lower, 0), lane(found.upper, 0), any_lane(found.outside)

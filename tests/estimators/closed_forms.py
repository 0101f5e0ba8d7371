"""Problems whose risk is known. Each takes a rank and a risk, and returns options -> Estimate."""

import numpy as np
from scipy import integrate, optimize, special, stats

import probust_fast as pf


def _own(g, rank, x, covariance=None):
    xi = pf.Gaussian(np.zeros(rank), np.eye(rank) if covariance is None else covariance)
    return lambda **options: pf.ProbustProblem(g, xi, **options).probability(x)


def _turn(rank):
    return np.linalg.qr(np.random.default_rng(rank).normal(size=(rank, rank)))[0]


def plane(rank, risk):
    normal = _turn(rank)[0]
    return _own(lambda x, xi, u: x - xi @ normal, rank, stats.norm.isf(risk))


def slab(rank, risk):
    normal = _turn(rank)[0]
    return _own(lambda x, xi, u: x - np.abs(xi @ normal), rank, stats.norm.isf(risk / 2))


def window(rank, risk):
    """Fails only between two planes, half a deviation apart."""
    normal = _turn(rank)[0]
    near = optimize.brentq(lambda b: stats.norm.sf(b) - stats.norm.sf(b + 0.5) - risk, 0, 9)
    return _own(lambda x, xi, u: np.abs(xi @ normal - x) - 0.25, rank, near + 0.25)


def ball(rank, risk):
    return _own(lambda x, xi, u: x - np.linalg.norm(xi, axis=1), rank, stats.chi.isf(risk, rank))


def spur_risk(distances, correlation=0.0):
    """Spurs with one common factor, each of which fails this many deviations out."""

    def given(common):
        own = (distances - correlation**0.5 * common) / (1 - correlation) ** 0.5
        density = np.exp(-(common**2) / 2) / (2 * np.pi) ** 0.5  # stats.norm.pdf is slow to call
        return -np.expm1(special.log_ndtr(own).sum()) * density

    return integrate.quad(given, -10, 14, epsabs=0, epsrel=1e-10, points=range(-4, 10))[0]


def spur_distances(rank, risk, correlation=0.0, uneven=0.0):
    steps = uneven * np.linspace(0, 1, rank)
    return steps + optimize.brentq(
        lambda nearest: np.log(spur_risk(nearest + steps, correlation) / risk), 0, 10, xtol=1e-12
    )


def own_spurs(rank, risk, correlation=0.0):
    covariance = correlation + (1 - correlation) * np.eye(rank)
    distances = spur_distances(rank, risk, correlation)
    return _own(lambda x, xi, u: x - xi, rank, distances, covariance)


def hidden_spurs(rank, risk):
    """One value of g, and spurs along no axis, so that no guess finds them."""
    turn = _turn(rank)
    distances = spur_distances(rank, risk, uneven=0.5)
    return _own(lambda x, xi, u: (x - xi @ turn).min(axis=1), rank, distances)


def corner(rank, risk):
    """Up to three planes must all be passed, beside a lesser cause that is easy to find."""
    turn, faces = _turn(rank), min(rank - 1, 3)
    side, far = stats.norm.isf((risk * 0.99) ** (1 / faces)), stats.norm.isf(risk / 100)

    def g(x, xi, u):
        return np.minimum(x - xi @ turn[0], (side - xi @ turn[1 : 1 + faces].T).max(axis=1))

    return _own(g, rank, far)


def jump(rank, risk):
    """No normal points to the main cause."""
    turn, near = _turn(rank), stats.norm.isf(risk * 0.9)
    far = stats.norm.isf(risk * 0.1 / (1 - risk * 0.9))
    return _own(lambda x, xi, u: np.where(xi @ turn[1] > near, -1.0, x - xi @ turn[0]), rank, far)


def star(rank, correlation=0.0, distribution="clipped"):
    """Exit i fails (10 - xᵢ) deviations above its mean."""
    names = [f"e{i}" for i in range(rank)]
    nodes = [pf.Node("s", "entry", 40, 50), *(pf.Node(name, "exit", 40, 50) for name in names)]
    network = pf.Network(nodes, [pf.Arc(f"to {name}", "s", name, 1.0) for name in names])
    covariance = correlation + (1 - correlation) * np.eye(rank)
    return network, pf.Loads(names, np.full(rank, 20.0), covariance, distribution=distribution)


def gas_spurs(rank, risk, correlation=0.0, uneven=0.0, distribution="clipped"):
    network, loads = star(rank, correlation, distribution)
    sizes = 10 - spur_distances(rank, risk, correlation, uneven)
    extension = dict(zip(network.exits, sizes, strict=True))
    return lambda **o: pf.GasProblem(network, loads, **o).probability(extension)


def phantom_case(rank):
    """e0 would fail two deviations up, but e1 would then be negative, which truncation forbids."""
    network, loads = star(rank + 1)
    factor = np.vstack([np.eye(1, rank), np.diag([-1.0] + [1.0] * (rank - 1))])
    mean = [28, 1, *loads.mean[2:]]
    return network, pf.Loads(loads.exits, mean, factor=factor, distribution="truncated")


def phantom(rank, risk):
    network, loads = phantom_case(rank)
    extension = dict(zip(loads.exits[2:], 10 - spur_distances(rank - 1, risk), strict=True))
    return lambda **o: pf.GasProblem(network, loads, **o).probability(extension)


FORMS = {
    "plane": plane,
    "slab": slab,
    "window": window,
    "ball": ball,
    "own spurs": own_spurs,
    "own correlated spurs": lambda rank, risk: own_spurs(rank, risk, 0.5),
    "hidden spurs": hidden_spurs,
    "corner": corner,
    "jump": jump,
    "phantom": phantom,
    "spurs": gas_spurs,
    "uneven truncated spurs": lambda rank, risk: gas_spurs(rank, risk, 0, 2, "truncated"),
    **{
        f"spurs correlated by {c}": lambda rank, risk, c=c: gas_spurs(rank, risk, c, 0.3)
        for c in (0.3, 0.6, 0.9, 0.99)
    },
}

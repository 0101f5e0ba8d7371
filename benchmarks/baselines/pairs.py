"""What a careful user of NumPy or OpenTURNS would write for a tree with one entry."""

from itertools import compress

import networkx as nx
import numpy as np
from scipy import optimize, special, stats

from .sobol import normal_batches, principal_first

BATCH = 1024  # rays at a time: the fastest size for these arrays


class PairModel:
    """Inequalities (16), without the pairs that cannot bind."""

    def __init__(self, network, loads, extension):
        graph = nx.Graph([(a.source, a.target, {"phi": a.resistance}) for a in network.arcs])
        tree = nx.bfs_tree(graph, network.entries[0])
        arcs, names = list(tree.edges), list(tree)
        behind = {head: nx.descendants(tree, head) | {head} for _, head in arcs}
        self.serves = np.array(
            [[e in behind[head] for e in loads.exits] for _, head in arcs], float
        )
        self.phi = np.array([graph.edges[arc]["phi"] for arc in arcs])
        self.mean, self.factor, self.rank = loads.mean, loads.factor, loads.rank
        self.turned = principal_first(self.factor, self.serves @ self.factor)
        self.capacity = np.array([network.node(name).limit for name in loads.exits])
        self.extension = np.array([extension[name] for name in loads.exits], float)

        path = {name: np.array([name in behind[head] for _, head in arcs]) for name in names}
        top = {name: network.node(name).pressure_max ** 2 for name in names}
        bottom = {name: network.node(name).pressure_min ** 2 for name in names}
        highs = [k for k in names if all(top[k] < top[a] for a in nx.ancestors(tree, k))]
        lows = [n for n in names if all(bottom[n] > bottom[d] for d in nx.descendants(tree, n))]
        pairs = [(k, n) for k in highs for n in lows if k != n]
        up = np.array([path[k] & ~path[n] for k, n in pairs]) * self.phi
        down = np.array([path[n] & ~path[k] for k, n in pairs]) * self.phi
        allowed = np.array([top[k] - bottom[n] for k, n in pairs])
        binds = allowed < down @ (self.serves @ (self.capacity + self.extension)) ** 2
        self.up, self.down, self.allowed = up[binds], down[binds], allowed[binds]
        self.parents = [names.index(tail) for tail, _ in arcs]  # arc e ends at node e + 1
        self.pairs = [
            [names.index(name) for name in (k, n, nx.lowest_common_ancestor(tree, k, n))]
            for k, n in compress(pairs, binds)
        ]

    def rays(self, count, seed):
        """The first interval of each ray, on Sobol directions; the mean must be feasible."""
        return self.first_intervals(self.lines(count, seed), self.extension)[0]

    def lines(self, count, seed):
        """For each batch, all that no extension changes. Radii are inverted: nearest is largest."""
        sobol = stats.qmc.Sobol(self.rank, seed=seed)
        for _ in range(count // (2 * BATCH)):
            normal = special.ndtri(sobol.random(BATCH).T)
            slopes = self.factor @ (normal / np.linalg.norm(normal, axis=0))
            full, empty = slopes / (self.capacity - self.mean)[:, None], slopes / self.mean[:, None]
            walls = (
                np.maximum(full.max(axis=0), -empty.min(axis=0)),
                np.maximum(-full.min(axis=0), empty.max(axis=0)),
            )
            yield self.serves @ slopes, walls, sum(map(self.mass, walls))

    def mass(self, inverse_radii):
        return special.gammainc(self.rank / 2, 0.5 / inverse_radii**2).sum()

    def first_intervals(self, lines, extension, gradient=False):
        """P, and if asked for its gradient by the extension."""
        today, extended = self.serves @ self.mean, self.serves @ (self.mean + extension)
        gamma = (self.allowed + self.up @ today**2 - self.down @ extended**2)[:, None]
        square = -(self.up - self.down) / gamma
        linear = -(self.up * today - self.down * extended) / gamma
        feasible, box, by_flow = 0.0, 0.0, np.zeros(len(today))
        for flows, walls, box_mass in lines:
            half = linear @ flows
            with np.errstate(invalid="ignore"):
                root = np.sqrt(half * half + square @ (flows * flows))
            box += box_mass
            for sign, pair, wall in zip((1, -1), (root + half, root - half), walls, strict=True):
                nearest = np.fmax(np.fmax.reduce(pair, axis=0), wall)
                feasible += self.mass(nearest)
                if gradient:
                    tight, ray = np.divmod(np.flatnonzero(pair == nearest), BATCH)
                    r = 1 / nearest[ray]
                    weight = self.density(r) / (gamma[tight, 0] * root[tight, ray])
                    flow = extended[:, None] + sign * r * flows[:, ray]
                    by_flow -= (self.down[tight].T * flow) @ weight
        return feasible / box, by_flow @ self.serves / box

    def density(self, r):
        half = self.rank / 2
        return 2 * np.exp((2 * half - 1) * np.log(r) - r * r / 2 - special.gammaln(half)) / 2**half

    def sobol(self, samples, seed):
        """The share of the loads in the box that fail."""
        feasible, kept = 0, 0
        new = (self.serves @ self.extension)[:, None]
        weights = np.hstack([-self.up, self.down])
        for normal in normal_batches(self.rank, samples, BATCH, seed):
            loads = self.mean[:, None] + self.turned @ normal.T
            inside = ((loads >= 0) & (loads <= self.capacity[:, None])).all(axis=0)
            flows = self.serves @ loads
            drops = weights @ np.vstack([flows, flows + new]) ** 2
            feasible += np.count_nonzero(inside & (drops <= self.allowed[:, None]).all(axis=0))
            kept += np.count_nonzero(inside)
        return 1 - feasible / kept

    def slsqp(self, level, total, rays, gradient):
        """A plan up to this model's extension, stopped as soon as it has the level and the total.

        The rays are kept between evaluations. Without `gradient`, SciPy takes differences.
        """
        lines, known = list(self.lines(rays, 0)), {}

        def at(x):
            if x.tobytes() not in known:
                known[x.tobytes()] = self.first_intervals(lines, x, gradient)
            return known[x.tobytes()]

        def stop_when_good(intermediate_result):
            x = intermediate_result.x
            if x.sum() >= total and at(x)[0] >= level - 1e-4:
                raise StopIteration

        constraint = {"type": "ineq", "fun": lambda x: 100 * (at(x)[0] - level)}
        if gradient:
            constraint["jac"] = lambda x: 100 * at(x)[1]
        start = np.full(len(self.mean), 2.0)  # near the level: at zero P is too flat for SLSQP
        return optimize.minimize(
            lambda x: (-x.sum(), -np.ones_like(x)),
            start,
            jac=True,
            method="SLSQP",
            bounds=optimize.Bounds(0, self.extension),
            constraints=constraint,
            callback=stop_when_good,
        ).x

    def box_mass(self):
        normal = special.ndtri(stats.qmc.Sobol(self.rank, seed=0).random_base2(17))
        loads = self.mean + normal @ self.factor.T
        return np.mean(((loads >= 0) & (loads <= self.capacity)).all(axis=1))

    def openturns(self, directions, seed):
        """A run of DirectionalSampling, two rays a direction, for the feasible mass in the box."""
        import openturns as ot

        ot.RandomGenerator.SetSeed(seed)
        inputs = [f"z{j}" for j in range(self.rank)]

        def weighted(weights, terms):
            return (
                "+".join(f"({float(w)!r})*{t}" for w, t in zip(weights, terms, strict=True) if w)
                or "0"
            )

        loads = [f"d{i}" for i in range(len(self.mean))]
        lines = [
            f"var {d} := {float(mean)!r}+{weighted(row, inputs)}"
            for d, mean, row in zip(loads, self.mean, self.factor, strict=True)
        ]
        lines += ["var u0 := 0", "var w0 := 0"]  # the drop from the entry, today and extended
        for e, (row, parent) in enumerate(zip(self.serves, self.parents, strict=True), 1):
            phi, new = float(self.phi[e - 1]), float(row @ self.extension)
            lines += [
                f"var q{e} := {'+'.join(compress(loads, row))}",
                f"var u{e} := u{parent}+{phi!r}*q{e}^2",
                f"var w{e} := w{parent}+{phi!r}*(q{e}+{new!r})^2",
            ]
        pairs = [
            f"{float(allowed)!r}+u{k}-u{fork}-w{n}+w{fork}"
            for allowed, (k, n, fork) in zip(self.allowed, self.pairs, strict=True)
        ]
        walls = [f"{d},{float(c)!r}-{d}" for d, c in zip(loads, self.capacity, strict=True)]
        formula = ";".join([*lines, f"g := min({','.join(pairs + walls)})"])
        margin = ot.SymbolicFunction(inputs, ["g"], formula)
        vector = ot.CompositeRandomVector(margin, ot.RandomVector(ot.Normal(self.rank)))
        strategy = ot.RiskyAndFast()
        strategy.setMaximumDistance(stats.chi.isf(1e-9, self.rank))
        event = ot.ThresholdEvent(vector, ot.Less(), 0.0)

        def run():
            sampling = ot.DirectionalSampling(event, strategy, ot.RandomDirection())
            sampling.setMaximumOuterSampling(directions)
            sampling.setMaximumCoefficientOfVariation(0)
            sampling.run()
            result = sampling.getResult()
            return 1 - result.getProbabilityEstimate(), result.getStandardDeviation()

        return run

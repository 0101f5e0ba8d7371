"""What a careful user of NumPy or OpenTURNS would write for a tree with one entry."""

from itertools import compress

import networkx as nx
import numpy as np
from scipy import special, stats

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
        self.mean, self.factor = loads.mean, loads.factor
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
        room = np.array([top[k] - bottom[n] for k, n in pairs])
        binds = room < down @ (self.serves @ (self.capacity + self.extension)) ** 2
        self.up, self.down, self.room = up[binds], down[binds], room[binds]
        self.parents = [names.index(tail) for tail, _ in arcs]  # arc e ends at node e + 1
        self.pairs = [
            [names.index(name) for name in (k, n, nx.lowest_common_ancestor(tree, k, n))]
            for k, n in compress(pairs, binds)
        ]

    def rays(self, count, seed):
        """The first interval of each ray, on Sobol directions; the mean must be feasible."""
        today, extended = self.serves @ self.mean, self.serves @ (self.mean + self.extension)
        gamma = (self.room + self.up @ today**2 - self.down @ extended**2)[:, None]
        square = -(self.up - self.down) / gamma
        linear = -(self.up * today - self.down * extended) / gamma
        rank = self.factor.shape[1]
        sobol, feasible, box = stats.qmc.Sobol(rank, seed=seed), 0.0, 0.0
        for _ in range(count // (2 * BATCH)):
            normal = special.ndtri(sobol.random(BATCH).T)
            slopes = self.factor @ (normal / np.linalg.norm(normal, axis=0))
            flows = self.serves @ slopes
            half = linear @ flows
            with np.errstate(invalid="ignore"):
                root = np.sqrt(half * half + square @ (flows * flows))
            full, empty = slopes / (self.capacity - self.mean)[:, None], slopes / self.mean[:, None]
            # In 1/r, so that the nearest root is the largest, for v and then for -v.
            for pair, wall in (
                (root + half, np.maximum(full.max(axis=0), -empty.min(axis=0))),
                (root - half, np.maximum(-full.min(axis=0), empty.max(axis=0))),
            ):
                nearest = np.fmax(np.fmax.reduce(pair, axis=0), wall)
                feasible += special.gammainc(rank / 2, 0.5 / nearest**2).sum()
                box += special.gammainc(rank / 2, 0.5 / wall**2).sum()
        return feasible / box

    def box_mass(self):
        normal = special.ndtri(stats.qmc.Sobol(self.factor.shape[1], seed=0).random_base2(17))
        loads = self.mean + normal @ self.factor.T
        return np.mean(((loads >= 0) & (loads <= self.capacity)).all(axis=1))

    def openturns(self, directions, seed):
        """A run of DirectionalSampling, two rays a direction, for the feasible mass in the box."""
        import openturns as ot

        ot.RandomGenerator.SetSeed(seed)
        rank = self.factor.shape[1]
        inputs = [f"z{j}" for j in range(rank)]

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
            f"{float(room)!r}+u{k}-u{fork}-w{n}+w{fork}"
            for room, (k, n, fork) in zip(self.room, self.pairs, strict=True)
        ]
        walls = [f"{d},{float(c)!r}-{d}" for d, c in zip(loads, self.capacity, strict=True)]
        formula = ";".join([*lines, f"g := min({','.join(pairs + walls)})"])
        margin = ot.SymbolicFunction(inputs, ["g"], formula)
        vector = ot.CompositeRandomVector(margin, ot.RandomVector(ot.Normal(rank)))
        strategy = ot.RiskyAndFast()
        strategy.setMaximumDistance(stats.chi.isf(1e-9, rank))
        event = ot.ThresholdEvent(vector, ot.Less(), 0.0)

        def run():
            sampling = ot.DirectionalSampling(event, strategy, ot.RandomDirection())
            sampling.setMaximumOuterSampling(directions)
            sampling.setMaximumCoefficientOfVariation(0)
            sampling.run()
            result = sampling.getResult()
            return 1 - result.getProbabilityEstimate(), result.getStandardDeviation()

        return run

"""OpenTURNS' methods for a rare risk: that any of the margins b − Az is negative, z ~ N(0, I).

Each run includes its search for design points. The functions are built once, outside the time.
"""

import numpy as np
import openturns as ot

BLOCK = 1024


class RareEvent:
    def __init__(self, normals, distances):
        self.rank = normals.shape[1]
        self.law = ot.Normal(self.rank)
        margins = [
            ot.LinearFunction(np.zeros(self.rank), [distance], ot.Matrix(-normal[None]))
            for normal, distance in zip(normals, distances, strict=True)
        ]
        self.parts = [self._event(margin) for margin in margins]
        # Each method gets whichever of these two forms of the least margin it runs faster on.
        names = [f"z{j}" for j in range(self.rank)]
        formulas = [
            f"{float(distance)!r}"
            + "".join(f"-({float(a)!r})*{z}" for a, z in zip(normal, names, strict=True) if a)
            for normal, distance in zip(normals, distances, strict=True)
        ]
        least = ot.SymbolicFunction(names, [f"min({','.join(formulas)})"])
        self.symbolic = self._event(least)

        def on_sample(points):
            return (distances - np.asarray(points) @ normals.T).min(axis=1, keepdims=True)

        self.vectorised = self._event(ot.PythonFunction(self.rank, 1, func_sample=on_sample))

    def _event(self, margin):
        vector = ot.CompositeRandomVector(margin, ot.RandomVector(self.law))
        return ot.ThresholdEvent(vector, ot.Less(), 0.0)

    def _design_point(self, event):
        solver = ot.AbdoRackwitz()
        solver.setStartingPoint(self.law.getMean())
        form = ot.FORM(solver, event)
        form.run()
        return form.getResult().getStandardSpaceDesignPoint()

    def importance_sampling(self, samples, seed):
        """Around the design point of every margin, since one alone would miss the others."""
        around = [ot.Normal(self._design_point(part), np.ones(self.rank)) for part in self.parts]
        density = ot.Mixture(around) if len(around) > 1 else around[0]
        experiment = ot.ImportanceSamplingExperiment(density)
        method = ot.ProbabilitySimulationAlgorithm(self.vectorised, experiment)
        return _run(method, samples, BLOCK, seed)

    def subset_sampling(self, samples, seed):
        """`samples` on each level."""
        return _run(ot.SubsetSampling(self.symbolic), samples, BLOCK, seed)

    def line_sampling(self, samples, seed):
        """Towards the first margin's design point, with the fastest root strategy."""
        direction = self._design_point(self.parts[0])
        method = ot.LineSampling(self.symbolic, direction, ot.RiskyAndFast())
        method.setSearchOppositeDirection(False)
        method.setAdaptiveImportantDirection(len(self.parts) > 1)
        return _run(method, samples, 1, seed)


def _run(method, samples, block, seed):
    ot.RandomGenerator.SetSeed(seed)
    method.setBlockSize(block)
    method.setMaximumOuterSampling(samples // block)
    if not isinstance(method, ot.SubsetSampling):  # the others would stop early
        method.setMaximumCoefficientOfVariation(-1)
        method.setMaximumStandardDeviation(-1)
    method.run()
    return method.getResult().getProbabilityEstimate()

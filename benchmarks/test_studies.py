import numpy as np
import openturns as ot

import probust_fast as pf
from tests.cases import everywhere, example

from .scoreboard import MEMORY_NOISE, assert_agree, peak_megabytes, race


def test_memory_does_not_grow_with_the_rays(board):
    code = (
        "import probust_fast as pf; name = 'example:tree26'\n"
        "case = pf.read_network(name), pf.read_loads(name)\n"
        "pf.GasProblem(*case, estimator='rays', rays={}).probability()"
    )
    few, many = (peak_megabytes(code.format(rays)) for rays in (2**22, 2**27))
    board.at_most(
        "`tree26`: peak memory at 2²⁷ rays against 2²²", many / few, 1.2, noise=MEMORY_NOISE
    )


def test_many_extensions_in_one_call(board):
    network, loads = example("tree26")
    extensions = [everywhere(network, size) for size in np.linspace(0, 2, 100)]

    def problem():
        return pf.GasProblem(network, loads, estimator="rays", rays=2**16, workers=1)

    def separately():
        return [problem().probability(extension) for extension in extensions]

    assert problem().probabilities(extensions) == separately()
    together, apart = race(lambda: problem().probabilities(extensions), separately, rounds=3)
    board.at_most(
        "100 extensions in one call against 100 problems, 2¹⁶ rays", together / apart, 0.6
    )


def test_a_users_constraint_against_openturns(benchmark, board):
    def g(x, xi, u):
        return x[0] - xi[:, 0] - 0.2 * xi[:, 1] * xi[:, 2]

    def sample(points):
        return g([1.5], np.asarray(points), None)[:, None]

    def openturns(directions=1000):
        ot.RandomGenerator.SetSeed(0)
        margin = ot.PythonFunction(3, 1, func_sample=sample)
        vector = ot.CompositeRandomVector(margin, ot.RandomVector(ot.Normal(3)))
        event = ot.ThresholdEvent(vector, ot.Less(), 0.0)
        sampling = ot.DirectionalSampling(event, ot.RiskyAndFast(), ot.RandomDirection())
        sampling.setMaximumOuterSampling(directions)
        sampling.setMaximumCoefficientOfVariation(0)
        sampling.run()
        return sampling.getResult()

    problem = pf.ProbustProblem(g, pf.Gaussian(np.zeros(3), np.eye(3)), estimator="rays", workers=1)
    estimate, result = benchmark(problem.probability, [1.5]), openturns()
    assert_agree(estimate, 1 - result.getProbabilityEstimate(), result.getStandardDeviation())
    ours, theirs = race(lambda: problem.probability([1.5]), openturns)
    board.note("A user's cheap g: a ray", 1e6 * ours / estimate.rays, " µs")
    board.at_least("The same g against OpenTURNS", theirs / 2000 / (ours / estimate.rays), 5)

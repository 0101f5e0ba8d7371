"""What lines cost: a line, the pilot, a gradient, threads, memory and a plan."""

import numpy as np
import pytest

import probust_fast as pf
from probust_fast.estimators.evaluator import CHECK_FACTOR
from probust_fast.gas.network.extension import by_terminal
from probust_fast.sampling.settings import DEFAULT_RAYS
from tests.cases import everywhere, example, known_case

from .equal_error.compare import DEVIATIONS, allowance
from .equal_error.runs import assert_same_answer, gas, over_seeds
from .scoreboard import peak_megabytes, race

LINES = 2**17
PLAN_SEEDS = 4
SAME_TOTAL = 0.003


@pytest.mark.parametrize(
    ("name", "read", "size"),
    [("tree26", example, 2), ("greece", known_case, 8), ("mesh12", example, 1)],
    ids=["tree26", "greece", "mesh12"],
)
def test_the_pilot_a_line_and_a_gradient(board, name, read, size):
    network, loads, *_ = read(name)
    decision = by_terminal(network, everywhere(network, size), "extension")

    def start():
        evaluator = pf.GasProblem(network, loads, rays=LINES, workers=1)._model.evaluator
        return evaluator.silent_run(), evaluator.sampling

    def pilot():
        run, sampling = start()
        margin = run.margin(decision)
        return run, run.fit(margin, sampling), [margin], sampling

    def integrate(gradient):
        """On a new problem, which has kept no points."""
        run, *fitted = pilot()
        return race(lambda: run.integrate(*fitted, gradient), rounds=1)[0]

    assert pilot()[1].name == "lines"
    set_up, with_pilot = race(start, pilot)
    without, with_gradient = np.min([(integrate(False), integrate(True)) for _ in range(5)], axis=0)
    board.note(f"`{name}`, +{size} at exits: a line with sampling", 1e9 * without / LINES, " ns")
    board.note("The problem's set-up", 1e3 * set_up, " ms")
    board.note("The pilot", 1e3 * (with_pilot - set_up), " ms")
    board.note("Lines with a gradient against without", with_gradient / without, "×")


def test_two_threads(board):
    network, loads = example("tree26")
    extension = everywhere(network, 2)
    one, two = (
        pf.GasProblem(network, loads, estimator="lines", rays=2**20, workers=n) for n in (1, 2)
    )
    assert one.probability(extension) == two.probability(extension)
    alone, shared = race(
        lambda: one.probability(extension), lambda: two.probability(extension), rounds=5
    )
    board.note("`tree26`, 2²⁰ lines: two threads against one", alone / shared, "×")


def test_memory_does_not_grow_with_the_lines(board):
    code = (
        "import probust_fast as pf; name = 'example:tree26'\n"
        "case = pf.read_network(name), pf.read_loads(name)\n"
        "pf.GasProblem(*case, estimator='lines', rays={}).probability()"
    )
    few, many = (peak_megabytes(code.format(lines)) for lines in (2**20, 2**24))
    board.note("`tree26`: peak memory at 2²⁴ lines against 2²⁰", many / few, "×")


def plan(case, level, **options):
    return pf.GasProblem(*case, workers=1, **options).maximize(level, max_extension=50)


def test_a_default_plan(board):
    case = example("tree26")
    (seconds,) = race(lambda: plan(case, 0.9), rounds=3)
    board.note("`tree26`: a whole plan at 0.9 with the defaults", 1e3 * seconds, " ms")


def fewest_lines(case, extension):
    """The smallest power of two with which a plan's check is as precise as the default on rays."""

    def check(estimator, samples):
        contender = {estimator: gas(*case, extension, estimator)}
        return over_seeds(contender, CHECK_FACTOR * samples)[estimator]

    rays = check("rays", DEFAULT_RAYS)
    for lines in (2**power for power in range(7, DEFAULT_RAYS.bit_length() + 2)):
        found = check("lines", lines)
        assert_same_answer(found, rays.mean, rays.mean_error)
        if found.variance().value <= rays.variance().value:
            return lines
    pytest.fail("No number of lines was as precise as the rays.")


def test_a_plan_against_rays(board):
    """A search's path depends on its seed, so times and totals are means over a few."""
    case = known_case("greece")[:2]
    lines = fewest_lines(case, plan(case, 0.95, estimator="rays").extension)
    options = {"estimator": "lines", "rays": lines}, {"estimator": "rays"}, {}

    def timed(seed, chosen):
        found = []
        (seconds,) = race(lambda: found.append(plan(case, 0.95, rng=seed, **chosen)), rounds=1)
        return seconds, found[0].total

    runs = [[timed(seed, chosen) for chosen in options] for seed in range(PLAN_SEEDS)]
    seconds, totals = np.transpose(runs, (2, 1, 0))
    ours, theirs, default = seconds.mean(axis=1)
    time_noise, total_noise = (
        np.hypot(*(side.std(ddof=1) / side.mean() for side in both[:2])) / PLAN_SEEDS**0.5
        for both in (seconds, totals)
    )
    board.at_least(
        f"`greece`: a plan at 0.95 on {lines:,} lines, the smallest power of two with no larger "
        "error, against the default plan on rays",
        theirs / ours,
        3,
        noise=allowance(time_noise),
    )
    gap = abs(totals[0].mean() / totals[1].mean() - 1)
    noise = DEVIATIONS * total_noise / SAME_TOTAL
    board.at_most("The gap between their totals", 100 * gap, 100 * SAME_TOTAL, " %", noise)
    board.note("The plan on rays", theirs, " s")
    board.note("`greece`: a whole plan at 0.95 with the defaults", default, " s")

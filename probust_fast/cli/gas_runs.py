"""What the commands for gas networks do."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .. import api
from ..core.errors import InputError, NoSolutionError
from ..core.files import check_writable
from ..core.results import Estimate, Plan
from ..gas.loads.fit import compare_fit, fit_loads
from ..gas.loads.supply import entry_supply, with_usual_shares
from ..gas.network.network import Network
from ..gas.questions.backtest import Backtest
from ..gas.questions.common.operating import Options, with_limits
from ..gas.questions.flow import Flow
from ..gas.questions.problem import GasProblem
from ..io.networks.case import write_case
from ..io.networks.read import Case
from ..io.networks.sheets import write_template
from ..render import gas as tables
from ..render.files.write import check_output
from ..render.plots.canvas import check_picture
from ..render.plots.curve import plot_curve
from ..render.plots.network import plot_network
from ..render.plots.search import has_search_picture, plot_search
from . import cluster
from . import gas_inputs as inputs
from .gas_inputs import Flags
from .proof import Reporter
from .terminal import progress_bar, report, show


@contextmanager
def _problem(flags: Flags, reporter: Reporter) -> Iterator[tuple[Case, GasProblem]]:
    check_outputs(flags)
    with (
        reporter.keeping(),
        cluster.workers(flags) as workers,
        progress_bar() as bar,
        inputs.problem(case := inputs.case(flags), flags, workers, bar) as problem,
    ):
        problem._preview = lambda result: reporter.preview(problem._options.recorded(result))
        yield case, problem


@contextmanager
def showing_today(flags: Flags) -> Iterator[None]:
    """Where a level is missed, today's probability and bottlenecks say why."""
    try:
        yield
    except NoSolutionError as error:
        if error.today is not None:
            parts = tables.estimate(error.today, None)
            show(error.today, parts, flags, inputs.sources(flags), error=error.for_command())
        raise


def probability(flags: Flags) -> None:
    reporter: Reporter = Reporter(flags, lambda result: tables.estimate(result, problem.network))
    with _problem(flags, reporter) as (case, problem):
        extension = inputs.extension(case, flags)
        estimate = problem.probability(
            extension, gradient=flags["gradient"], checkpoint=flags["checkpoint"]
        )
    reporter.finish(estimate)
    _plot(flags, problem.network, estimate)


def capacity(flags: Flags) -> None:
    is_curve = len(flags["levels"]) > 1
    tabulate = tables.curve if is_curve else tables.plan
    reporter: Reporter = Reporter(flags, lambda result: tabulate(result, problem.network))
    with showing_today(flags), _problem(flags, reporter) as (case, problem):
        options = inputs.capacity_options(case, flags)
        curve = problem.capacity_curve(flags["levels"], **options, checkpoint=flags["checkpoint"])
    reporter.finish(curve)
    if not flags["plot"]:
        return
    if is_curve:
        plot_curve(problem.network, curve, flags["plot"])
    elif has_search_picture(curve.plans[0]):
        plot_search(problem, curve.plans[0], flags["plot"])
    else:
        _plot(flags, problem.network, curve.plans[0])


def fit(flags: Flags) -> None:
    output = flags["output"]
    check_writable(output)
    if Path(output).suffix.lower() != ".json":
        raise InputError(f"{output}: A case file's name ends in .json. Choose such a name.")
    case = inputs.case(flags)
    network, history = case.network, inputs.history(case, flags, to_fit=True)
    loads = fit_loads(history, network, flags["distribution"] or "clipped")
    options, supply = Options(**inputs.operating(flags)), entry_supply(history, network)
    network = with_limits(inputs.booked(flags, network, supply), options, supply)
    network = with_usual_shares(network, supply)
    comparison = options.recorded(compare_fit(history, network, loads))
    # The file keeps its unit, so that it still suits the tables that state none.
    stored = Case(network, loads, case.own_unit).in_unit(case.own_unit)
    write_case(output, stored.network, stored.loads)
    report(comparison, tables.fit(comparison, network, output), flags, inputs.sources(flags))


def backtest(flags: Flags) -> None:
    check_outputs(flags)
    case = inputs.case(flags)
    extension, history = inputs.extension(case, flags), inputs.history(case, flags)
    network = inputs.booked(flags, case.network, entry_supply(history, case.network))
    with cluster.workers(flags) as workers, progress_bar("days") as bar:
        result = api.backtest(
            network,
            history,
            extension,
            method=flags["method"],
            rng=flags["seed"],
            progress=bar,
            checkpoint=flags["checkpoint"],
            **workers,
            **inputs.operating(flags),
        )
    report(result, tables.backtest(result), flags, inputs.sources(flags))
    _plot(flags, network, result)


def flow(flags: Flags) -> None:
    check_outputs(flags)
    case = inputs.case(flags)
    network, nomination = case.network, inputs.nomination(case, flags)
    with progress_bar():
        state = api.flow(
            network, nomination, names=flags["names"], rng=flags["seed"], **inputs.operating(flags)
        )
    network = with_limits(network, Options(bounds=flags["bounds"]), None)  # for the table
    report(state, tables.flow(state, network), flags, inputs.sources(flags))
    _plot(flags, network, state)


def template(flags: Flags) -> None:
    file = Path(flags["file"])
    if file.suffix.lower() != ".xlsx" or file.exists():
        raise InputError(f"{file}: Name a new file that ends in .xlsx.")
    write_template(file)


def check_outputs(flags: Flags) -> None:
    if flags["plot"]:
        check_picture(flags["plot"])
    if flags["result_file"]:
        check_output(flags["result_file"])


def _plot(flags: Flags, network: Network, result: Plan | Estimate | Backtest | Flow) -> None:
    if flags["plot"]:
        plot_network(network, result, flags["plot"])

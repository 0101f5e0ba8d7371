"""On how many past days was the network robustly feasible?"""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from ...core.files import PathLike
from ...core.tables import Column, DayLabel, Facts, Part, Probability, Table
from ...core.text import guarantee_text
from ...io.histories.read import as_history
from ...sampling.sampler import Progress
from ...sampling.settings import Rng
from ..engines.method import Method
from ..engines.pick import pick_engine
from ..engines.protocol import Resources
from ..loads.history import History, reading_of
from ..loads.period import Day, Months, Period
from ..loads.supply import entry_supply
from ..loads.usage import usage_of_history
from ..network.extension import as_decision
from ..network.network import Network
from .common import options
from .common.advice import Adviser
from .common.days import Backtest, count_days
from .common.operating import OperatingOptions, operate
from .common.pictures import Picture, Rings
from .common.plans import takes_plans
from .common.question import Question
from .common.tables import SHORT, bottleneck_table, by_period, describe


@takes_plans
def backtest(
    network: Network,
    history: History | Any,
    extension: Mapping[str, float] | None = None,
    *,
    months: Months = None,
    from_: Day = None,
    to: Day = None,
    method: str = "auto",
    dispatch: str = "auto",
    max_ratio: float | None = None,
    one_way_stations: bool = False,
    decisions: PathLike | None = None,
    bounds: PathLike | None = None,
    firm_supply: float = 0.0,
    capacity_from_history: float | None = None,
    rng: Rng = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    checkpoint: PathLike | None = None,
) -> Backtest:
    """Count the past days on which the network would have served every allowed nomination.

    Parameters
    ----------
    network : Network
        The network to check.
    history : History, path, DataFrame or array_like
        As for `fit_loads`. Days with a gap are left out, with a warning.
    extension : dict, optional
        New capacity by node, zero where it is left out.
    months, from_, to
        As for `fit_loads`.
    method : {"auto", "tree", "mesh"}, optional
        As for `GasProblem`.
    dispatch, max_ratio, one_way_stations, decisions, bounds, firm_supply, capacity_from_history
        As for `GasProblem`, with this history's entry columns.
    rng, workers, executor
        As for `GasProblem`. Only the dispatcher uses them.
    progress : callable, optional
        Called by the dispatcher with the days done so far, and all days.
    checkpoint : path, optional
        A file for the dispatcher to save the run in, and resume from.

    Returns
    -------
    Backtest
        The share of feasible days, and the days that failed.

    Examples
    --------
    >>> import probust_fast as pf
    >>> nodes = [pf.Node("a", "entry", 40, 70), pf.Node("b", "exit", 50, 70, capacity=80)]
    >>> network = pf.Network(nodes, [pf.Arc("p", "a", "b", resistance=1.0)])
    >>> history = pf.History([[18.0], [41.0]], ["b"], ["Monday", "Tuesday"])
    >>> past = pf.backtest(network, history, {"b": 10.0})
    >>> past.share, past.failures[0].date
    (0.5, 'Tuesday')
    """
    operating = OperatingOptions(
        dispatch, max_ratio, one_way_stations, decisions, bounds, firm_supply, capacity_from_history
    )
    period = Period.checked(months, from_, to)
    days = period.of(as_history(history, network))
    supply = entry_supply(days, network)
    network, operation = operate(network, operating, supply, usage_of_history(network, days))
    engine = pick_engine(network, operation, Method(method))
    engine.require("days")
    resources = Resources(rng, workers, executor, progress, checkpoint)
    result = count_days(engine, days, as_decision(network, extension), resources)
    if not result.feasible:
        result = Adviser(engine, supply, days).advised(result)
    settings, reading = {**result.settings, **period.settings()}, reading_of(days, network)
    return operating.recorded(replace(result, settings=settings, reading=reading))


def tables(result: Backtest, network: Network | None) -> Iterator[Part]:
    days = f"{result.feasible:,} of {result.days:,}"
    share = Probability(result.share, result.std_error, result.guarantee)
    yield Facts("Backtest", [("Feasible days", days), ("Share", share)])
    yield from by_period(result)
    yield from bottleneck_table(result.bottlenecks)
    rows = [(DayLabel(failure.date), describe(failure.bottleneck)) for failure in result.failures]
    columns = [Column("Failed day"), Column("Bottleneck")]
    yield Table("Failed days", columns, rows, SHORT, is_main=True)


def picture(result: Backtest, network: Network) -> Picture:
    days = f"{result.feasible:,} of {result.days:,} days{guarantee_text(result.guarantee)}"
    return Rings(f"Robustly feasible on {days}", result.settings["extension"], result.bottlenecks)


QUESTION = Question(
    function=backtest,
    result=Backtest,
    options=(
        *options.NETWORK,
        *options.HISTORY,
        *options.EXTENSION,
        *options.STATIONS,
        *options.SUPPLY,
        options.method(),
        options.SEARCH_SEED,
        *options.WORKERS,
        options.CHECKPOINT,
        *options.OUTPUT,
    ),
    tables=tables,
    picture=picture,
    counts="days",
)

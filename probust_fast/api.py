"""The functions that take a history or a nomination, in any form that people have one."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any

import numpy as np

from .core import checks, files
from .core.checks import show
from .core.errors import InputError
from .core.notices import option
from .gas.engines.dispatch.backtest import backtest as dispatched_backtest
from .gas.engines.dispatch.state import flow as dispatched_flow
from .gas.loads import fit
from .gas.loads.history import History
from .gas.loads.loads import Loads
from .gas.loads.period import Day, Months, Period
from .gas.loads.supply import entry_supply
from .gas.loads.usage import usage_of_history, usage_of_nomination
from .gas.network.network import Network
from .gas.network.nomination import Nomination
from .gas.network.physics import air_pressure
from .gas.questions import backtest as backtests
from .gas.questions import flow as flows
from .gas.questions.common.advice import Adviser
from .gas.questions.common.operating import Options, operate
from .gas.topology.stations import needs_dispatch
from .io.histories.read import read_history
from .io.meters import for_network, nomination_for
from .io.names import read_names
from .io.nominations.read import read_nomination
from .sampling.sampler import Progress
from .sampling.settings import Rng

_NEARLY = 1 - 1e-3  # our resistances and heights differ that little from a net's own state


def fit_loads(
    history: History | Any,
    network: Network,
    distribution: str = "clipped",
    *,
    months: Months = None,
    from_: Day = None,
    to: Day = None,
) -> Loads:
    """Fit loads with the history's correlations.

    The clipped loads also have each exit's observed mean and deviation. The truncated ones take
    those for the Gaussian before it is truncated. Gaps are left out, never read as zero.
    The loads also remember the history, for the `firm_supply` and `capacity_from_history` of a
    `GasProblem`, and for a plan's `confidence` and its check by season.

    Parameters
    ----------
    history : History, path, DataFrame or array_like
        A `History`, what `read_history` reads, or an array with a column for each exit.
    network : Network
        Gives the exits and their capacities.
    distribution : {"clipped", "truncated"}, optional
        As for `Loads`.
    months : iterable of int, optional
        Use the days of these months alone, such as (12, 1, 2).
    from_, to : date or str, optional
        The first and the last day to use.

    Returns
    -------
    Loads
        The fitted model.

    Examples
    --------
    >>> import probust_fast as pf
    >>> network = pf.read_network("example:hollow")
    >>> history = pf.History([[18.0], [20.0], [22.0]], ["exit1"])
    >>> pf.fit_loads(history, network).mean.round()
    array([20.])
    """
    days = Period.checked(months, from_, to).of(as_history(history, network), len(network.exits))
    return fit.fit_loads(days, network, distribution)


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
    decisions: files.PathLike | None = None,
    bounds: files.PathLike | None = None,
    firm_supply: float = 0.0,
    capacity_from_history: float | None = None,
    rng: Rng = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    checkpoint: files.PathLike | None = None,
) -> backtests.Backtest:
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
    options = Options(
        dispatch, max_ratio, one_way_stations, decisions, bounds, firm_supply, capacity_from_history
    )
    period = Period.checked(months, from_, to)
    days = period.of(as_history(history, network))
    supply = entry_supply(days, network)
    network, operation = operate(network, options, supply, usage_of_history(network, days))
    analysis = dispatched_backtest if needs_dispatch(network, operation) else backtests.backtest
    within = partial(
        analysis,
        extension=extension,
        method=method,
        operation=operation,
        rng=rng,
        workers=workers,
        executor=executor,
        progress=progress,
    )
    result = backtests.by_bounds(network, days, within, checkpoint)
    if not result.feasible:
        result = Adviser(network, operation, supply, days).advised(result)
    return options.recorded(replace(result, settings={**result.settings, **period.settings()}))


def flow(
    network: Network,
    nomination: Nomination | Mapping[str, float] | Any = None,
    *,
    names: files.PathLike | Any = None,
    dispatch: str = "auto",
    max_ratio: float | None = None,
    one_way_stations: bool = False,
    decisions: files.PathLike | None = None,
    bounds: files.PathLike | None = None,
    rng: Rng = 0,
) -> flows.Flow:
    """Solve one nomination. An infeasible one is an answer too, with the pair that fails.

    Parameters
    ----------
    network : Network
        The network to solve.
    nomination : Nomination, dict, path, DataFrame or array_like
        A `Nomination`, flows by node, what `read_nomination` reads, or an array for the entries
        and then the exits. By default the network's `own_flows`, as from pandapipes.
    names : path, DataFrame or dict, optional
        As for `read_history`.
    dispatch, max_ratio, one_way_stations, decisions, bounds
        As for `GasProblem`.
    rng : int, numpy.random.Generator or None, optional
        The seed of the dispatcher's search.

    Returns
    -------
    Flow
        The flows, the pressures, the stations' setting and the margin.

    Raises
    ------
    InputError
        If supply and demand differ by more than 0.1 %.
    NoSolutionError
        If the flow solver does not converge.

    Examples
    --------
    >>> import probust_fast as pf
    >>> state = pf.flow(pf.read_network("example:hollow"), {"entry1": 30, "exit1": 30})
    >>> state.feasible, round(state.margin, 6), state.bottlenecks[0].nodes
    (True, 799.0, ('exit1', 'exit2'))
    """
    _check_network(network)
    held = network.own_pressures if nomination is None else None
    if nomination is None and (nomination := network.own_flows) is None:
        raise InputError(
            f"{network.name} has no flows of its own. Give some with {option('nomination')}."
        )
    if isinstance(nomination, str | PathLike) or hasattr(nomination, "itertuples"):
        nomination = read_nomination(nomination)
    elif isinstance(nomination, np.ndarray | list):
        ids = network.entries + network.exits
        nomination = dict(
            zip(ids, checks.array(nomination, "The nomination", (len(ids),)), strict=True)
        )
    if not isinstance(nomination, Nomination):
        nomination = Nomination(nomination)
    nomination = nomination_for(nomination, network, None if names is None else read_names(names))
    options = Options(dispatch, max_ratio, one_way_stations, decisions, bounds)
    usage = usage_of_nomination(network, nomination)
    network, operation = operate(network, options, None, usage, shows_margin=True)
    analysis = dispatched_flow if needs_dispatch(network, operation) else flows.flow
    if held and analysis is dispatched_flow:
        nomination = replace(nomination, pressure_min={n: _NEARLY * p for n, p in held.items()})
    state = analysis(network, nomination, operation, rng=rng)
    gauge = {
        name: None if pressure is None else pressure - air_pressure(network.node(name).height)
        for name, pressure in state.pressure.items()
    }
    return options.recorded(replace(state, gauge_pressure=gauge))


def as_history(history: History | Any, network: Network) -> History:
    _check_network(network)
    if isinstance(history, np.ma.MaskedArray):
        history = np.ma.filled(history.astype(float), np.nan)
    is_files = isinstance(history, list) and history and isinstance(history[0], str | PathLike)
    if isinstance(history, np.ndarray | list) and not is_files:
        return History(history, network.exits)
    return for_network(history if isinstance(history, History) else read_history(history), network)


def _check_network(network: Network) -> None:
    if not isinstance(network, Network):
        raise InputError(f"{show(network)} is not a Network. Check the order of the arguments.")

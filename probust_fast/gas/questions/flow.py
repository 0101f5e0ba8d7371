"""Flows and pressures for one nomination."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...core import checks
from ...core.errors import InputError
from ...core.files import PathLike
from ...core.notices import Notice, notices, option
from ...core.options import Option
from ...core.results import Bottleneck, Result
from ...core.tables import Column, Facts, Number, Part, Table
from ...io.meters import nomination_for
from ...io.names import read_names
from ...io.nominations.read import read_nomination
from ...sampling.settings import Rng
from ..engines.method import Method
from ..engines.pick import pick_engine
from ..engines.protocol import Demand, State
from ..loads.usage import usage_of_nomination
from ..network.elements import STATES, Arc
from ..network.network import Network, check_network
from ..network.nomination import Nomination, balanced_draws, by_node
from ..network.physics import air_pressure
from .common import options
from .common.frozen import pump_warnings
from .common.operating import OperatingOptions, operate
from .common.pictures import Picture, Pressures
from .common.question import Question
from .common.refit_given import solved
from .common.tables import SHORT, describe, unit_of


@dataclass(frozen=True, kw_only=True)
class Flow(Result):
    """The state at the highest pressures that the upper bounds allow.

    With dispatch it is that of a setting that serves, or else of the one that came nearest.

    Attributes
    ----------
    feasible : bool
        Whether all pressure bounds and all limits can be met.
    proved : bool
        False if it is infeasible only as far as is known: another setting may serve it.
    margin : float or None
        In bar², and None if no pair of nodes constrains another. With dispatch it is the least
        room of a node to its own bounds in this setting, and often 0 where another has room.
    flow : dict
        By arc, positive from its source to its target.
    squared_pressure, pressure : dict
        By node, in bar² and bar. A pressure is None where its square is negative.
    gauge_pressure : dict
        By node, in bar above the air at its height.
    stations : dict
        By station and valve: its `state`, its `flow`, and the `ratio` of its outlet's pressure to
        its inlet's, or None. A reversed compressor's inlet is its target. An open valve has the
        state "bypass".
    bottlenecks : tuple of Bottleneck
        The flow limit that is exceeded most, if any is, and else the pair with the least margin.
        With dispatch: none if it is feasible, and else what the nearest setting fails on.
    warnings, version, seed, settings
        As for `Estimate`.
    """

    format = "probust-flow"

    feasible: bool
    margin: float | None
    flow: Mapping[str, float]
    squared_pressure: Mapping[str, float]
    pressure: Mapping[str, float | None]
    bottlenecks: tuple[Bottleneck, ...]
    stations: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    proved: bool = True
    gauge_pressure: Mapping[str, float | None] = field(default_factory=dict, repr=False)


def flow(
    network: Network,
    nomination: Nomination | Mapping[str, float] | Any = None,
    *,
    names: PathLike | Any = None,
    dispatch: str = "auto",
    max_ratio: float | None = None,
    one_way_stations: bool = False,
    decisions: PathLike | None = None,
    bounds: PathLike | None = None,
    rng: Rng = 0,
) -> Flow:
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
    check_network(network)
    held = network.own_pressures if nomination is None else None
    if nomination is None and (nomination := network.own_flows) is None:
        raise InputError(
            f"{network.name} has no flows of its own. Give some with {option('nomination')}."
        )
    if isinstance(nomination, str | os.PathLike) or hasattr(nomination, "itertuples"):
        nomination = read_nomination(nomination)
    elif isinstance(nomination, np.ndarray | list):
        ids = network.entries + network.exits
        nomination = dict(
            zip(ids, checks.array(nomination, "The nomination", (len(ids),)), strict=True)
        )
    if not isinstance(nomination, Nomination):
        nomination = Nomination(nomination)
    nomination = nomination_for(nomination, network, None if names is None else read_names(names))
    operating = OperatingOptions(dispatch, max_ratio, one_way_stations, decisions, bounds)
    usage = usage_of_nomination(network, nomination)
    network, operation = operate(network, operating, None, usage, shows_margin=True)
    draws, warnings = balanced_draws(nomination, network)
    least, most = (
        by_node(nomination, b, network) for b in (nomination.pressure_min, nomination.pressure_max)
    )
    demand = Demand(nomination.name, draws, least, most, held or {})
    state = solved(pick_engine(network, operation, Method()), demand, rng)  # (8)
    warnings += pump_warnings(network)
    return operating.recorded(_described(state, network, warnings))


def _described(state: State, network: Network, warnings: list[Notice]) -> Flow:
    pressure = {n: math.sqrt(v) if v >= 0 else None for n, v in state.squared_pressures.items()}
    flows = {arc.id: state.flows.get(arc.id, 0.0) + 0.0 for arc in network.arcs}

    def station(arc: Arc) -> dict[str, Any]:
        inlet, outlet, setting = pressure[arc.source], pressure[arc.target], state.states[arc.id]
        along = flows[arc.id] or (outlet or 0) - (inlet or 0)
        if arc.reversible and setting == "active" and along < 0:
            inlet, outlet = outlet, inlet
        ratio = outlet / inlet if inlet and outlet is not None and setting != "closed" else None
        return {"state": setting, "flow": flows[arc.id], "ratio": ratio}

    return Flow(
        feasible=state.feasible,
        proved=state.proved,
        margin=state.margin,
        flow=flows,
        squared_pressure=state.squared_pressures,
        pressure=pressure,
        gauge_pressure={
            name: None if value is None else value - air_pressure(network.node(name).height)
            for name, value in pressure.items()
        },
        bottlenecks=state.bottlenecks,
        stations={arc.id: station(arc) for arc in network.arcs if arc.kind != "pipe"},
        warnings=notices(network.warnings, warnings, state.warnings),
        seed=state.seed,
    )


def tables(result: Flow, network: Network | None) -> Iterator[Part]:
    unknown = "unlimited" if result.feasible else None
    margin = unknown if result.margin is None else Number(result.margin, unit="bar²")
    tightest = [
        ("Tightest" if result.feasible else "Fails on", describe(b)) for b in result.bottlenecks
    ]
    failure = "no, proved infeasible" if result.proved else "no setting found, but one may exist"
    verdict = "yes" if result.feasible else failure
    yield Facts("Flow", [("Feasible", verdict), ("Margin", margin), *tightest])
    yield from _stations(result, network)
    if not result.squared_pressure:  # a search that failed may have no state to show
        return
    least = {node.id: node.pressure_min for node in network.nodes} if network else {}
    squared = result.squared_pressure
    rows = [
        (
            name,
            result.pressure[name],
            result.gauge_pressure.get(name),
            squared[name],
            least.get(name),
        )
        for name in sorted(squared, key=lambda name: squared[name] - least.get(name, 0) ** 2)
    ]
    columns = [Column("Node, tightest first"), Column("Pressure", "bar"), Column("Gauge", "bar")]
    columns += [Column("Squared", "bar²"), *[Column("Least", "bar")] * bool(network)]
    yield Table("Nodes", columns, [row[: len(columns)] for row in rows], SHORT, is_main=True)
    flows = sorted(result.flow.items(), key=lambda item: -abs(item[1]))
    columns = [Column("Arc, busiest first"), Column("Flow", unit_of(network))]
    yield Table("Arcs", columns, flows, SHORT)


def _stations(result: Flow, network: Network | None) -> Iterator[Part]:
    """The active ones first. All are shown, since together they are the setting."""
    stations = sorted(result.stations.items(), key=lambda item: STATES.index(item[1]["state"]))
    rows = [(name, found["state"], found["flow"], found["ratio"]) for name, found in stations]
    if rows:
        columns = [Column("State"), Column("Flow", unit_of(network)), Column("Ratio")]
        yield Table("Stations", [Column("Station or valve"), *columns], rows)


def picture(result: Flow, network: Network) -> Picture:
    failure = "Proved infeasible" if result.proved else "No setting found"
    margin = "" if result.margin is None else f", margin {result.margin:.4g} bar²"
    title = ("Feasible" if result.feasible else failure) + margin
    states = {name: station["state"] for name, station in result.stations.items()}
    return Pressures(title, result.pressure, result.flow, states, result.bottlenecks)


QUESTION = Question(
    function=flow,
    result=Flow,
    options=(
        *options.NETWORK,
        Option(
            "--nomination",
            Path,
            "FILE",
            "A GasLib .scn, or a table of node and flow.  [default: a pandapipes net's own]",
            use="input",
        ),
        options.NAMES,
        options.DECIMAL,
        *options.STATIONS,
        options.SEARCH_SEED,
        *options.OUTPUT,
    ),
    tables=tables,
    picture=picture,
)

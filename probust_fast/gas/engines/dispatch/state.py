"""A setting for one nomination, with its flows and pressures."""

import math
from collections.abc import Mapping

import numpy as np

from ....core.arrays import Floats
from ....core.log import logger
from ....core.notices import warn
from ...network.network import Network
from ...network.operation import Operation
from ...topology.flows import short_arc_flows
from ..protocol import Demand, State
from .settings.conditions import UNKNOWN
from .settings.descent import Descent, settle
from .settings.flips import Flips
from .settings.iterate import Iterate
from .settings.modes import STATE_NAMES
from .settings.proof import is_proved_infeasible
from .settings.search import Dispatcher
from .settings.tidy import tidied
from .settings.wording import as_bottleneck, dispatch_warnings
from .settings.zones import Zones

_NEARLY = 1 - 1e-3  # our resistances and heights differ that little from a net's own state
_CLOSER = 1 - 1e-5, 1 - 1e-4
_QUICK_ROUNDS, _ROUNDS = 4, 12  # of a search, before a proof is tried and after it


def searched_state(network: Network, operation: Operation, demand: Demand, seed: int) -> State:
    """The pressures that stations should keep give way where no setting serves with them."""
    found = _state(network, operation, demand, seed)
    if not demand.held:
        return found
    if found.feasible:  # in a grid of millibars, a thousandth of the pressure is much of the drop
        closer = (_state(network, operation, demand, seed, nearly) for nearly in _CLOSER)
        return next((state for state in closer if state.feasible), found)
    free = _state(network, operation, demand._replace(held={}), seed)
    return free if free.feasible or free.proved or found.proved else found


def _state(
    network: Network, operation: Operation, demand: Demand, seed: int, nearly: float = _NEARLY
) -> State:
    name, draws, least, most, held = demand
    least = {**least, **{node: nearly * pressure for node, pressure in held.items()}}
    bounds = {
        n.id: (
            max(n.pressure_min, least.get(n.id, 0)),
            min(n.pressure_max, most.get(n.id, math.inf)),
        )
        for n in network.nodes
    }
    total = sum(map(abs, draws.values())) / 2
    reduced, whole = (
        Dispatcher(Zones(network, operation, total or 1.0, total, bounds, reduce))
        for reduce in (True, False)
    )
    best, proved = _search(reduced, _by_site(reduced.zones, draws), seed)
    warnings = dispatch_warnings(whole.zones)
    found = _in_full(whole, _by_site(whole.zones, draws), best)
    if not found.verified:
        verdict = "can serve" if proved else "was found that serves"
        remedy = "" if proved else " One may exist: try another seed."
        warnings += warn(
            "no-setting",
            f"No setting {verdict} {name}.{remedy} The flows and pressures are those "
            "of the setting that came nearest.",
        )
    (iterate,) = found.iterates
    squared = _squared_pressures(whole.zones, iterate)
    slack = min(min(squared[n] - low**2, high**2 - squared[n]) for n, (low, high) in bounds.items())
    if found.verified:  # so that rounding shows no violation
        squared = {n: min(max(squared[n], low**2), high**2) for n, (low, high) in bounds.items()}
    cause = iterate.conditions.cause(iterate.prices) if len(iterate.prices) else UNKNOWN
    chosen = zip(whole.zones.elements, iterate.conditions.mode.states, strict=True)
    states = {arc.id: arc.state for arc in network.arcs if arc.kind != "pipe"}
    return State(
        feasible=found.verified,
        proved=found.verified or proved,
        margin=max(slack, 0.0) if found.verified else slack,
        flows=_arc_flows(whole, iterate, draws),
        squared_pressures=squared,
        states=states | {arc.id: STATE_NAMES[state] for arc, state in chosen},
        bottlenecks=() if found.verified else (as_bottleneck(whole.zones, cause, 1.0),),
        warnings=warnings,
        seed=seed,
    )


def _by_site(zones: Zones, draws: Mapping[str, float]) -> Floats:
    names = zones.network.entries + zones.network.exits
    places, values = [zones.place_of[n] for n in names], [draws[n] for n in names]
    return np.bincount(places, values, len(zones.sites)) / zones.flow_unit


def _search(dispatcher: Dispatcher, draws: Floats, seed: int) -> tuple[Descent | None, bool]:
    """The best that was found, and whether nothing can serve."""
    logger.info("Searching for a setting")
    best = dispatcher.search(draws, _QUICK_ROUNDS, seed)
    if best and best.verified:
        return best, False
    logger.info("Trying to prove that there is none")
    if (proved := is_proved_infeasible(dispatcher.zones, draws)) or dispatcher.zones.is_large:
        return best, proved
    logger.info("Searching longer")
    tried = filter(None, [best, dispatcher.search(draws, _ROUNDS, seed + 1)])
    best = min(tried, key=lambda found: found.excess, default=None)
    if best and not best.verified:
        flips = Flips(dispatcher.zones, dispatcher.conditions, draws, np.random.default_rng(seed))
        best = flips.last_resort(best)
    return best, False


def _in_full(whole: Dispatcher, draws: Floats, best: Descent | None) -> Descent:
    """Verified again, on the network with all its nodes and bounds."""
    setting = best.setting if best else whole.all_open(draws)
    found = settle(whole.conditions(setting.mode), draws, setting.flows)
    if best is None:  # the combinations of states may forbid it
        found.excess = math.inf
    return tidied(whole, draws, found) if found.verified else found


def _squared_pressures(zones: Zones, iterate: Iterate) -> dict[str, float]:
    potentials = iterate.potentials.tolist()
    return {n.id: potentials[zones.place_of[n.id]] / zones.lift[n.id] for n in zones.network.nodes}


def _arc_flows(whole: Dispatcher, iterate: Iterate, draws: Mapping[str, float]) -> dict[str, float]:
    zones, hydraulics = whole.zones, whole.hydraulics
    names = [str(link.arc) for link in zones.links] + [arc.id for arc in zones.elements]
    carried = np.append(
        hydraulics.signs * iterate.state.pipe_flows[hydraulics.pipes], iterate.flows
    )
    flows = dict(zip(names, (zones.flow_unit * carried).tolist(), strict=True))
    arcs = zones.network.arcs
    short = {a.id for a in arcs if a.state != "closed" and not a.resistance and a.id not in flows}
    return flows | short_arc_flows(zones.network, short, draws, flows)

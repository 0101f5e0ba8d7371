"""The Pen MIP for one load."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ....core.arrays import Floats
from ....core.checks import show
from ....core.errors import InputError, NoSolutionError
from ....core.notices import warn
from ....core.results import Bottleneck, Result
from ...network.extension import as_decision, by_terminal, nonzero_by_name
from ...network.in_use import Usage, in_use
from ...network.limits import with_two_way_stations
from ...network.network import Network
from ...topology.forest import COVER, Forest
from ..kernel.model import build_model
from ..method import MipSettings
from .layout import build_system
from .pool import Pool
from .scaling import scaled
from .solver import stretch_of


@dataclass(frozen=True, kw_only=True)
class WorstNomination(Result):
    """The nomination that comes closest to violating a pair's bounds, or violates them most.

    Attributes
    ----------
    violation : float
        No nomination exceeds any pair's bounds by more, in bar². Zero or less proves the load
        robustly feasible. It is inf if the entries fall short.
    nomination : dict
        Flows by node, and empty if the entries fall short. Its true violation is smaller by the
        splines' error.
    bottlenecks : tuple of Bottleneck
        The pair, or the entries that fall short.
    warnings, version, seed, settings
        As for `Estimate`.
    """

    format = "probust-worst-nomination"

    violation: float
    nomination: Mapping[str, float]
    bottlenecks: tuple[Bottleneck, ...]


def worst_nomination(
    network: Network,
    loads: Mapping[str, float],
    extension: Mapping[str, float] | None = None,
    *,
    epsilon: float | None = None,
    time_limit: float = MipSettings.time_limit,
) -> WorstNomination:
    """Find the largest violation over all nominations that go with one load, by the Pen MIP.

    Parameters
    ----------
    network : Network
        The network to check.
    loads : dict
        Today's loads by exit.
    extension : dict, optional
        New capacity by node, zero where it is left out.
    epsilon, time_limit : float, optional
        As for `GasProblem`.

    Returns
    -------
    WorstNomination
        A proven bound on the violation, and the nomination that causes it.

    Raises
    ------
    NoSolutionError
        If CBC finds no nomination.

    Examples
    --------
    >>> import probust_fast as pf
    >>> nodes = [pf.Node("a", "entry", 40, 70), pf.Node("b", "exit", 50, 70, capacity=80)]
    >>> network = pf.Network(nodes, [pf.Arc("p", "a", "b", resistance=1.0)])
    >>> worst = pf.worst_nomination(network, {"b": 45.0}, {"b": 5.0})
    >>> round(worst.violation, -1), round(worst.nomination["b"])
    (100.0, 50)
    """
    settings = MipSettings(epsilon=epsilon, time_limit=time_limit)
    terminals = network.entries + network.exits
    today = dict(zip(terminals, by_terminal(network, loads, "load").tolist(), strict=True))
    network = in_use(with_two_way_stations(network), Usage(today, {}), even_harmless=True)
    decision = as_decision(network, extension)
    model = build_model(network, "mesh", largest=decision, peaks=today)
    model.require_mip(network)
    forest, system = model.forest, build_system(model.forest)
    setup = scaled(system, settings)
    for name in filter(today.get, network.entries):
        raise InputError(f"There is a load at the entry {show(name)}. Give loads at exits only.")
    rows = np.array([[today[name] for name in forest.exits]])
    stretch = stretch_of(forest, np.zeros(1), rows, forest.capacities(decision))
    warnings = (*network.warnings, *model.warnings)

    def result(
        violation: float, supplied: Floats | None, *pairs: tuple[int, int]
    ) -> WorstNomination:
        return WorstNomination(
            violation=violation,
            nomination={}
            if supplied is None
            else _flows(network, forest, today, decision, supplied),
            bottlenecks=tuple(forest.bottleneck(pair, 1.0) for pair in pairs),
            warnings=warnings,
            settings={
                "epsilon": setup.epsilon * setup.unit,
                "extension": nonzero_by_name(network, decision),
            },
        )

    for component in system.components > 0:
        if stretch.supply[component].sum() * (1 + 1e-12) < stretch.demand[0, component].sum():
            return result(math.inf, None, (COVER, int(np.flatnonzero(component)[-1])))
    if not len(system.pairs):
        return result(-math.inf, None)
    pool = Pool(setup, 1)
    try:
        proof = pool.prove("worst_nomination", stretch)  # (Pen), Theorem 1
    finally:
        pool.close()
    if proof.violation is None or proof.pair is None:
        raise NoSolutionError("CBC found no nomination. Raise the time limit, or epsilon.")
    if proof.cut_short:
        text = "CBC did not finish. The violation is a valid bound, but may be too high."
        warnings += warn("proof-cut-short", text)
    return result(proof.violation, proof.supplied, tuple(system.pairs[proof.pair].tolist()))


def _flows(
    network: Network, forest: Forest, today: dict[str, float], decision: Floats, supplied: Floats
) -> dict[str, float]:
    """Share each site's supply among its entries, and then its new customers' abstentions."""
    new = dict(zip(forest.terminals, decision.tolist(), strict=True))
    flows = {}
    for site, left in zip(forest.sites, np.maximum(supplied, 0).tolist(), strict=True):
        for name in site.entries:
            flows[name] = min(left, network.node(name).limit + new[name])
            left -= flows[name]
        for name in site.exits:
            unused = min(left, new[name])
            flows[name], left = today[name] + new[name] - unused, left - unused
    return {name: flows[name] for name in forest.terminals}

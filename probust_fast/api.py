"""The functions that take a history or a nomination, in any form that people have one."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np

from . import checks
from .checks import show
from .errors import InputError
from .gas.analyses import backtest as backtests
from .gas.analyses import flow as flows
from .gas.loads import fit
from .gas.loads.history import History
from .gas.loads.model import Loads
from .gas.network.network import Network
from .gas.network.nomination import Nomination
from .io.histories.read import read_history
from .io.nominations.read import read_nomination


def fit_loads(history: History | Any, network: Network, distribution: str = "clipped") -> Loads:
    """Loads with the history's correlations.

    The clipped loads also have each exit's observed mean and deviation. The truncated ones take
    those for the Gaussian before it is truncated. Gaps are left out, never read as zero.

    `history` may also be what `read_history` reads, or an array with a column for each exit.
    """
    return fit.fit_loads(_history(history, network), network, distribution)


def backtest(
    network: Network,
    history: History | Any,
    extension: Mapping[str, float] | None = None,
    *,
    method: str = "auto",
) -> backtests.Backtest:
    """On how many past days the network would have served every allowed nomination.

    `history` is as for `fit_loads`. Days with a gap are left out, with a warning.
    """
    return backtests.backtest(network, _history(history, network), extension, method=method)


def flow(network: Network, nomination: Nomination | Mapping[str, float] | Any) -> flows.Flow:
    """Solve one nomination. An infeasible one is an answer too, with the pair that fails.

    `nomination` may also be flows by node, what `read_nomination` reads, or an array for the
    entries and then the exits.

    >>> import probust_fast as pf
    >>> state = flow(pf.read_network("example:hollow"), {"entry1": 30, "exit1": 30})
    >>> state.feasible, state.margin, state.bottlenecks[0].nodes
    (True, 799.0, ('exit1', 'exit2'))
    """
    _check_network(network)
    if isinstance(nomination, str | PathLike) or hasattr(nomination, "itertuples"):
        nomination = read_nomination(nomination)
    elif isinstance(nomination, np.ndarray | list):
        names = network.entries + network.exits
        nomination = dict(
            zip(names, checks.array(nomination, "The nomination", (len(names),)), strict=True)
        )
    return flows.flow(
        network, nomination if isinstance(nomination, Nomination) else Nomination(nomination)
    )


def _history(history: History | Any, network: Network) -> History:
    _check_network(network)
    if isinstance(history, np.ma.MaskedArray):
        history = np.ma.filled(history.astype(float), np.nan)
    if isinstance(history, np.ndarray | list):
        return History(history, network.exits)
    return history if isinstance(history, History) else read_history(history)


def _check_network(network: Network) -> None:
    if not isinstance(network, Network):
        raise InputError(f"{show(network)} is not a Network. Check the order of the arguments.")

"""Fit the loads to a history, and write a case file."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...core.errors import InputError, UnwrittenError
from ...core.files import PathLike
from ...core.notices import notices
from ...core.options import Option
from ...core.results import Result
from ...core.tables import Column, Facts, Part, Table
from ...io.histories.read import as_history
from ...io.networks.case import write_case
from ...io.networks.read import Case
from ..loads.fit import fit_to_history, observed_moments
from ..loads.history import HISTORY, History, exit_loads, reading_of
from ..loads.loads import Loads, model_of, of_season
from ..loads.period import Day, Months, Period
from ..loads.supply import with_usual_shares
from ..network.network import Network
from .common import options
from .common.operating import OperatingOptions, with_limits
from .common.question import Question
from .common.tables import unit_of


@dataclass(frozen=True)
class ExitMoments:
    """Of one exit. The fitted ones are None where too little mass is left to estimate them."""

    node: str
    observed_mean: float
    fitted_mean: float | None
    observed_std: float
    fitted_std: float | None


@dataclass(frozen=True, kw_only=True)
class Fit(Result):
    format = "probust-fit"

    days: int
    rank: int
    distribution: str
    moments: tuple[ExitMoments, ...]
    written: str

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in super().to_dict().items() if key != "written"}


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
    The loads also remember the history, which gives a `GasProblem` the entries' usual shares and
    highest days, and a plan its `confidence` and its check by season.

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
    period = Period.checked(months, from_, to)
    days = period.of(as_history(history, network), len(network.exits))
    return of_season(fit_to_history(days, network, distribution), period.settings())


def write_fitted_case(
    case: Case,
    loads: Loads,
    network: Network,
    output: str,
    max_ratio: float | None = None,
    bounds: PathLike | None = None,
) -> Fit:
    """The fitted moments, beside the observed ones."""
    model, operating = model_of(loads), OperatingOptions(max_ratio=max_ratio, bounds=bounds)
    if not (model.history and model.supply):
        raise InputError(f"A fit needs a history. Give one with {HISTORY}.")
    network = with_usual_shares(with_limits(network, operating, model.supply), model.supply)
    # The file keeps its unit, so that it still suits the tables that state none.
    stored = Case(network, loads, case.own_unit).in_unit(case.own_unit)
    days, warnings = exit_loads(model.history, network), [*network.warnings, *loads.warnings]
    means, deviations = (part.tolist() for part in observed_moments(days.values))
    rows = zip(days.exits, means, deviations, model.moments(days, warnings), strict=True)
    fit = Fit(
        days=len(days.dates),
        rank=loads.rank,
        distribution=model.name,
        moments=tuple(ExitMoments(n, mean, own[0], std, own[1]) for n, mean, std, own in rows),
        warnings=notices(warnings),
        reading=reading_of(model.history, network),
        settings={"distribution": model.name, **operating.settings()},
        written=output,
    )
    try:
        write_case(output, stored.network, stored.loads)
    except UnwrittenError as error:
        error.result = replace(fit, written="nothing")
        raise
    return fit


def tables(result: Fit, network: Network | None) -> Iterator[Part]:
    loads = f"{result.distribution}, rank {result.rank} for {len(result.moments)} exits"
    yield Facts("Fit", [("Wrote", result.written), ("Days", result.days), ("Loads", loads)])
    headers = ["Mean", "fitted", "Deviation", "fitted"]
    rows = [
        (m.node, m.observed_mean, m.fitted_mean, m.observed_std, m.fitted_std)
        for m in result.moments
    ]
    yield Table("Moments", [Column("Exit", unit_of(network)), *map(Column, headers)], rows)


QUESTION = Question(
    function=write_fitted_case,
    result=Fit,
    options=(
        *options.NETWORK,
        *options.HISTORY,
        options.DISTRIBUTION,
        *options.LIMITS,
        options.BOOKING,
        Option(
            "-o --output", Path, "CASE", "The case file to write.", required=True, use="running"
        ),
        options.JSON,
    ),
    tables=tables,
)

"""Do plans keep their level on days that they did not see?"""

import inspect
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...core import checks
from ...core.arrays import Flags
from ...core.checks import count, listing
from ...core.dates import Days, months_since_1970
from ...core.errors import InputError, NoSolutionError
from ...core.files import PathLike, beside
from ...core.log import log_part
from ...core.notices import Notice, notices, option, shared, warn
from ...core.options import Option
from ...core.results import Guarantee, Plan, Result, weakest
from ...core.tables import Cell, Column, Facts, Number, Part, Probability, Share, Table
from ...io.histories.read import as_history
from ...io.networks.read import Case
from ...sampling.settings import Rng, seed_of
from ..loads.fit import fit_to_history
from ..loads.history import ExitLoads, History, bound_groups, exit_loads, reading_of, rows_of
from ..loads.period import Day, Months, Period, least_days, required_days
from ..loads.usage import usage_of_history
from ..network.extension import as_decision
from ..network.network import Network
from .common import options
from .common.days import Backtest, share_fields
from .common.operating import OperatingOptions, operate, with_limits
from .common.pictures import served_by_month
from .common.plans import takes_plans
from .common.question import Question
from .common.support import on_history
from .common.tables import by_period, unit_of
from .problem import GasProblem, risk_model_of

_MONTH_FOLDS = 5
_JULY = 6


@dataclass(frozen=True)
class Fold:
    """The plan that was made without some days, and how it fared on them."""

    name: str
    days: int
    feasible: int
    share: float
    total: float
    scale: float | None


@dataclass(frozen=True, kw_only=True)
class Validation(Result):
    """How plans fared on the days that their fits had not seen.

    Attributes
    ----------
    level : float
        The probability that the plans were made for.
    total : float
        The mean of their totals.
    folds : tuple
        Each has a `name`, its held-out `days`, the `feasible` ones and their `share`, and its
        plan's `total` and `scale`.
    days, feasible, share, std_error, months, by_month, by_year, guarantee
        As for `Backtest`, over the held-out days of all folds.
    warnings, version, seed, settings
        As for `Estimate`.
    """

    format = "probust-validation"

    share: float
    std_error: float
    level: float
    total: float
    folds: tuple[Fold, ...] = field(repr=False)
    days: int
    feasible: int
    months: int
    by_month: Mapping[int, Mapping[str, int]] = field(repr=False)
    by_year: Mapping[int, Mapping[str, int]] = field(repr=False)
    guarantee: Guarantee


@takes_plans
def validate(
    network: Network,
    history: History | Any,
    level: float,
    *,
    folds: str = "months",
    distribution: str = "clipped",
    months: Months = None,
    from_: Day = None,
    to: Day = None,
    rng: Rng = 0,
    checkpoint: PathLike | None = None,
    **options: Any,
) -> Validation:
    """Fit and plan without some months or a year, and count the days served among those.

    This shows what a level was worth in the past. It cannot show a drift that is yet to come.

    Parameters
    ----------
    network : Network
        The network to plan for.
    history : History, path or DataFrame
        Past loads, with their dates.
    level : float
        The probability to keep, between 0 and 1.
    folds : {"months", "years"}, optional
        Five folds of every fifth month, or one for each year from July to June.
    distribution, months, from_, to
        As for `fit_loads`.
    rng
        As for `GasProblem`.
    checkpoint : path, optional
        Each fold's plan has its own file beside this one.
    options
        Any other keyword of `GasProblem` or of its `maximize`, such as `confidence`.

    Returns
    -------
    Validation
        The share of held-out days that were served, and each fold.

    Raises
    ------
    NoSolutionError
        If no fold has a plan that meets the level.

    Examples
    --------
    >>> import numpy as np, probust_fast as pf
    >>> nodes = [pf.Node("a", "entry", 40, 70), pf.Node("b", "exit", 50, 70, capacity=80)]
    >>> network = pf.Network(nodes, [pf.Arc("p", "a", "b", resistance=1.0)])
    >>> dates = np.arange("2020-01-01", "2023-01-01", dtype="datetime64[D]")
    >>> loads = np.random.default_rng(0).normal(30, 5, (len(dates), 1))
    >>> held_out = pf.validate(network, pf.History(loads, ["b"], dates), 0.9)
    >>> round(held_out.share, 1), len(held_out.folds)
    (0.9, 5)
    """
    level, period = checks.level(level), Period.checked(months, from_, to)
    whole = period.of(as_history(history, network), len(network.exits))
    days = required_days(whole, "Validation")
    observed = exit_loads(whole, network)
    is_whole = observed.is_whole
    held_out = {name: rows for name, rows in _folds(days, folds) if (rows & is_whole).any()}
    _check_enough(whole, held_out, folds, least_days(len(network.exits)))
    # Days whose own bounds cannot be kept are refused now, and not after a fold's search.
    bound_groups(whole, with_limits(network, OperatingOptions(bounds=options.get("bounds")), None))
    keywords = inspect.signature(GasProblem.maximize).parameters
    for_plan = {key: options.pop(key) for key in [*options] if key in keywords}

    served, seed = np.ones(len(days), bool), seed_of(rng)
    tried: dict[str, tuple[Plan | NoSolutionError, Backtest]] = {}
    for number, (name, rows) in enumerate(held_out.items(), 1):
        log_part("Fold", number - 1, len(held_out))
        loads = fit_to_history(rows_of(whole, ~rows), network, distribution)
        with GasProblem(network, loads, rng=seed, **options) as problem:
            decision = as_decision(problem.network, for_plan.get("granted"))
            plan: Plan | NoSolutionError
            try:
                plan = problem.maximize(
                    level, **for_plan, checkpoint=beside(checkpoint, str(number))
                )
                decision += as_decision(problem.network, plan.extension)
            except NoSolutionError as miss:
                plan = miss
            unseen = rows_of(whole, rows & is_whole)
            model, usage = risk_model_of(problem), usage_of_history(network, unseen)
            in_force, _ = operate(network, model.operating, model.loads.supply, usage)
            past = on_history(model, unseen, decision, in_force)
        tried[name] = plan, past
        served[np.flatnonzero(rows & is_whole)[_failed_rows(unseen, past)]] = False

    plans = [plan for plan, _ in tried.values() if isinstance(plan, Plan)]
    if not plans:
        raise next(miss for miss, _ in tried.values() if isinstance(miss, NoSolutionError))
    results = tuple(_fold(name, *found) for name, found in tried.items())
    fields = share_fields(served[is_whole], days[is_whole])
    return Validation(
        level=level,
        total=sum(fold.total for fold in results) / len(results),
        folds=results,
        guarantee=weakest(past.guarantee for _, past in tried.values()),
        warnings=_warnings(network, observed, level, tried, fields),
        seed=seed,
        reading=reading_of(whole, network),
        settings={**plans[0].settings, **period.settings(), "folds": folds},
        **fields,
    )


def _failed_rows(history: History, past: Backtest) -> list[int]:
    """Failures come in the order of the rows. Of rows with the same label, any will do."""
    rows = iter(enumerate(history.dates))
    return [next(row for row, label in rows if label == one.date) for one in past.failures]


def _folds(days: Days, kind: str) -> Iterator[tuple[str, Flags]]:
    months = months_since_1970(days)
    if checks.choice(kind, ("months", "years"), "The kind of folds") == "months":
        for fold in range(_MONTH_FOLDS):
            rows = months % _MONTH_FOLDS == fold
            yield f"every fifth month from {str(days[rows].min(initial=days.max()))[:7]}", rows
    else:
        years = 1970 + (months - _JULY) // 12
        yield from ((f"{year}/{(year + 1) % 100:02}", years == year) for year in np.unique(years))


def _check_enough(history: History, held_out: dict[str, Flags], kind: str, least: int) -> None:
    fewest = min((int((~rows).sum()) for rows in held_out.values()), default=0)
    if len(held_out) < 2 or fewest < least:
        raise InputError(
            f"By {kind}, the days of {history.name} make {count(len(held_out), 'fold')}, and one "
            f"leaves {count(fewest, 'day')} for its fit. That is too few: use a longer history"
            + f", or {option('folds', 'months')}" * (kind == "years")
            + "."
        )


def _fold(name: str, plan: Plan | NoSolutionError, past: Backtest) -> Fold:
    total, scale = (plan.total, plan.scale) if isinstance(plan, Plan) else (0.0, None)
    return Fold(name, past.days, past.feasible, past.share, total, scale)


def _warnings(
    network: Network,
    observed: ExitLoads,
    level: float,
    tried: dict[str, tuple[Plan | NoSolutionError, Backtest]],
    pooled: dict[str, Any],
) -> tuple[Notice, ...]:
    plans = [plan for plan, _ in tried.values() if isinstance(plan, Plan)]
    warnings = [*network.warnings, *observed.warnings, *shared([p.warnings for p in plans])]
    if missed := [name for name, (plan, _) in tried.items() if not isinstance(plan, Plan)]:
        text = f"No plan meets the level without {listing(missed)}, so nothing is sold."
        warnings += warn("fold-without-plan", text)
    if pooled["share"] + 2 * pooled["std_error"] < level:
        text = "The plans clearly miss their level on days that they did not see."
        warnings += warn("level-missed-unseen", text)
    return notices(warnings)


def _for_command(
    case: Case, history: History, capacities: Collection[str] = (), **options: Any
) -> Validation:
    if "capacity_from_history" in options and set(capacities) & set(case.network.entries):
        raise InputError(
            f"validate books the entries anew in each fold, which would undo {option('capacity')} "
            f"at an entry. Leave out that or {option('capacity_from_history')}."
        )
    distribution = options.pop("distribution", None) or "clipped"
    return validate(case.network, history, distribution=distribution, **options)


def tables(result: Validation, network: Network | None) -> Iterator[Part]:
    unit = unit_of(network)
    facts: list[tuple[str, Cell]] = [
        ("Level", Number(result.level, ".15g")),
        ("Held-out days served", f"{result.feasible:,} of {result.days:,}"),
        ("Share", Probability(result.share, result.std_error, result.guarantee)),
        ("Mean new capacity", Number(result.total, unit=unit)),
    ]
    yield Facts("Validation", facts)
    columns = [Column("Held out"), Column("Days"), Column("Served"), Column("Total", unit)]
    if "confidence" in result.settings:
        columns.append(Column("Scale"))
    rows = [(f.name, f.days, Share(f.share), f.total, f.scale) for f in result.folds]
    yield Table("Folds", columns, [row[: len(columns)] for row in rows], is_main=True)
    yield from by_period(result)


QUESTION = Question(
    function=_for_command,
    result=Validation,
    options=(
        options.LEVEL,
        Option(
            "--folds",
            ("months", "years"),
            help="Hold out every fifth month, or each year from July to June.",
            default="months",
        ),
        *options.PLAN,
        *options.FITTED_PROBLEM,
        *options.OUTPUT,
    ),
    tables=tables,
    picture=lambda result, network: served_by_month(result, "held-out days", result.level),
)

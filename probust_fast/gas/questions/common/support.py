"""What the history that the loads were fitted to says of a plan."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from ....core.arrays import Floats
from ....core.errors import InputError, NoSolutionError, marked_message
from ....core.log import logger
from ....core.notices import Notice, option, warn
from ....optimize.along import largest_passing
from ...engines.pick import engine_for
from ...engines.protocol import Resources
from ...loads.history import HISTORY, History, bound_groups, calendar_of, exit_loads
from ...network.network import Network
from .days import Backtest, count_days
from .risk_model import RiskModel

_SEASONS = {
    "December to February": (12, 1, 2),
    "March to May": (3, 4, 5),
    "June to August": (6, 7, 8),
    "September to November": (9, 10, 11),
}
_WELL_SHORT = 0.03  # of the days; or as many as the level lets fail, if those are fewer
_CHANCE = 1e-3  # of so many failures, were the days independent
_LARGEST_SCALE = 2.0
_HALVINGS, _COSTLY_HALVINGS = 16, 8


class Support(NamedTuple):
    scale: float
    decision: Floats
    warnings: tuple[Notice, ...]


def on_history(
    model: RiskModel, history: History, decision: Floats, network: Network | None = None
) -> Backtest:
    """`network` is the model's, but in use as this history uses it."""
    engine = engine_for(network or model.network, model.engine).stand_in()
    seed, workers = model.evaluator.sampling.seed, model.evaluator.workers
    return count_days(engine, history, decision, Resources(seed, workers.count, workers.executor))


def on_own_history(model: RiskModel, decision: Floats) -> Backtest | None:
    """None without a day that is whole. The last is kept, since a report asks for it again."""
    history, key = model.loads.history, decision.tobytes()
    if history is None or not exit_loads(history, model.network).is_whole.any():
        return None
    past: Backtest = model.last_backtest.get(key) or on_history(model, history, decision)
    model.last_backtest = {key: past}
    return past


def season_warnings(model: RiskModel, level: float, decision: Floats) -> tuple[Notice, ...]:
    history = model.loads.history
    if history is None or calendar_of(history) is None:
        return ()
    logger.info("Checking the plan by season")
    try:
        past = on_own_history(model, decision)
    except (InputError, NoSolutionError) as error:  # the plan is made, and does not rest on this
        text = f"The plan could not be checked by season. {marked_message(error)}"
        return warn("seasons-unchecked", text)
    by_month, warnings = past.by_month if past else {}, list[Notice]()
    for season, months in _SEASONS.items():
        tallies = [by_month[month] for month in months if month in by_month]
        days, served = (sum(tally[key] for tally in tallies) for key in ("days", "feasible"))
        is_short = served < days * (level - min(_WELL_SHORT, 1 - level))
        if is_short and special.bdtr(served, days, level) < _CHANCE:
            remedy = f"{option('confidence')} scales it back."
            if len(tallies) < len(by_month):
                remedy = f"Plan for that season with {option('months', months)}."
            warnings += warn(
                "short-season",
                f"From {season}, the plan serves only {100 * served / days:.3g} % of the "
                f"{days:,} days in {history.name}, for a level of {level:.15g}. {remedy}",
            )
    return tuple(warnings)


def check_history(model: RiskModel) -> None:
    """Before a search whose plan it must support: that each day's own bounds can be kept."""
    if model.loads.history is None:
        raise InputError(f"{option('confidence')} needs a history. Give one with {HISTORY}.")
    bound_groups(model.loads.history, model.network)


def supported(
    model: RiskModel, level: float, confidence: float, granted: Floats, new: Floats
) -> Iterator[Support]:
    """With all of the plan scaled back; and if it has both kinds, with the exits' part alone."""
    at_entries = new * (np.arange(len(new)) < len(model.network.entries))
    yield _scaled_back(model, level, confidence, granted, new)
    if at_entries.any():  # their capacity may be what serves the days
        yield _scaled_back(model, level, confidence, granted + at_entries, new - at_entries)


def _scaled_back(
    model: RiskModel, level: float, confidence: float, kept: Floats, scaled: Floats
) -> Support:
    history = model.loads.history
    assert history is not None
    logger.info("Scaling the plan back to what the history supports")
    halvings = _COSTLY_HALVINGS if model.engine.cost.searches else _HALVINGS

    @cache
    def past(scale: float) -> Backtest:
        return on_history(model, history, kept + scale * scaled)

    def serves(share: float) -> Callable[[float], bool]:
        return lambda scale: past(scale).feasible >= share * past(scale).days - 1e-9

    at_level = past(largest_passing(serves(level), _LARGEST_SCALE, halvings + 1))
    error = max(at_level.std_error, math.sqrt(level * (1 - level) / at_level.days))
    needed, warnings = 1.0, list[Notice]()
    if at_level.months > 1:
        needed = min(1, level + error * float(special.stdtrit(at_level.months - 1, confidence)))
    if needed == 1:
        warnings += warn(
            "short-history",
            f"At a confidence of {confidence:g}, {history.name} is too short for the level "
            f"{level:.15g}. The plan must then serve every day of it, so one day sets its size.",
        )
    scale = largest_passing(serves(needed), 1.0, halvings)
    if not serves(needed)(scale):
        warnings += warn(
            "confidence-missed",
            f"A confidence of {confidence:g} needs {100 * needed:.3g} % of the days in "
            f"{history.name} to be served, and even at a scale of 0 only "
            f"{100 * past(0).share:.3g} % are. Choose a lower level or confidence.",
        )
    return Support(scale, kept + scale * scaled, tuple(warnings))

"""A report's answer and its assumptions, in plain words."""

from collections.abc import Iterator
from typing import NamedTuple

from ...core.checks import count
from ...core.results import Bottleneck
from ...core.text import amount, with_unit
from ...gas.network.network import Network
from ...gas.questions.report import Report

_SPLITS = {
    "total": "for the largest total",
    "equal": "equally",
    "proportional": "in proportion to today's mean loads",
    "fair": "so that each gets something, and more where it costs the network less",
}
_GUARANTEES = {
    "exact": "Every allowed nomination is accounted for, so sampling is the only error.",
    "upper": "The worst nomination was searched for, not proved, so the true share may be lower.",
    "lower": "The true share is at least that, and may be higher.",
    "estimate": "The stations' settings and the worst nomination were searched for, so the true "
    "share may be higher or lower.",
}


class Words(NamedTuple):
    answer: str
    details: list[str]
    twins: str
    assumptions: list[str]


def words_for(report: Report, network: Network) -> Words:
    plan = report.plan
    total = with_unit(amount(sum(plan.extension.values()), 4), network.flow_unit or "units of flow")
    days = f"{_percent(plan.level)} of days"
    answer = f"The network can sell {total} more, and still serve all contracts on {days}."
    best = next(iter(report.reinforcement.pipes), None) if report.reinforcement else None
    twins = "No twin makes much difference with this plan."
    if best and best.gain > max(2 * best.std_error, 0.02 * plan.risk):
        twins = (
            f"With the plan in place, a twin beside {best.id} would raise the days served from "
            f"{_percent(best.probability - best.gain, 1)} to {_percent(best.probability, 1)}. "
            "Costs are not counted."
        )
    return Words(answer, list(_details(report)), twins, list(_assumptions(report)))


def _percent(share: float, digits: int | None = None) -> str:
    return f"{100 * share:.{digits}f} %" if digits and share < 0.999 else f"{100 * share:.10g} %"


def _details(report: Report) -> Iterator[str]:
    plan, past = report.plan, report.backtest
    getting = sum(size > 0 for size in plan.extension.values())
    split = _SPLITS[plan.settings.get("split", "total")]
    granted = ", on top of what is granted already" * ("granted" in plan.settings)
    nodes = count(len(plan.extension), "node")
    yield f"It goes to {getting:,} of {nodes}, shared {split}{granted}."
    if plan.bottlenecks:
        yield f"On the other days, what fails most is {_in_words(plan.bottlenecks[0])}."
    if past:
        yield (
            f"Of the {past.days:,} days in the history, it would have served {past.feasible:,}, "
            f"or {_percent(past.share, 1)}."
        )


def _in_words(cause: Bottleneck) -> str:
    if cause.kind == "supply":
        return "the supply: the entries cannot cover the demand"
    if cause.kind == "pressure":
        start = f", even with {cause.nodes[0]} at its highest" if len(cause.nodes) > 1 else ""
        return f"the pressure at {cause.nodes[-1]}{start}" if cause.nodes else "the pressure"
    return f"the {'flow limit' if cause.kind == 'flow' else 'station'} {cause.arc}"


def _assumptions(report: Report) -> Iterator[str]:
    plan, settings = report.plan, report.plan.settings
    is_fitted = report.backtest or any(w.code == "no-backtest" for w in report.warnings)
    source = "the history's days" if is_fitted else "the case's loads"
    yield (
        f"Today's demand varies like {source}, as a {settings['distribution']} normal "
        "distribution. Growth, and drift between years, are not covered."
    )
    firm = settings.get("firm_supply", 0)
    supply = (
        f"{_percent(firm)} of today's demand comes in the entries' usual shares, and the rest"
        if firm
        else "the gas"
    )
    yield (
        "A day counts as served only if the new capacity could be used in any way, and "
        f"{supply} could come from any entries, within their capacities."
    )
    yield "The flow is steady, without linepack. Compressor power and fuel are left out."
    yield (
        f"The plan's probability is {plan.probability:.6g}, with a sampling error of "
        f"{plan.std_error:.1g}. {_GUARANTEES[plan.guarantee]}"
    )
    if plan.scale is not None:
        yield (
            f"The plan was scaled to {_percent(plan.scale, 1)} of its size, so that the history "
            f"supports its level with a confidence of {_percent(settings['confidence'])}."
        )

"""Plans as the input of a question. They add up, and warn under other assumptions."""

import inspect
import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from ....core.checks import listing
from ....core.errors import NoSolutionError
from ....core.files import naming
from ....core.notices import Notice, notices, option, warn
from ....core.results import Curve, Plan, Result
from ....io.results.plan import StoredPlan, read_plan
from ...loads.history import details_of
from ...loads.loads import Loads, model_of
from ...loads.period import Period
from ...network.extension import as_decision, nonzero_by_name
from ...network.network import Network, terminal
from .assumptions import assumptions_of, differences

P = ParamSpec("P")
T = TypeVar("T")
R = TypeVar("R", bound=Result)

_ARGUMENTS = ("extension", "granted")
_ROUNDING = 1e-6  # relative


def added(plans: Iterable[StoredPlan], network: Network) -> dict[str, float]:
    total = defaultdict[str, float](float)
    for plan in plans:
        with naming(plan.name):
            for name, size in plan.extension.items():
                total[terminal(network, name).id] += size
    return dict(total)


@dataclass
class Use:
    """What one question assumes, and the `plans` among the `extensions` that it is given.

    `settings` are those that its result does not show, and `flags` those of its command.
    """

    network: Network
    loads: Loads | None
    settings: Mapping[str, Any] = field(default_factory=dict)
    flags: Mapping[str, Any] = field(default_factory=dict)
    plans: list[StoredPlan] = field(default_factory=list)
    extensions: list[Any] = field(default_factory=list)

    def take(self, given: Any) -> Any:
        """As new capacity by node. It may be a plan, its file, or a list of those."""
        parts = list(given) if isinstance(given, list | tuple) else [given]
        if parts and all(map(_is_plan, parts)) and (parts[0] is not given or _has_origin(given)):
            numbers = [f" {number}" * (len(parts) > 1) for number in range(1, len(parts) + 1)]
            plans = [self._stored(*pair) for pair in zip(parts, numbers, strict=True)]
            self.plans += plans
            given = added(plans, self.network)
        self.extensions.append(given)
        return given

    def _stored(self, given: Any, number: str) -> StoredPlan:
        given = getattr(given, "plan", given) if isinstance(given, Result) else given
        name = f"Plan{number}" if number else "The plan"
        if isinstance(given, str | os.PathLike):
            return read_plan(given).for_network(self.network)
        sizes = nonzero_by_name(self.network, as_decision(self.network, given))
        if not isinstance(given, Plan):
            return StoredPlan(name, sizes)
        made_for = given.level, given.settings, given.assumptions
        return StoredPlan(name, sizes, given.unit, *made_for).for_network(self.network)

    def noted(self, result: R, level: Any = None) -> R:
        """With the assumptions in each of its own plans, and warnings on the given ones."""
        if history := self.loads and model_of(self.loads).history:
            result = replace(result, reading=details_of(history).summary)
        if not self.plans and not isinstance(getattr(result, "plan", result), Plan | Curve):
            return result
        now = assumptions_of(self.network, {**result.settings, **self.settings}, self.loads)
        levels = level if isinstance(level, list) else [] if level is None else [level]
        remarks = [*self._repeats(), *self._other_assumptions(now, levels), *self._other_grants()]
        result = _assuming(result, now)
        return replace(result, warnings=notices(remarks, result.warnings))

    @contextmanager
    def explaining(self, level: Any = None) -> Iterator[None]:
        """Other assumptions may be why a level is missed."""
        try:
            yield
        except NoSolutionError as miss:
            miss.today = miss.today and self.noted(miss.today, level)
            raise

    def _repeats(self) -> Iterator[Notice]:
        for number, plan in enumerate(self.plans):
            if first := next((p for p in self.plans[:number] if _is_same(p, plan)), None):
                what = "is given again" if first.name == plan.name else f"repeats {first.name}"
                yield from warn(
                    "plan-repeated",
                    f"{plan.name} {what}. Plans add up, so its capacity counts each time. If it "
                    "was granted once, give it once.",
                )

    def _other_assumptions(self, now: Mapping[str, Any], levels: list[float]) -> Iterator[Notice]:
        for plan in self._made_plans():
            if found := differences(plan, now, levels, self.flags, self.network):
                yield from warn(
                    "plan-assumptions",
                    f"{plan.name} was made under other assumptions than these: {'; '.join(found)}. "
                    "To judge it as it was made, repeat those.",
                )

    def _other_grants(self) -> Iterator[Notice]:
        plans, network = self._made_plans(), self.network
        if not self.plans:
            return
        in_force = nonzero_by_name(network, sum(as_decision(network, e) for e in self.extensions))  # type: ignore[arg-type]
        planned = added(self.plans, network)
        if replaced := _short(in_force, planned):
            yield from warn(
                "plan-replaced",
                f"At {listing(replaced)}, {option('extension', flag='--extend')} takes the place "
                "of the larger capacity that is planned there. To add to a plan, give the sum.",
            )
        for kind, names in (("exits", network.exits), ("entries", network.entries)):
            general = dict.fromkeys(names, self.flags.get(f"extend_{kind}") or 0.0)
            if replaced := [name for name in _short(in_force, general) if name in planned]:
                yield from warn(
                    "plan-replaced",
                    f"At {listing(replaced)}, the plan takes the place of the larger "
                    f"{option(f'extend_{kind}')}. To add to a plan, give the sum.",
                )
        for plan in plans:
            own = added([plan], network)
            wanted = {name: size + own.get(name, 0) for name, size in plan.granted.items()}
            if missing := _short(in_force, wanted):
                yield from warn(
                    "plan-granted",
                    f"{plan.name} was planned on top of capacity that was granted at "
                    f"{listing(missing)}, which is no part of it. If that still holds, give it as "
                    f"well ({option('granted', flag='--plan or --extend')}).",
                )
        # Together they keep a level only if one of them was made on top of all the others.
        others = (added((p for p in plans if p is not plan), network) for plan in plans)
        if plans and all(
            _short(plan.granted, rest) for plan, rest in zip(plans, others, strict=True)
        ):
            yield from warn(
                "plans-apart",
                f"None of {listing([plan.name for plan in plans])} was planned with the others "
                "granted, so they may sell the same room, and together miss their level.",
            )

    def _made_plans(self) -> list[StoredPlan]:
        """Each once. A bare extension says nothing of how it was made."""
        made = [plan for plan in self.plans if plan.level is not None]
        return [p for n, p in enumerate(made) if not any(_is_same(p, one) for one in made[:n])]


def _has_origin(given: Any) -> bool:
    plan = getattr(given, "plan", given) if isinstance(given, Result) else given
    return isinstance(plan, Plan | str | os.PathLike)


def _is_plan(given: Any) -> bool:
    return _has_origin(given) or hasattr(given, "items")


def _short(sizes: Mapping[str, float], wanted: Mapping[str, float]) -> list[str]:
    return [name for name, size in wanted.items() if sizes.get(name, 0) < (1 - _ROUNDING) * size]


def _is_same(first: StoredPlan, second: StoredPlan) -> bool:
    """Two plans with the same figures are two, if one was made on top of the other."""
    pairs = [(first.extension, second.extension), (first.granted, second.granted)]
    return any(first.extension.values()) and not any(_short(a, b) or _short(b, a) for a, b in pairs)


def _assuming(result: Any, assumptions: Mapping[str, Any]) -> Any:
    if isinstance(result, Plan):
        return replace(result, assumptions=assumptions)
    if isinstance(result, Curve):
        return replace(result, plans=tuple(_assuming(p, assumptions) for p in result.plans))
    if hasattr(result, "plan"):
        return replace(result, plan=_assuming(result.plan, assumptions))
    return result


def takes_plans(question: Callable[P, T]) -> Callable[P, T]:
    """For a question on a problem or a network, whose `extension` or `granted` may be plans.

    The question itself gets new capacity by node. With `extensions` it gives a result for each.
    """
    signature = inspect.signature(question)

    @wraps(question)
    def answer(*args: P.args, **kwargs: P.kwargs) -> Any:
        call = signature.bind(*args, **kwargs)
        named, options = call.arguments, call.arguments.get("options", {})
        if (use := _use_of(named)) is None:
            return question(*args, **kwargs)  # which says what is wrong
        if "extensions" in named:
            uses = [(replace(use, plans=[], extensions=[]), one) for one in named["extensions"]]
            named["extensions"] = [own.take(one) for own, one in uses]
            results: Any = question(*call.args, **call.kwargs)
            return [own.noted(one) for (own, _), one in zip(uses, results, strict=True)]
        for group in (named, options):
            group.update({key: use.take(group[key]) for key in _ARGUMENTS if key in group})
        if isinstance(named.get("levels"), Iterable):
            named["levels"] = list(named["levels"])
        with use.explaining(level := named.get("levels", named.get("level"))):
            result: Any = question(*call.args, **call.kwargs)
        return use.noted(result, level)

    return answer


def _use_of(arguments: Mapping[str, Any]) -> Use | None:
    subject = next(iter(arguments.values()))
    if isinstance(subject, Network):
        period = Period.checked(*map(arguments.get, ("months", "from_", "to")))
        return Use(subject, None, period.settings())
    network, loads = (getattr(subject, name, None) for name in ("network", "loads"))
    return Use(network, loads) if isinstance(network, Network) else None

"""From a command's flags, or a study's keys, to its result."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..core.errors import InputError
from ..core.files import PathLike
from ..gas.questions.headroom import headroom
from ..gas.questions.reinforce import reinforce
from ..gas.questions.report import compile_report
from ..gas.questions.request import request
from ..gas.questions.validate import validate
from ..io.networks.read import Case
from ..sampling.sampler import Progress
from . import gas_inputs as inputs
from .gas_inputs import Flags


def answer(
    command: str,
    case: Case,
    flags: Flags,
    workers: Mapping[str, Any],
    progress: Progress | None,
    checkpoint: PathLike | None,
) -> Any:
    if command == "validate":
        return _validate(case, flags, {**workers, "progress": progress, "checkpoint": checkpoint})
    with inputs.problem(case, flags, workers, progress) as problem:
        if command in ("capacity", "headroom", "report"):
            options = inputs.capacity_options(case, flags)
            if command == "report":
                return compile_report(problem, flags["level"], **options, checkpoint=checkpoint)
            if command == "capacity":
                return problem.maximize(flags["level"], **options, checkpoint=checkpoint)
            return headroom(problem, flags["level"], **options, checkpoint=checkpoint)
        if command == "request":
            asked = inputs.extension(case, {**flags, "plan": None})
            granted = inputs.extension(case, {"plan": flags.get("plan")})
            return request(problem, flags["level"], asked, granted=granted, checkpoint=checkpoint)
        extension = inputs.extension(case, flags)
        if command == "reinforce":
            options = {key: flags[key] for key in ("at", "max_extension", "top") if key in flags}
            return reinforce(
                problem, extension, level=flags.get("level"), **options, checkpoint=checkpoint
            )
        gradient = bool(flags.get("gradient"))
        return problem.probability(extension, gradient=gradient, checkpoint=checkpoint)


def _validate(case: Case, flags: Flags, keywords: Mapping[str, Any]) -> Any:
    network, multiple = case.network, flags.get("capacity_from_history")
    if multiple is not None and set(flags.get("capacities") or ()) & set(network.entries):
        raise InputError(
            "validate books the entries anew in each fold, which would undo --capacity at an "
            "entry. Leave out that or --capacity-from-history."
        )
    return validate(
        network,
        inputs.history(case, flags),
        flags["level"],
        folds=flags.get("folds", "months"),
        distribution=flags.get("distribution") or "clipped",
        capacity_from_history=multiple,
        **inputs.problem_options(flags),
        **inputs.capacity_options(case, flags),
        **keywords,
    )

"""A study: a TOML file that lists networks and the values to sweep."""

from __future__ import annotations

import itertools
import math
import tomllib
from collections.abc import Mapping
from datetime import date
from typing import Any

from ...core import checks
from ...core.errors import InputError
from ...core.files import PathLike, locate, naming, read_bytes
from ..json_file import as_object, check_format
from ..text import decode

FORMAT, VERSION = "probust-study", 1
MAX_RUNS = 10**6

EXTENSION_KEYS = ("extend", "extend_exits", "extend_entries", "plan")
CAPACITY_KEYS = ("at", "weights", "max_extension", "optimizer", "split", "nodes", "confidence")
_OWN_KEYS = {
    "probability": (*EXTENSION_KEYS, "gradient"),
    "capacity": ("level", *CAPACITY_KEYS, "extend", "plan"),
    "headroom": ("level", "at", "nodes", "max_extension", "extend", "plan"),
    "request": ("level", *EXTENSION_KEYS),
    "reinforce": ("level", *EXTENSION_KEYS, "at", "max_extension", "top"),
    "validate": ("level", *CAPACITY_KEYS, "extend", "plan", "folds"),
}
_SOME_KEYS = tuple(dict.fromkeys(key for keys in _OWN_KEYS.values() for key in keys))
_LIST_KEYS = (
    "months",
    "nodes",
    "columns",
)  # one value is a list, so only a list of lists is a sweep
TABLE_KEYS = ("extend", "weights", "stations", "capacities", "where")
FILE_KEYS = ("network", "history", "plan", "decisions", "bounds", "names")
NETWORK_KEYS = ("unit", "calorific_value", "density", "min_pressure")
HISTORY_KEYS = ("history_unit", "names", "columns", "where", "blank", "daily")
OPERATING_KEYS = (
    "dispatch",
    "max_ratio",
    "one_way_stations",
    "decisions",
    "bounds",
    "firm_supply",
    "capacity_from_history",
)
PROBLEM_KEYS = (
    "estimator",
    "rays",
    "target_error",
    "method",
    "certify",
    "epsilon",
    "tol",
    "search",
    "time_limit",
)
KEYS = (
    *("network", "history", "decimal", "distribution", "capacities", "stations", "seed"),
    *("command", "months", "from", "to"),
    *NETWORK_KEYS,
    *HISTORY_KEYS,
    *_SOME_KEYS,
    *OPERATING_KEYS,
    *PROBLEM_KEYS,
)
_KINDS: dict[str, tuple[Any, str]] = {
    **dict.fromkeys(TABLE_KEYS, (dict, "a table by id")),
    **dict.fromkeys((*FILE_KEYS, "command"), (str, "a name")),
    **dict.fromkeys(_LIST_KEYS, (list | str | int, "a list of numbers or names")),
    "max_extension": (dict | str | int | float, "a number or a table by id"),
    **dict.fromkeys(
        ("certify", "gradient", "one_way_stations"), (bool, "true or false, without quotes")
    ),
}
_PLURALS = {
    "networks": "network",
    "histories": "history",
    "levels": "level",
    "seeds": "seed",
    "node": "nodes",
}


def read_study(path: PathLike) -> list[dict[str, Any]]:
    """The runs: every combination of the values that are lists, for each [[runs]] table."""
    file = locate(path)
    with naming(path):
        text = decode(read_bytes(file))
        try:
            document = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"The TOML is not valid ({error}). Correct it there.") from None
        header = {"format": document.pop("format", FORMAT), "version": document.pop("version", 1)}
        check_format(header, FORMAT, "version", VERSION)
        groups = document.pop("runs", [{}])
        if not isinstance(groups, list):
            raise InputError("'runs' is not a list of tables. Write each as [[runs]].")
        common = _settings(document, "The study")
        sweeps = [
            common | _settings(group, f"Table {n} of [[runs]]") for n, group in enumerate(groups, 1)
        ]
        if sum(math.prod(map(len, sweep.values())) for sweep in sweeps) > MAX_RUNS:
            raise InputError(f"The study has more than {MAX_RUNS:,} runs. Split it.")
        for sweep in sweeps:
            _check_sweep(sweep)
    return [
        dict(zip(s, values, strict=True))
        for s in sweeps
        for values in itertools.product(*s.values())
    ]


def _settings(table: Any, what: str) -> dict[str, list[Any]]:
    named = {key.replace("-", "_"): value for key, value in as_object(table, what).items()}
    found = {}
    for key, value in as_object(
        {_PLURALS.get(k, k): v for k, v in named.items()}, what, KEYS
    ).items():
        is_sweep = isinstance(value, list) and (
            key not in _LIST_KEYS or all(isinstance(one, list) for one in value)
        )
        found[key] = [
            str(v) if isinstance(v, date) else v for v in (value if is_sweep else [value])
        ]
        if not found[key]:
            raise InputError(f"{what} lists no value for {key!r}. Give one, or remove the key.")
        for one in found[key]:
            kind, wanted = _KINDS.get(key, (str | int | float, "a value"))
            parts = (
                one.values() if isinstance(one, dict) else one if isinstance(one, list) else [one]
            )
            if not isinstance(one, kind) or not all(
                isinstance(p, str | int | float) for p in parts
            ):
                raise InputError(
                    f"{what} has {checks.show(one)} for {key!r}. Give {wanted}, or a list."
                )
    return found


def _check_sweep(sweep: dict[str, list[Any]]) -> None:
    if "network" not in sweep:
        raise InputError('A run has no network. Add one, such as network = "example:tree26".')
    for command in sweep.get("command") or [command_of(sweep)]:
        own = _OWN_KEYS[checks.choice(command, _OWN_KEYS, "The command")]
        kind = f"runs {'with' if 'level' in sweep else 'without'} a level"
        for key in (key for key in _SOME_KEYS if key in sweep and key not in own):
            raise InputError(
                f"{key!r} is not for {command if 'command' in sweep else kind}. "
                "Put the kinds of run in separate [[runs]] tables."
            )
        needed = ["level"] * (command not in ("probability", "reinforce"))
        for key in {*needed, *["history"] * (command == "validate")} - set(sweep):
            raise InputError(f"A run of {command} has no {key!r}. Add one.")


def command_of(run: Mapping[str, Any]) -> str:
    return str(run.get("command") or ("capacity" if "level" in run else "probability"))

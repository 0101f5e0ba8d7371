"""A study: a TOML file that lists networks and the values to sweep."""

import itertools
import math
import tomllib
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from ...core import checks
from ...core.errors import InputError
from ...core.files import PathLike, locate, naming, read_bytes
from ...core.options import Option
from ..json_file import as_object, check_format
from ..text import decode

FORMAT, VERSION = "probust-study", 1
MAX_RUNS = 10**6

Commands = Mapping[str, Sequence[Option]]
"""The options that are keys, by command."""

_TABLE = dict, "a table by id"
_LIST = list | str | int, "a list of numbers or names"  # so only a list of lists is a sweep
_NAMES = str | list, "a name"  # in a sweep, a list of them is one value
_KINDS: dict[object, tuple[Any, str]] = {  # by an option's form, or else by its kind
    "by id": _TABLE,
    "filter": _TABLE,
    "many": _LIST,
    "words": _LIST,
    "limits": (dict | str | int | float, "a number or a table by id"),
    Path: (str, "a name"),
    bool: (bool, "true or false, without quotes"),
}
_PLURALS = {
    "networks": "network",
    "histories": "history",
    "levels": "level",
    "seeds": "seed",
    "node": "nodes",
}


def read_study(path: PathLike, commands: Commands) -> list[dict[str, Any]]:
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
        kinds = {"command": _KINDS[Path]} | {
            o.key: _kind(o) for own in commands.values() for o in own
        }
        common = _settings(document, "The study", kinds)
        sweeps = [
            common | _settings(group, f"Table {n} of [[runs]]", kinds)
            for n, group in enumerate(groups, 1)
        ]
        if sum(math.prod(map(len, sweep.values())) for sweep in sweeps) > MAX_RUNS:
            raise InputError(f"The study has more than {MAX_RUNS:,} runs. Split it.")
        for sweep in sweeps:
            _check_sweep(sweep, commands)
    return [
        dict(zip(s, values, strict=True))
        for s in sweeps
        for values in itertools.product(*s.values())
    ]


def _kind(option: Option) -> tuple[Any, str]:
    if option.kind is Path and option.form == "one or many":
        return _NAMES
    return _KINDS.get(option.form) or _KINDS.get(option.kind) or (str | int | float, "a value")


def _settings(table: Any, what: str, kinds: Mapping[str, tuple[Any, str]]) -> dict[str, list[Any]]:
    named = {key.replace("-", "_"): value for key, value in as_object(table, what).items()}
    found = {}
    for key, value in as_object(
        {_PLURALS.get(k, k): v for k, v in named.items()}, what, tuple(kinds)
    ).items():
        is_sweep = isinstance(value, list) and (
            kinds[key] is not _LIST or all(isinstance(one, list) for one in value)
        )
        found[key] = [
            str(v) if isinstance(v, date) else v for v in (value if is_sweep else [value])
        ]
        if not found[key]:
            raise InputError(f"{what} lists no value for {key!r}. Give one, or remove the key.")
        for one in found[key]:
            kind, wanted = kinds[key]
            parts = (
                one.values() if isinstance(one, dict) else one if isinstance(one, list) else [one]
            )
            if key == "where":  # a column may have several values
                parts = [v for part in parts for v in (part if isinstance(part, list) else [part])]
            single = str if kinds[key] is _NAMES else str | int | float
            if not isinstance(one, kind) or not all(isinstance(p, single) for p in parts):
                raise InputError(
                    f"{what} has {checks.show(one)} for {key!r}. Give {wanted}, or a list."
                )
    return found


def _check_sweep(sweep: dict[str, list[Any]], commands: Commands) -> None:
    if "network" not in sweep:
        raise InputError('A run has no network. Add one, such as network = "example:tree26".')
    for command in sweep.get("command") or [command_of(sweep)]:
        own = {o.key: o for o in commands[checks.choice(command, commands, "The command")]}
        kind = f"runs {'with' if 'level' in sweep else 'without'} a level"
        for key in (key for key in sweep if key not in (*own, "command")):
            raise InputError(
                f"{key!r} is not for {command if 'command' in sweep else kind}. "
                "Put the kinds of run in separate [[runs]] tables."
            )
        for key in (key for key, one in own.items() if one.required and key not in sweep):
            raise InputError(f"A run of {command} has no {key!r}. Add one.")


def command_of(run: Mapping[str, Any]) -> str:
    return str(run.get("command") or ("capacity" if "level" in run else "probability"))

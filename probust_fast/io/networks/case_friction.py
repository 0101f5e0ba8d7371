"""A case file's entry 'friction': the pipes' data, from which resistances are fitted anew."""

from collections.abc import Collection
from typing import Any

import numpy as np

from ...core import checks
from ...core.checks import show
from ...core.errors import InputError
from ...gas.network import records
from ...gas.network.friction import MOST_SECTIONS, Friction, Pipe
from ...gas.network.network import Network
from ..json_file import as_object

_KEYS, _PIPE_KEYS = ("compressibility", "pipes", "pumps"), ("arc", *Pipe._fields)
_LEAST = {"diameter": 1e-6, "temperature": 1.0, "viscosity": 1e-9}
_COUNTS = ("sections", "parallel")


def friction_record(network: Network) -> dict[str, Any]:
    assert network.friction
    pipes, pumps = network.friction.pipes, network.friction.pumps
    return {
        "compressibility": [list(row) for row in network.friction.compressibility],
        "pipes": [{"arc": a.id, **pipes[a.id]._asdict()} for a in network.arcs if a.id in pipes],
        "pumps": [arc.id for arc in network.arcs if arc.id in pumps] or None,
    }


def parse_friction(value: Any, arcs: Collection[str]) -> Friction | None:
    if value is None:
        return None
    record = as_object(value, "The entry 'friction'", _KEYS)
    records.require(record, _KEYS[:2], "The entry 'friction'")
    table = checks.array(record["compressibility"], "The friction's compressibility", (None, 2))
    if not len(table) or (np.diff(table[:, 0]) <= 0).any() or table[:, 1].min() < 1e-3:
        raise InputError(
            "The friction's compressibility is out of order or range. Give rows of a pressure and "
            "a z above 0, by rising pressure."
        )
    pipes: dict[str, Pipe] = {}
    for item in _list(record, "pipes"):
        name = _arc(as_object(item, "A pipe of 'friction'", _PIPE_KEYS).get("arc"), arcs)
        if name in pipes:
            raise InputError(f"The entry 'friction' has the arc {show(name)} twice. Keep one.")
        pipes[name] = _pipe(item, f"of the pipe {show(name)} in 'friction'")
    pumps = tuple(_arc(name, arcs) for name in _list(record, "pumps"))
    return Friction(pipes, tuple((pressure, z) for pressure, z in table.tolist()), pumps)


def _list(record: dict[str, Any], key: str) -> list[Any]:
    if not isinstance(items := record.get(key) or [], list):
        raise InputError(f"The friction's {key!r} is {show(items)}. Give a list.")
    return items


def _arc(name: Any, arcs: Collection[str]) -> str:
    if not isinstance(name, str) or name not in arcs:
        raise InputError(
            f"The entry 'friction' names the arc {show(name)}, which does not exist. "
            + checks.suggestion(name, arcs)
        )
    return name


def _pipe(record: dict[str, Any], of: str) -> Pipe:
    values: dict[str, Any] = {
        key: checks.integer(record.get(key), f"The {key} {of}", 1, MOST_SECTIONS)
        if key in _COUNTS
        else checks.number(record.get(key), f"The {key} {of}", minimum=_LEAST.get(key, 0))
        for key in Pipe._fields
    }
    if values["roughness"] >= values["diameter"]:
        raise InputError(f"The roughness {of} is not below its diameter. Correct either.")
    return Pipe(**values)

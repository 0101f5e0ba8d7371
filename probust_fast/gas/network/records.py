"""Nodes and arcs from and to mappings with the keys of a case file."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from ...core.checks import show
from ...core.errors import InputError
from .elements import Arc, Node

SUPPLY_KEYS = ("share", "feed_in")
NODE_KEYS = (
    "id",
    "kind",
    "pressure_min",
    "pressure_max",
    "capacity",
    "x",
    "y",
    "height",
    *SUPPLY_KEYS,
)
LIMIT_KEYS = ("ratio_max", "reversible", "inlet_min", "outlet_max", "flow_min", "flow_max")
LOSS_KEYS = ("loss", "loss_in", "loss_out", "drop_min", "drop_max")
ARC_KEYS = ("id", "from", "to", "resistance", "kind", "state", *LIMIT_KEYS, "bypass", *LOSS_KEYS)
SINCE_VERSION = dict.fromkeys((*SUPPLY_KEYS, *LIMIT_KEYS), 2)  # of the case file; else 1
SINCE_VERSION |= dict.fromkeys(("bypass", *LOSS_KEYS), 3)


def require(record: Mapping[str, Any], keys: tuple[str, ...], what: str) -> None:
    for key in keys:
        if record.get(key) is None:
            raise InputError(f"{what} has no {show(key)}. Add it.")


def node_from_record(record: Mapping[str, Any], what: str) -> Node:
    require(record, NODE_KEYS[:4], what)
    return Node(**{key: record[key] for key in NODE_KEYS if record.get(key) is not None})


def arc_from_record(record: Mapping[str, Any], what: str) -> Arc:
    is_pipe = record.get("kind") in (None, "pipe")
    require(record, ARC_KEYS[: 4 if is_pipe else 3], what)
    optional = {key: record[key] for key in ARC_KEYS[3:] if record.get(key) is not None}
    return Arc(record["id"], record["from"], record["to"], **optional)


def node_record(node: Node) -> dict[str, Any]:
    record = {key: getattr(node, key) for key in NODE_KEYS if getattr(node, key) is not None}
    return {key: v for key, v in record.items() if v or key not in ("height", "feed_in")}


def arc_record(arc: Arc) -> dict[str, Any]:
    record = {"id": arc.id, "from": arc.source, "to": arc.target, "resistance": arc.resistance}
    if arc.kind != "pipe" or arc.state != "active":
        record |= {"kind": arc.kind, "state": arc.state}
    given = (key for key in ARC_KEYS[6:] if getattr(arc, key) != getattr(Arc, key))
    return record | {key: getattr(arc, key) for key in given}


def arc_identity(arc: Arc) -> dict[str, Any]:
    """For a checkpoint, which must outlast new keys: those count only where they are used."""
    values = {field.name: getattr(arc, field.name) for field in fields(arc)}
    return {k: v for k, v in values.items() if SINCE_VERSION.get(k, 1) < 3 or v != getattr(Arc, k)}

"""The case file: a network, and optionally its loads, as JSON."""

import json
from collections.abc import Iterator
from typing import Any

from ...core.checks import show
from ...core.errors import InputError
from ...core.files import PathLike, write_whole
from ...gas.loads.loads import Loads, model_of
from ...gas.network import records
from ...gas.network.network import WHOLE_KEYS, Network
from ..json_file import as_object, check_format
from .case_friction import friction_record, parse_friction

_SINCE_VERSION = records.SINCE_VERSION | dict.fromkeys(("feeding", *WHOLE_KEYS[2:]), 2)
_SINCE_VERSION |= {"friction": 3}
FORMAT, VERSION = "probust-case", max(_SINCE_VERSION.values())
_KEYS = ("format", "version", *WHOLE_KEYS, "nodes", "arcs", "friction", "loads")
_LOAD_KEYS = ("distribution", "exits", "mean", "covariance", "factor", "feeding")


def parse_case(document: dict[str, Any], name: str) -> tuple[Network, Loads | None]:
    check_format(document, FORMAT, "version", VERSION)
    as_object(document, "The case", _KEYS)
    nodes = [records.node_from_record(*r) for r in _records(document, "node", records.NODE_KEYS)]
    arcs = [records.arc_from_record(*r) for r in _records(document, "arc", records.ARC_KEYS)]
    network = Network(
        nodes,
        arcs,
        **{key: document[key] for key in WHOLE_KEYS if key in document},
        friction=parse_friction(document.get("friction"), {arc.id for arc in arcs}),
        name=name,
    )
    if document.get("loads") is None:
        return network, None
    record = as_object(document["loads"], "The entry 'loads'", _LOAD_KEYS)
    records.require(record, ("exits", "mean"), "The entry 'loads'")
    loads = Loads(**{key: value for key, value in record.items() if value is not None})
    for exit_name in loads.exits:
        network.node(exit_name)
    return network, loads


def _records(
    document: dict[str, Any], kind: str, keys: tuple[str, ...]
) -> Iterator[tuple[dict[str, Any], str]]:
    items = document.get(f"{kind}s")
    if not isinstance(items, list):
        raise InputError(f"The case's '{kind}s' is {show(items)}. Give a list of {kind}s.")
    for number, item in enumerate(items, 1):
        has_id = isinstance(item, dict) and "id" in item
        what = f"{kind.title()} {show(item['id']) if has_id else f'number {number}'}"
        yield as_object(item, what, keys), what


def write_case(path: PathLike, network: Network, loads: Loads | None = None) -> None:
    """Write a case file that reads back without loss. It is written whole or not at all.

    It has the oldest version of the format that knows all its keys.

    Parameters
    ----------
    path : path
        The file, which `read_network` expects to end in .json.
    network : Network
        The network to store.
    loads : Loads, optional
        Its loads.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import probust_fast as pf
    >>> network = pf.read_network("example:tree26")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "case.json")
    ...     pf.write_case(path, network)
    ...     print(pf.read_network(path) == network)
    True
    """
    nodes = [records.node_record(node) for node in network.nodes]
    arcs = [records.arc_record(arc) for arc in network.arcs]
    whole = {key: value for key in WHOLE_KEYS if (value := getattr(network, key)) is not None}
    model = {} if loads is None else loads.to_dict()
    pipes = {"friction": friction_record(network)} if network.friction else {}
    keys = set[str]().union(*nodes, *arcs, model, whole, pipes)
    document: dict[str, Any] = {
        "format": FORMAT,
        "version": max(_SINCE_VERSION.get(key, 1) for key in keys),
        **whole,
        "nodes": nodes,
        "arcs": arcs,
        **pipes,
    }
    if loads is not None:
        model_of(loads).check(network)
        document["loads"] = model
    write_whole(path, (_one_record_a_line(document) + "\n").encode())


def _one_record_a_line(value: Any) -> str:
    if isinstance(value, dict):
        entries = [f'"{k}": {_one_record_a_line(v)}' for k, v in value.items() if v is not None]
        return "{\n" + ",\n".join(entries) + "\n}"
    if isinstance(value, list) and value and isinstance(value[0], dict | list):
        return "[\n" + ",\n".join("  " + json.dumps(item) for item in value) + "\n]"
    return json.dumps(value)

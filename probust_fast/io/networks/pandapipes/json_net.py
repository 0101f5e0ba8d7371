"""pandapipes' JSON files. They name classes, which are only ever compared and never imported."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ....core import checks
from ....core.checks import show
from ....core.errors import InputError
from ....gas.network.network import Network
from ...json_file import as_object, parse_value
from .convert import network_fields
from .tables import Net, Property


def is_pandapipes(document: dict[str, Any]) -> bool:
    return document.get("_class") == "pandapipesNet"


def parse_pandapipes(document: dict[str, Any], name: str) -> Network:
    parts = _content(document, "The net")
    tables = {
        title: _table(part, title)
        for title, part in parts.items()
        if isinstance(part, dict)
        and part.get("_class") in ("DataFrame", "GeoDataFrame")
        and not title.startswith(("res_", "pipe_geodata"))
    }
    fluid = _content(parts.get("fluid"), "The fluid")
    properties = as_object(fluid.get("all_properties"), "The list of the fluid's properties")
    types = as_object(parts.get("std_types") or parts.get("std_type") or {}, "The standard types")
    pumps = as_object(types.get("pump", {}), "The pumps' types") if tables.get("pump") else {}
    net = Net(
        tables,
        {key: _property(value, f"The fluid's {key}") for key, value in properties.items()},
        fluid.get("is_gas") is True,
        {
            k: _numbers(_content(v, "A pump").get("reg_par"), "A pump's curve")
            for k, v in pumps.items()
        },
    )
    return Network(**network_fields(net), name=name)


def _bare(value: Any) -> Any:
    return value["_object"] if isinstance(value, dict) and "_object" in value else value


def _content(value: Any, what: str) -> dict[str, Any]:
    """An object may be wrapped with its class, and then be JSON within a text."""
    inner = _bare(value)
    return as_object(parse_value(inner) if isinstance(inner, str) else inner, what)


def _table(value: dict[str, Any], title: str) -> dict[Any, dict[str, Any]]:
    content = _content(value, f"The table {show(title)}")
    columns, index, rows = (content.get(key) for key in ("columns", "index", "data"))
    if title == "junction_geodata" and "features" in content:  # only for pictures
        return {}
    try:
        cells = [dict(zip(columns, row, strict=True)) for row in rows]  # type: ignore[arg-type, union-attr]
        table = dict(zip(index, cells, strict=True))  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise InputError(
            f"The table {show(title)} lacks matching columns, index and data. "
            "Save the net again with pandapipes.to_json."
        ) from None
    if len(table) < len(cells):
        raise InputError(f"The table {show(title)} repeats an index. Give each row its own.")
    return table


def _numbers(value: Any, what: str) -> list[float]:
    items = _bare(value)
    return [
        checks.number(_bare(item), what) for item in (items if isinstance(items, list) else [items])
    ]


def _property(value: Any, what: str) -> Property:
    """It is read when it is needed, so that an odd one of no use does no harm."""

    def at(x: float) -> float:
        content = _content(value, what)
        part: Callable[[str], list[float]] = lambda key: _numbers(content.get(key), what)  # noqa: E731
        if "value" in content:
            return sum(part("value")[:1])
        if "slope" in content:
            return sum(part("offset")[:1]) + sum(part("slope")[:1]) * x
        if "x" not in content or not 1 < len(set(part("x"))) == len(part("x")) == len(part("y")):
            raise InputError(f"{what} is no constant, line or table. Give it as one of those.")
        xs, ys = np.array(sorted(zip(part("x"), part("y"), strict=True))).T.tolist()
        i = min(max(int(np.searchsorted(xs, x)), 1), len(xs) - 1)
        return float(ys[i - 1] + (ys[i] - ys[i - 1]) * (x - xs[i - 1]) / (xs[i] - xs[i - 1]))

    return at

"""pandapipes' JSON files. They name classes, which are only ever compared and never imported."""

from functools import cache, partial
from typing import Any

from ....core import checks
from ....core.checks import listing, show
from ....core.errors import InputError
from ....core.notices import Notice, warn
from ....gas.network.network import Network
from ...json_file import as_object, parse_value
from .convert import network_fields
from .properties import Property, printed_polynomial, sutherland, table
from .tables import Net


def is_pandapipes(document: dict[str, Any]) -> bool:
    return document.get("_class") == "pandapipesNet"


def parse_pandapipes(document: dict[str, Any], name: str, density: float | None = None) -> Network:
    """`density` replaces the fluid's."""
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
        _rounding_warnings(properties),
    )
    return Network(**network_fields(net, density), name=name)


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
        by_index = dict(zip(index, cells, strict=True))  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise InputError(
            f"The table {show(title)} lacks matching columns, index and data. "
            "Save the net again with pandapipes.to_json."
        ) from None
    if len(by_index) < len(cells):
        raise InputError(f"The table {show(title)} repeats an index. Give each row its own.")
    return by_index


def _numbers(value: Any, what: str) -> list[float]:
    items = _bare(value)
    return [
        checks.number(_bare(item), what) for item in (items if isinstance(items, list) else [items])
    ]


def _property(value: Any, what: str) -> Property:
    """It is read when it is needed, so that an odd one of no use does no harm."""
    read = cache(partial(_read_property, value, what))
    return lambda x: read()(x)


def _read_property(value: Any, what: str) -> Property:
    content = _content(value, what)

    def one(key: str) -> float:
        return sum(_numbers(content.get(key), what)[:1])

    if "value" in content:
        return lambda _: one("value")
    if "slope" in content:
        return lambda x: one("offset") + one("slope") * x
    if "t_sutherland" in content:
        return sutherland(*(checks.positive(one(k), what) for k in ("eta0", "t0", "t_sutherland")))
    if "prop_getter" in content:
        return printed_polynomial(content["prop_getter"], what)
    if "x" in content:
        return table(_numbers(content["x"], what), _numbers(content.get("y"), what), what)
    raise InputError(
        f"{what} is no constant, line, table, polynomial or law of Sutherland. "
        "Give it as one of those."
    )


def _rounding_warnings(properties: dict[str, Any]) -> tuple[Notice, ...]:
    used = [n for n in ("density", "viscosity", "compressibility", "hhv") if n in properties]
    if not (rounded := [n for n in used if "Polynom" in str(properties[n])[:200]]):
        return ()
    return warn(
        "rounded-fluid",
        f"pandapipes stores a polynomial with four digits, so the fluid's {listing(rounded, 4)} "
        "may be off, either way. A table keeps all digits.",
    )

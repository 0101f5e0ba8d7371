"""What the model cannot hold of a net, and which way that errs."""

from collections.abc import Iterator, Sequence

from ....core.checks import count, listing, show
from ....core.notices import Notice
from .links import KINDS
from .tables import Element, Net

DRAWS = {"sink": 1, "mass_storage": 1, "source": -1}

_CAVEATS = {
    "heat_exchanger": "A heat exchanger is a resistance, and heats nothing. If it warms the gas, "
    "the answer is a little too optimistic",
    "mass_storage": "A storage is a sink or a source, and is never full or empty. The answer may "
    "be too optimistic",
    "lowers": "A pressure control can only lower the pressure, while in pandapipes it would also "
    "raise it. Against pandapipes, the answer is too pessimistic once its inlet falls that far",
    "lifts": "A pressure control that raises the pressure is a compressor with no limit on its "
    "ratio. If it is a regulator, the answer is too optimistic",
    "fixes": "A flow control must pass just its own flow, and changes the pressure only the way it "
    "does at the net's own flows. The answer may be too pessimistic",
    "feeds": "A flow control that alone feeds some junctions, which pandapipes would leave out, "
    "passes at most its flow. If it forces that flow, the answer is too optimistic",
    "revived": "A junction that is out of service, but that an open branch reaches, is in service "
    "as in pandapipes. If it should block the way, the answer is too optimistic",
    "grids": "External grids that are connected may split the supply in any way, and none holds "
    "its pressure from below. For random loads the answer may be too pessimistic",
}


def caveat(kind: str, elements: Sequence[Element]) -> Iterator[Notice]:
    if elements:
        yield Notice("simplified-elements", f"{_CAVEATS[kind]}. That concerns {_named(elements)}.")


def caveats_of_tables(net: Net) -> Iterator[Notice]:
    known = {"junction", "ext_grid", *KINDS, *DRAWS}
    for table in net.tables:
        if table.startswith(("res_", "_")) or "geodata" in table:
            continue
        rows = [row for row in net.elements(table) if row.cells.get("in_service") is not False]
        if table in _CAVEATS and table in known:
            yield from caveat(table, rows)
        elif rows and table not in known:
            yield Notice(
                "ignored-data",
                f"The table {show(table)} is not modelled: {count(len(rows), 'row')}, "
                f"{_named(rows)}. The answer is too optimistic if they take gas or hold it back, "
                "and too pessimistic if they carry it.",
            )


def _named(elements: Sequence[Element]) -> str:
    return listing([f"{element.table} {element.key}" for element in elements])

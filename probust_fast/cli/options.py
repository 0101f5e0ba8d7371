"""Flags that several commands share."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import click

F = TypeVar("F", bound=Callable[..., Any])

if TYPE_CHECKING:
    _Pair = click.ParamType[tuple[str, Any]]
else:
    _Pair = click.ParamType  # it takes no parameter before click 8.4


class Assignment(_Pair):
    """ID=VALUE"""

    name = "assignment"

    def __init__(self, value: click.ParamType[Any]) -> None:
        self._value = value

    def convert(
        self, value: str, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[str, Any]:
        name, sign, text = value.rpartition("=")
        if not sign or not name.strip():
            self.fail(f"{value!r} is not of the form ID=VALUE.", param, ctx)
        return name.strip(), self._value.convert(text.strip(), param, ctx)


def _as_dict(
    ctx: click.Context, param: click.Parameter, pairs: tuple[tuple[str, Any], ...]
) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in pairs:
        if name in found and found[name] != value:
            raise click.BadParameter(f"{name!r} is given twice. Keep one value.", ctx, param)
        found[name] = value
    return found


def by_id(
    *names: str, help: str, metavar: str = "ID=V", value: click.ParamType[Any] = click.FLOAT
) -> Callable[[F], F]:
    return click.option(
        *names, type=Assignment(value), multiple=True, callback=_as_dict, metavar=metavar, help=help
    )


def group(*options: Callable[[Any], Any]) -> Callable[[F], F]:
    def add(command: F) -> F:
        for option in reversed(options):
            command = option(command)
        return command

    return add


def choice(*words: str) -> click.Choice[str]:
    return click.Choice(words, case_sensitive=False)


network = group(
    click.argument("network"),
    click.option(
        "--unit", metavar="U", help="The unit of flow in flags and results, such as kWh/h or m3/h."
    ),
    click.option(
        "--calorific-value", type=float, metavar="H", help="In kWh/m³.  [default: the network's]"
    ),
    click.option("--density", type=float, metavar="D", help="In kg/m³.  [default: the network's]"),
    click.option(
        "--min-pressure",
        type=float,
        metavar="P",
        help="The least gauge pressure in bar, where the network has none.",
    ),
    by_id("--capacity", "capacities", help="Override a booked capacity; inf is unlimited."),
    by_id(
        "--station",
        "stations",
        value=choice("active", "bypass", "closed"),
        metavar="ID=active|bypass|closed",
        help="Override the state of a station or valve.",
    ),
)
limits = group(
    click.option(
        "--max-ratio",
        type=float,
        metavar="R",
        help="The pressure ratio of compressors without one.  [default: unlimited]",
    ),
    click.option("--bounds", metavar="FILE", help="Tighten the pressure bounds by a GasLib .scn."),
)
stations = group(
    click.option(
        "--dispatch",
        type=choice("auto", "none"),
        default="auto",
        show_default=True,
        help="auto operates stations and valves if a station is on a cycle; none bypasses it.",
    ),
    click.option(
        "--one-way-stations", is_flag=True, help="Enforce flow limits of 0 on stations and valves."
    ),
    click.option("--decisions", metavar="FILE", help="Keep to the combinations of a GasLib .cdf."),
    limits,
)
booking = click.option(
    "--capacity-from-history",
    type=float,
    metavar="M",
    help="Book each entry at M times its highest day.",
)
supply = group(
    click.option(
        "--firm-supply",
        default=0.0,
        metavar="F",
        help="The part of today's demand that entries supply in their usual shares.  [default: 0]",
    ),
    booking,
)
decimal = click.option(
    "--decimal", type=choice(".", ","), help="A table's decimal mark, where no number shows it."
)


names = click.option("--names", metavar="FILE", help="A table of name, node and share, for meters.")


def _one_or_all(ctx: click.Context, param: click.Parameter, files: tuple[str, ...]) -> object:
    return list(files) if len(files) > 1 else next(iter(files), None)


def _as_filter(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> object:
    for text in (text for text in texts if "=" not in text[1:]):
        raise click.BadParameter(f"{text!r} is not of the form COLUMN=VALUE.", ctx, param)
    return _as_dict(ctx, param, tuple(text.partition("=")[::2] for text in texts))


def history(*, required: bool) -> Callable[[F], F]:
    text = "Past loads: a table, an ENTSOG export, or a folder or zip of .scn files. Repeatable."
    return group(
        click.option(
            "--history",
            metavar="FILE",
            required=required,
            multiple=True,
            callback=_one_or_all,
            help=text,
        ),
        click.option(
            "--history-unit", metavar="U", help="[default: the table's, else the network's own]"
        ),
        names,
        click.option("--columns", metavar="DATE,NODE,FLOW", help="The columns of a long table."),
        click.option(
            "--where",
            metavar="COLUMN=VALUE",
            multiple=True,
            callback=_as_filter,
            help="Keep these rows of a long table. Repeatable.",
        ),
        click.option("--blank", type=choice("gap", "zero"), help="An empty cell.  [default: gap]"),
        click.option("--daily", type=choice("mean", "max"), help="Make days of hourly values."),
        decimal,
        click.option("--months", metavar="12,1,2", help="Use the days of these months alone."),
        click.option("--from", metavar="DATE", help="Use no day before this one."),
        click.option("--to", metavar="DATE", help="Use no day after this one."),
    )


distribution = click.option(
    "--distribution",
    type=choice("clipped", "truncated"),
    help="The load model.  [default: the case file's; clipped for a fit]",
)
everywhere = group(
    click.option("--extend-exits", type=float, metavar="V", help="New capacity at every exit."),
    click.option("--extend-entries", type=float, metavar="V", help="New capacity at every entry."),
)
extension = group(
    by_id("--extend", help="New capacity at one node. Repeatable."),
    everywhere,
    click.option("--plan", metavar="FILE", help="New capacity from the output of capacity --json."),
)
granted = group(
    by_id("--extend", help="Granted already at one node. Repeatable."),
    click.option("--plan", metavar="FILE", help="Granted already: the output of capacity --json."),
)
at = click.option(
    "--at",
    type=choice("exits", "entries", "both"),
    default="exits",
    show_default=True,
    help="Where to extend.",
)
nodes = click.option(
    "--node", "nodes", multiple=True, metavar="ID", help="Extend these nodes alone. Repeatable."
)


level = click.option(
    "--level", type=float, required=True, metavar="P", help="The probability to keep."
)


def _as_limits(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> Any:
    """One number, or a dict by node in which "*" stands for the others."""
    number: click.ParamType[Any] = click.FLOAT
    general = [number.convert(text, param, ctx) for text in texts if "=" not in text][-1:]
    pairs = (Assignment(number).convert(text, param, ctx) for text in texts if "=" in text)
    by_node = _as_dict(ctx, param, tuple(pairs))
    if not by_node:
        return next(iter(general), None)
    return {"*": general[0], **by_node} if general else by_node


def max_extension(default: str = "the sum of the exits' capacities") -> Callable[[F], F]:
    return click.option(
        "--max-extension",
        multiple=True,
        callback=_as_limits,
        metavar="V|ID=V",
        help=f"The limit at each node, or at one. Repeatable.  [default: {default}]",
    )


plan = group(
    at,
    nodes,
    click.option(
        "--split",
        type=choice("total", "equal", "proportional", "fair"),
        help="How the nodes share the new capacity.  [default: total]",
    ),
    by_id("--weight", "weights", metavar="ID=W", help="The worth of a unit.  [default: 1]"),
    max_extension(),
    granted,
    click.option(
        "--confidence",
        type=float,
        metavar="C",
        help="Scale the plan back until the history supports its level.",
    ),
    click.option(
        "--optimizer",
        type=choice("gradient", "pattern"),
        help="The search.  [default: gradient; pattern for the MIP]",
    ),
)


def method(*others: str) -> Callable[[F], F]:
    methods = choice("auto", "tree", "mesh", *others)
    return click.option(
        "--method",
        type=methods,
        default="auto",
        show_default=True,
        help="The solver. Stations that need dispatch take auto or mesh.",
    )


mip = group(
    click.option("--certify", is_flag=True, help="Add a lower bound that the MIP proves."),
    click.option(
        "--epsilon",
        type=float,
        metavar="E",
        help="The MIP's error on each arc, in bar².  [default: by the pressure band, at most 0.5]",
    ),
    click.option(
        "--tol",
        default=1e-3,
        metavar="T",
        show_default=True,
        help="The MIP's tolerance on a radius.",
    ),
    click.option(
        "--search",
        type=choice("direct", "bisection"),
        default="direct",
        show_default=True,
        help="How the MIP finds a radius.",
    ),
    click.option(
        "--time-limit", default=10.0, metavar="S", show_default=True, help="Seconds for each MIP."
    ),
)
seed = click.option("--seed", default=0, metavar="S", help="Picks the samples.  [default: 0]")
search_seed = click.option(
    "--seed", default=0, metavar="S", help="Seeds the dispatcher's search.  [default: 0]"
)
cores = click.option("--workers", type=int, metavar="N", help="Cores to use.  [default: all]")
workers = group(
    cores,
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
)
checkpoint = click.option(
    "--checkpoint", metavar="FILE", help="Save the run here, and resume from it."
)
sampling = group(
    click.option(
        "--estimator",
        type=choice("auto", "lines", "rays"),
        default="auto",
        show_default=True,
        help="How to integrate. auto picks by a small pilot. Dispatch needs lines.",
    ),
    click.option(
        "--rays",
        type=int,
        metavar="N",
        help="At least N samples.  [default: 16384; 256 for the MIP; 128 or 256 with dispatch]",
    ),
    click.option(
        "--target-error", type=float, metavar="E", help="Add samples until the standard error is E."
    ),
    seed,
    workers,
    checkpoint,
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
output = group(
    click.option(
        "-o",
        "--output",
        "result_file",
        metavar="FILE",
        help="Also write a .xlsx, .csv, .json or .html.",
    ),
    click.option("--plot", metavar="FILE", help="Draw a picture (.png, .svg or .pdf)."),
    as_json,
)

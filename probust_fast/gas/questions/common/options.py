"""The options that questions share. It imports nothing heavy, so that `--help` is quick."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from ....core.options import Option

_input, _running = partial(Option, use="input"), partial(Option, use="running")
_by_id, _STATES = partial(_input, form="by id"), ("active", "bypass", "closed")
_BOOKED = "Override a booked capacity; inf is unlimited."
_STATE = "Override the state of a station or valve."

NETWORK = (
    _input("network", Path, required=True),
    _input("--unit", str, "U", "The unit of flow in flags and results, such as kWh/h or m3/h."),
    _input(
        "--calorific-value",
        float,
        "H",
        "Gross, in kWh per normal m³ (0 °C).  [default: the network's]",
    ),
    _input("--density", float, "D", "In kg per normal m³ (0 °C).  [default: the network's]"),
    _input("--min-pressure", float, "P", "The least gauge pressure in bar, at nodes without one."),
    _by_id("--capacity", float, "ID=V", _BOOKED, key="capacities"),
    _by_id("--station", _STATES, "ID=" + "|".join(_STATES), _STATE, key="stations"),
)

DECIMAL = _input("--decimal", (".", ","), help="A table's decimal mark, where no number shows it.")
NAMES = _input("--names", Path, "FILE", "A table of name, node and share, for meters.")
_PAST = "Past loads: a table, an ENTSOG export, or a folder or zip of .scn files."
HISTORY = (
    _input("--history", Path, "FILE", _PAST, form="one or many", required=True),
    _input("--history-unit", str, "U", "[default: the table's, else the network's own]"),
    NAMES,
    _input("--columns", str, "DATE,NODE,FLOW", "The columns of a long table.", form="words"),
    _input("--where", str, "COLUMN=VALUE", "Keep the rows that have this value.", form="filter"),
    _input("--blank", ("gap", "zero"), help="An empty cell.  [default: gap]"),
    _input("--daily", ("mean", "max"), help="Make days of hourly values."),
    _input("--timezone", str, "ZONE", "In which gas days run, such as Europe/Berlin."),
    _input("--sheet", str, "NAME", "The sheet of a workbook.", form="one or many"),
    _input("--exits-negative", bool, help="The file gives what exits take as negative numbers."),
    DECIMAL,
    _input("--months", str, "12,1,2", "Use the days of these months alone.", form="words"),
    _input("--from", str, "DATE", "Use no day before this one.", keyword="from_"),
    _input("--to", str, "DATE", "Use no day after this one."),
)
_MODEL = "The load model.  [default: the case file's; clipped for a fit]"
DISTRIBUTION = Option("--distribution", ("clipped", "truncated"), help=_MODEL)

# Those with the same keyword make one extension together.
_new, _granted = partial(Option, keyword="extension"), partial(Option, keyword="granted")
NEW_CAPACITY = (
    _new("--extend", float, "ID=V", "New capacity at one node.", form="by id"),
    _new("--extend-exits", float, "V", "New capacity at every exit."),
    _new("--extend-entries", float, "V", "New capacity at every entry."),
)
_STORED = "the JSON of a plan or a report. Plans add up."
EXTENSION = (
    *NEW_CAPACITY,
    _new("--plan", Path, "FILE", f"New capacity from {_STORED}", form="one or many"),
)
GRANTED_PLAN = _granted("--plan", Path, "FILE", f"Granted already: {_STORED}", form="one or many")
GRANTED = (
    _granted("--extend", float, "ID=V", "Granted already at one node.", form="by id"),
    GRANTED_PLAN,
)

LEVEL = Option("--level", float, "P", "The probability to keep.", required=True)
AT = Option("--at", ("exits", "entries", "both"), help="Where to extend.", default="exits")
NODES = Option("--node", str, "ID", "Extend these nodes alone.", form="many", key="nodes")


def max_extension(default: str = "the sum of the exits' capacities") -> Option:
    text = f"The limit at each node, or at one.  [default: {default}]"
    return Option("--max-extension", float, "V|ID=V", text, form="limits")


_SHARING = "How the nodes share the new capacity.  [default: total]"
_SEARCH = "The search.  [default: gradient; pattern for the MIP]"
PLAN = (
    AT,
    NODES,
    Option("--split", ("total", "equal", "proportional", "fair"), help=_SHARING),
    Option("--weight", float, "ID=W", "A unit's worth.  [default: 1]", form="by id", key="weights"),
    max_extension(),
    *GRANTED,
    Option("--confidence", float, "C", "Scale the plan back until the history supports its level."),
    Option("--optimizer", ("gradient", "pattern"), help=_SEARCH),
)

_RATIO = "The pressure ratio of compressors without one.  [default: unlimited]"
LIMITS = (
    Option("--max-ratio", float, "R", _RATIO),
    Option("--bounds", Path, "FILE", "Tighten the pressure bounds by a GasLib .scn."),
)
_DISPATCH = "auto operates stations and valves if a station is on a cycle; none bypasses it."
STATIONS = (
    Option("--dispatch", ("auto", "none"), help=_DISPATCH, default="auto"),
    Option("--one-way-stations", bool, help="Enforce flow limits of 0, and missing bypasses."),
    Option("--decisions", Path, "FILE", "Keep to the combinations of a GasLib .cdf."),
    *LIMITS,
)
BOOKING = Option("--capacity-from-history", float, "M", "Book entries at M times their peak day.")
_FIRM = "The part of today's demand that entries supply in their usual shares."
SUPPLY = (Option("--firm-supply", float, "F", _FIRM, default=0.0), BOOKING)


def method(*others: str) -> Option:
    text = "The solver. Stations that need dispatch take auto or mesh."
    return Option("--method", ("auto", "tree", "mesh", *others), help=text, default="auto")


_EPSILON = "The MIP's error on each arc, in bar².  [default: by the pressure band, at most 0.5]"
MIP = (
    Option("--certify", bool, help="Add a lower bound that the MIP proves."),
    Option("--epsilon", float, "E", _EPSILON),
    Option("--tol", float, "T", "The MIP's tolerance on a radius.", default=1e-3),
    Option("--search", ("direct", "bisection"), help="For the MIP's radius.", default="direct"),
    Option("--time-limit", float, "S", "Seconds for each MIP.", default=10.0),
)

SEED = Option("--seed", int, "S", "Picks the samples.", default=0, keyword="rng")
SEARCH_SEED = replace(SEED, help="Seeds the dispatcher's search.")
CORES = _running("--workers", int, "N", "Cores to use.  [default: all]")
WORKERS = (CORES, _running("--scheduler", str, "ADDRESS", "Run on this Dask cluster."))
CHECKPOINT = _running("--checkpoint", Path, "FILE", "Save the run here, and resume from it.")
_ESTIMATOR = "How to integrate. auto picks by a small pilot. Dispatch needs lines."
_RAYS = "At least N samples.  [default: up to 16384; 256 for the MIP; 128 or 256 with dispatch]"
SAMPLING = (
    Option("--estimator", ("auto", "lines", "rays"), help=_ESTIMATOR, default="auto"),
    Option("--rays", int, "N", _RAYS),
    Option("--target-error", float, "E", "Add samples until the standard error is E."),
    SEED,
    *WORKERS,
    CHECKPOINT,
)
_SOLVER = (DISTRIBUTION, *STATIONS, *SUPPLY, method("mip"), *MIP, *SAMPLING)
PROBLEM = (*NETWORK, replace(HISTORY[0], required=False), *HISTORY[1:], *_SOLVER)
FITTED_PROBLEM = (*NETWORK, *HISTORY, *_SOLVER)


def result_file(required: bool | str = False) -> Option:
    text = "Also write a .xlsx, .csv, .json or .html."
    return _running("-o --output", Path, "FILE", text, key="result_file", required=required)


PLOT = _running("--plot", Path, "FILE", "Draw a picture (.png, .svg or .pdf).")
JSON = _running("--json", bool, help="Print one JSON object.", key="as_json")
OUTPUT = (result_file(), PLOT, JSON)

"""A report as one page, which works offline and prints."""

from pathlib import Path
from typing import Any

from ...core.errors import InputError, UnwrittenError
from ...core.files import PathLike, check_writable, write_whole
from ...gas.network.network import Network
from ...gas.questions.problem import GasProblem
from ...gas.questions.report import PARTS, Report, compile_report, tables
from .charts import charts_of
from .render import render
from .words import words_for


def make_report(
    problem: GasProblem, level: float, path: PathLike | None = None, **options: Any
) -> Report:
    """Make a plan, and a page to hand on with its map, headroom, bottlenecks and backtest.

    Parameters
    ----------
    problem : GasProblem
        The network and its loads. Loads that were fitted to a history add a backtest.
    level : float
        The probability to keep, between 0 and 1.
    path : path, optional
        The page to write, a .html file that needs no other.
    options
        The keywords of `GasProblem.maximize`.

    Returns
    -------
    Report
        All that the page shows.

    Raises
    ------
    NoSolutionError
        If no extension is found that meets the level.
    InputError
        If the page cannot be written. The report is then its `result`.

    Examples
    --------
    >>> import probust_fast as pf
    >>> nodes = [pf.Node("a", "entry", 40, 70), pf.Node("b", "exit", 50, 70, capacity=80)]
    >>> network = pf.Network(nodes, [pf.Arc("p", "a", "b", resistance=1.0)])
    >>> problem = pf.GasProblem(network, pf.Loads(["b"], mean=[20], covariance=[[100]]))
    >>> round(pf.make_report(problem, 0.9).plan.total)
    16
    """
    if path is not None:
        if Path(path).suffix.lower() != ".html":
            raise InputError(f"{path}: A page's name ends in .html. Choose such a name.")
        check_writable(path)
    found = compile_report(problem, level, **options)
    if path is not None:
        try:
            write_report(path, found, problem.network)
        except UnwrittenError as error:
            error.result = found
            raise
    return found


def write_report(path: PathLike, found: Report, network: Network, command: str = "") -> None:
    from plotly.offline import get_plotlyjs

    page = render(
        "report.html",
        title=f"New capacity in {Path(network.name).name}",
        result=found,
        words=words_for(found, network),
        tables={part.title: part for part in tables(found, network)},
        gaps={part: w for w in found.warnings for part in PARTS if w.code == f"no-{part}"},
        charts=charts_of(found, network),
        command=command,
        library=get_plotlyjs(),
    )
    write_whole(path, page.encode())

"""The command that reproduces the paper."""

import json
import re
from typing import Any

import click

from ..gas.questions.common import options
from .flags import flags_for
from .repeats import Command

_FIGURES = range(1, 12)


def _numbers(ctx: click.Context, param: click.Parameter, values: tuple[str, ...]) -> list[int]:
    chosen: set[int] = set()
    for part in ",".join(values).split(",") if values else ():
        ends = re.fullmatch(r"\s*(\d{1,2})(?:\s*-\s*(\d{1,2}))?\s*", part)
        numbers = range(int(ends[1]), int(ends[2] or ends[1]) + 1) if ends else ()
        if not numbers or not set(numbers) <= set(_FIGURES):
            raise click.BadParameter(f"{part!r} is no figure. Give some from 1 to 11, as in 1,6-8.")
        chosen.update(numbers)
    return sorted(chosen or _FIGURES)


@click.command(cls=Command)
@click.option("-o", "--output", metavar="FOLDER", required=True, help="Where to write.")
@click.option("--full", is_flag=True, help="Use the paper's sizes for the MIPs. It takes hours.")
@click.option(
    "--only", multiple=True, callback=_numbers, metavar="N,N-N", help="These figures alone."
)
@flags_for(options.SEED, options.CORES, options.JSON)
def paper(**flags: Any) -> None:
    """The paper's figures, and our values beside its own."""
    from .._version import __version__
    from ..core import checks
    from ..core.tables import Column, Table
    from ..core.text import printable
    from ..paper.exhibit import FULL, QUICK, Setup
    from ..paper.folder import CAVEAT, HEADERS, Folder
    from ..render.terminal import render
    from ..sampling.workers import Workers
    from .terminal import progress_bar, show_warnings

    seed, workers = checks.integer(flags["seed"], "The seed", 0, 2**53), Workers(flags["workers"])
    show_warnings(() if flags["as_json"] else flags["remarks"])
    folder, numbers = Folder(flags["output"]), flags["only"]
    for place, number in enumerate(numbers, 1):
        with progress_bar(f"rays for Figure {number} ({place} of {len(numbers)})") as bar:
            folder.add(number, Setup(FULL if flags["full"] else QUICK, seed, workers.count, bar))

    rows = folder.rows()
    if flags["as_json"]:
        keys = [header.lower() for header in HEADERS]
        summary = {
            "figures": numbers,
            "rows": [dict(zip(keys, (int(row[0]), *row[1:]), strict=True)) for row in rows],
            "warnings": [*flags["remarks"], CAVEAT],
            "version": __version__,
            "seed": seed,
            "settings": {"output": flags["output"], "full": flags["full"]},
        }
        click.echo(json.dumps(summary, indent=2))
        return
    if rows:
        columns = [Column(header) for header in HEADERS[:-1]]
        click.echo(render([Table("Values", columns, [row[:-1] for row in rows], prose=True)]))
    click.echo(
        f"\n{CAVEAT}\nThe pictures, their data and table.md are in {printable(flags['output'])}"
    )

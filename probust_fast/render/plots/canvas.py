"""Makes and saves figures without pyplot, so without a window or any global state."""

from __future__ import annotations

import importlib.util
import io
from pathlib import Path
from typing import TYPE_CHECKING

from ...core.errors import InputError
from ...core.files import PathLike, check_writable, write_whole, writing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

BLUE, ORANGE, RED, GREEN, GREY, INK = (
    "#2b6cb0",
    "#f0a030",
    "#c81e3c",
    "#2f9e66",
    "#9aa3ad",
    "#1c2530",
)
_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")


def check_picture(path: PathLike | None) -> None:
    if importlib.util.find_spec("matplotlib") is None:
        raise InputError("Pictures need matplotlib, the extra 'plot'. Run: pip install matplotlib")
    if path is not None:
        if _format(path) not in _FORMATS:
            raise InputError(
                f"{path}: This is no picture format. End the name in .png, .svg or .pdf."
            )
        check_writable(path)


def new_figure(width: float, height: float) -> Figure:
    check_picture(None)
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), dpi=130, layout="constrained")


def new_axes(given: Axes | None, width: float, height: float) -> Axes:
    return new_figure(width, height).add_subplot() if given is None else given


def figure_of(axes: Axes) -> Figure:
    return axes.figure.figure  # that of a subfigure too


def save(figure: Figure, path: PathLike | None) -> Figure:
    if path is not None:
        check_picture(path)
        picture = io.BytesIO()
        with writing(path):
            figure.savefig(picture, format=_format(path))
        write_whole(path, picture.getvalue())
    return figure


def literal(text: str) -> str:
    """A name as plain text: no formulas, and no control characters."""
    return "".join(c if c.isprintable() else "?" for c in text).replace("$", r"\$")


def _format(path: PathLike) -> str:
    return Path(path).suffix.lower().lstrip(".")

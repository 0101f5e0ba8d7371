"""Runs every benchmark on one BLAS thread, and writes the figures to build/bench."""

from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits

from .equal_error import plot_curves
from .scoreboard import Scoreboard

_BOARD = Scoreboard()
_FOLDER = Path(__file__).parents[1] / "build" / "bench"


@pytest.fixture(autouse=True)
def one_blas_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture
def board():
    return _BOARD


def pytest_terminal_summary(terminalreporter):
    terminalreporter.section("figures")
    terminalreporter.write_line(_BOARD.markdown())
    _FOLDER.mkdir(parents=True, exist_ok=True)
    (_FOLDER / "figures.md").write_text(_BOARD.markdown() + "\n", encoding="utf-8")
    if _BOARD.curves:
        plot_curves(_BOARD.curves, _FOLDER / "error-against-time.png")
    terminalreporter.write_line(f"Written to {_FOLDER}")

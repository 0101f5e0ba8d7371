"""Runs every benchmark on one BLAS thread, writes the figures to build/bench, and judges them."""

import pytest
from threadpoolctl import threadpool_limits

from .equal_error.plot import plot_curves
from .scoreboard import Scoreboard

_BOARD = Scoreboard()


@pytest.fixture(autouse=True)
def one_blas_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture
def board():
    return _BOARD


def pytest_sessionfinish(session):
    if _BOARD.failed and session.exitstatus == pytest.ExitCode.OK:
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


def pytest_terminal_summary(terminalreporter, config):
    if not _BOARD.rows:
        return
    terminalreporter.section("figures")
    terminalreporter.write_line(_BOARD.markdown())
    folder = config.rootpath / "build" / "bench"
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "figures.md").write_text(_BOARD.markdown() + "\n", encoding="utf-8")
    if _BOARD.curves:
        plot_curves(_BOARD.curves, folder / "error-against-time.png")
    terminalreporter.write_line(f"Written to {folder}")


def pytest_unconfigure(config):
    """After pytest's own last line, whose count of passed tests says nothing about targets."""
    terminal = config.pluginmanager.get_plugin("terminalreporter")
    if terminal and _BOARD.rows:
        terminal.section("missed targets", red=_BOARD.failed)
        terminal.write_line("\n".join(_BOARD.misses()) or "None")

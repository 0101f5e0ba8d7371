"""Runs every benchmark on one BLAS thread, and prints the figures against their targets."""

import pytest
from threadpoolctl import threadpool_limits

from .scoreboard import Scoreboard

_BOARD = Scoreboard()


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

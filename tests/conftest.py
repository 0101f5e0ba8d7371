import gc
import json
import os
import signal

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, Phase, settings

from probust_fast.cli import main

from .cases import shared

gc.set_threshold(50_000)  # frequent collections slow down imports, Numba and large tables

# One test a core: a problem's default threads and MIP processes would only compete with the other
# tests. Tests about workers name their number, and `make test-long` keeps the default.
if os.environ.get("PYTEST_XDIST_WORKER") and not os.environ.get("PROBUST_LONG"):
    os.sched_getaffinity = lambda _: {0}

# The examples are seeds, which shrinking cannot make simpler.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    phases=[Phase.explicit, Phase.generate],
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def probust():
    """Runs the command, and checks its exit status."""

    def run(*arguments, status=0):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture
def answer(probust):
    """Runs the command with --json."""
    return lambda *arguments, status=0: json.loads(
        probust(*arguments, "--json", status=status).stdout
    )


@pytest.fixture
def greek_files():
    folder = shared("data", "GasLib-134")
    return folder / "GasLib-134-v2.net", "--history", folder / "history.csv"


def pytest_runtest_setup(item):
    if item.get_closest_marker("long") and not os.environ.get("PROBUST_LONG"):
        pytest.skip("it is slow; set PROBUST_LONG=1")


def pytest_configure():
    """A background job ignores Ctrl-C, and the processes that tests interrupt would too."""
    signal.signal(signal.SIGINT, signal.default_int_handler)

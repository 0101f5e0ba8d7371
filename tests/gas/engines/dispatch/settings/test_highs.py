"""HiGHS reports failures by statuses alone, and a program may use it too."""

import subprocess
import sys

import highspy
import numpy as np
import pytest

import probust_fast as pf
from probust_fast.gas.engines.dispatch.settings.highs import Highs
from probust_fast.gas.engines.dispatch.settings.program import Rows, sparse_rows

PROGRAM = """
import highspy, probust_fast as pf
from scipy.optimize import LinearConstraint, linprog, milp
import warnings
warnings.filterwarnings("ignore", "Unrecognized options")

def theirs(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    x = highs.addVariable(0, 1)
    highs.addConstr(x >= 0.5)
    highs.minimize(x)
    assert highs.getObjectiveValue() == 0.5
    assert linprog([1], bounds=(0.5, 1), options={"threads": threads}).fun == 0.5
    assert milp([1], constraints=LinearConstraint([[1]], 0.5), integrality=[1]).fun == 1

def ours():
    network, loads = pf.read_network("example:two-zones"), pf.read_loads("example:two-zones")
    day = dict(zip(loads.exits, 1.25 * loads.mean)) | {"entry1": 157.5, "entry2": 25.0}
    assert pf.flow(network, day).feasible
"""


@pytest.mark.parametrize("calls", ["theirs(2); ours(); theirs(2)", "ours(); theirs(3); ours()"])
def test_a_program_may_use_highs_before_between_and_after(calls):
    done = subprocess.run([sys.executable, "-c", PROGRAM + calls], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def solve(highs, coefficient=1.0, basis=None):
    rows = Rows(np.array([[coefficient]]), np.array([0]), np.array([0.5]), np.array([np.inf]))
    one = np.ones(1)
    return highs.solve(one, 0 * one, one, sparse_rows([rows]), np.zeros(1, bool), basis)


@pytest.mark.parametrize("options", [{"no_such_option": 1}, {"mip_max_nodes": -1}])
def test_an_option_that_is_not_taken_is_an_error(options):
    with pytest.raises(pf.NoSolutionError, match=f"HiGHS .* failed to set {next(iter(options))}"):
        Highs(**options)


def test_an_option_that_only_saves_time_may_be_unknown_but_not_wrong():
    highs = Highs()
    highs.set_if_known(no_such_option=1)
    assert solve(highs) == "kOptimal"
    with pytest.raises(pf.NoSolutionError, match="mip_max_nodes"):
        highs.set_if_known(mip_max_nodes=-1)


def test_a_program_that_is_not_taken_does_not_get_the_last_ones_answer():
    highs = Highs()
    assert solve(highs) == "kOptimal"
    with pytest.raises(pf.NoSolutionError, match="take a program"):
        solve(highs, 1e30)


def test_a_basis_that_does_not_fit_is_dropped():
    highs = Highs()
    assert solve(highs, basis=highspy.HighsBasis()) == "kOptimal"
    assert highs.solution()[0] == pytest.approx([0.5])


def test_a_run_that_fails_is_not_taken_for_a_program_without_a_solution(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    with pytest.raises(pf.NoSolutionError, match="ended with kNotset"):
        solve(Highs())

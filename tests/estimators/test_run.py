"""What a run asks of an estimator."""

from dataclasses import replace

import numpy as np
import pytest

import probust_fast as pf
from probust_fast.estimators.rays import Rays

from .closed_forms import star


def test_an_estimator_without_a_gradient_says_so(monkeypatch):
    sums = Rays.sums
    monkeypatch.setattr(Rays, "sums", lambda *given: replace(sums(*given), gradient=None))
    problem = pf.GasProblem(*star(2), estimator="rays", rays=256)
    for ask in (
        lambda: problem.probability(gradient=True),
        lambda: problem.scipy_constraint(0.9).jac(np.zeros(2)),
        lambda: problem.maximize(0.9, max_extension=10),
    ):
        with pytest.raises(pf.InputError, match="rays gives no gradient"):
            ask()
    assert problem.maximize(0.9, max_extension=10, optimizer="pattern").total > 0

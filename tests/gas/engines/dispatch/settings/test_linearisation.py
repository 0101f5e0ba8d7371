"""The kernels' derivatives against differences of the exact equations."""

import numpy as np
import pytest

from probust_fast.gas.engines.dispatch.settings.conditions import Nominated
from probust_fast.gas.engines.dispatch.settings.iterate import Iterate, Task
from probust_fast.gas.engines.dispatch.settings.modes import Mode, allowed_states
from probust_fast.gas.engines.dispatch.settings.search import Dispatcher
from probust_fast.gas.engines.dispatch.settings.zones import Zones
from probust_fast.gas.network.operation import Operation
from probust_fast.kernels.dispatch import SparseRows

from .test_enumeration import random_case

STEP = 1e-6


@pytest.mark.parametrize("seed", range(12))
def test_the_rows_predict_a_small_move(seed):
    rng = np.random.default_rng(seed)
    network, _ = random_case(seed, limits=True, resistance=True, heights=True)
    zones = Zones(network, Operation(), 30.0, 60.0)
    states = tuple(int(rng.choice(allowed_states(arc))) for arc in zones.elements)
    conditions = Dispatcher(zones).conditions(Mode(states, ()))
    draws, slopes = rng.normal(size=(2, len(zones.sites)))

    def nominate(t):
        return Nominated(draws + t * slopes, t - 1, slopes[:, None], np.ones((1, 1)))

    iterate = Iterate(Task(conditions, nominate), rng.normal(size=len(states)), np.zeros(1))
    iterate.move(np.zeros(iterate.columns), np.zeros(1))  # so that idle pipes have no slope
    before, rows = iterate.values, SparseRows(len(iterate.values), 100 * len(iterate.values))
    block = iterate.linearised(rows, 2, 0.0, thrifty=False)
    move = STEP * rng.random(iterate.columns) * (block.upper > STEP)
    iterate.move(move, np.array([STEP]))

    starts, columns, values, *_ = rows.arrays()
    step = np.concatenate([[STEP, 0], move])  # the parameter, the excess, and its own columns
    row_of = np.repeat(np.arange(len(before)), np.diff(starts))
    predicted = np.bincount(row_of, values * step[columns], len(before))
    assert np.abs(predicted).max() > STEP
    assert iterate.values - before == pytest.approx(predicted, rel=1e-3, abs=1e-3 * STEP)

import numpy as np
from hypothesis import given

import probust_fast as pf

from ... import naive
from ...random_cases import one_pipe, random_case, seeds


@given(seeds)
def test_failed_days_agree_with_brute_force(seed):
    network, loads, extension = random_case(seed)
    days, _ = naive.realise(network, loads, np.random.default_rng(0).normal(size=(61, 9)))
    result = pf.backtest(network, pf.History(days, network.exits, range(61)), extension)
    expected = np.flatnonzero(naive.robust_margins(network, days, extension) < -1e-9)
    assert [int(failure.date) for failure in result.failures] == expected.tolist()
    assert result.feasible == 61 - len(expected)


def test_a_day_with_a_gap_is_left_out():
    result = pf.backtest(one_pipe()[0], pf.History([[10], [np.nan], [60]], ["b"]))
    assert (result.days, result.feasible, result.share) == (2, 1, 0.5)
    assert result.failures[0].date == "3"
    assert "Left out 1 day with gaps." in result.warnings

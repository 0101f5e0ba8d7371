import numpy as np
import pytest

import probust_fast as pf

from .loads.cases import BOOSTED_LIMIT, boosted, with_idle_station
from .loads.test_probability import two_entries


@pytest.mark.parametrize("new", [0, 6])
def test_the_days_above_the_closed_form_fail(new):
    days = np.append(np.linspace(0, 120, 25), BOOSTED_LIMIT - new + np.array([-0.01, 0.01]))
    found = pf.backtest(boosted(), pf.History(days[:, None], ["e"], range(27)), {"e": new})
    assert [int(f.date) for f in found.failures] == [*np.flatnonzero(days + new > BOOSTED_LIMIT)]
    assert found.guarantee == ("estimate" if new else "lower")
    assert found.bottlenecks[0].arc == "c"


@pytest.mark.parametrize(
    ("days", "served"),
    [([0, 0], 2), ([50], 1), ([99], 0), ([50, 50, np.nan], 2), ([1e-9], 1), ([10, 1e6], 1)],
)
def test_odd_histories(days, served):
    assert pf.backtest(boosted(), pf.History(np.c_[days], ["e"])).feasible == served


def test_a_day_beyond_the_entrys_capacity_blames_the_supply():
    found = pf.backtest(boosted(60), pf.History([[60], [61]], ["e"]))
    assert (found.feasible, found.bottlenecks) == (1, (pf.Bottleneck("supply", ("s",), 1),))


@pytest.mark.parametrize("firm", [0, 0.5, 1])
def test_the_same_days_fail_as_in_the_kernels(firm):
    network, loads = two_entries()
    days = np.random.default_rng(0).multivariate_normal(loads.mean, 2 * loads.covariance, 40)
    history, extension = pf.History(days.clip(0), loads.exits, range(40)), {"f": 24 * firm, "x": 2}
    exact, found = (
        pf.backtest(n, history, extension, firm_supply=firm)
        for n in (network, with_idle_station(network))
    )
    assert 0 < exact.feasible < 40
    assert [f.date for f in found.failures] == [f.date for f in exact.failures]

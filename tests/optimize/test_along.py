import math

import pytest

from probust_fast.optimize.along import largest_passing


@pytest.mark.parametrize("edge", [-1, 0, 1e-9, 0.3, 1.25, 1.9999, 2, 5])
@pytest.mark.parametrize("halvings", [8, 17])
def test_a_test_is_passed_up_to_the_last_step_of_its_grid(edge, halvings):
    tried, step = [], 2 / 2**halvings
    found = largest_passing(lambda size: tried.append(size) or size <= edge, 2, halvings)
    assert found == min(max(math.floor(edge / step), 0) * step, 2)
    assert len(tried) == (1 if edge >= 2 else 1 + halvings)

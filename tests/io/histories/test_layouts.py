"""One true series gives the same loads in every layout, unit, step and zone."""

import os

import numpy as np
import pytest

import probust_fast as pf

from .layouts import NETWORK, Export, Truth

CASES = 3000 if os.environ.get("PROBUST_LONG") else 200


def read(export, daily):
    """Among revised rows, the hour that autumn repeats may need the zone, as an error says."""
    options = {"daily": daily, "network": NETWORK, **export.options}
    try:
        return pf.read_history(export.files, **options)
    except pf.InputError as error:
        assert "name their zone with timezone=" in str(error), export
    return pf.read_history(export.files, timezone=export.truth.zone, **options)


@pytest.mark.parametrize("part", range(4))
def test_any_export_gives_the_true_loads(tmp_path, part):
    for seed in range(part, CASES, 4):
        rng = np.random.default_rng(seed)
        export = Export(truth := Truth(rng), rng, tmp_path)
        for daily in ("mean", "max") if all(export.steps) else ("mean",):
            found = read(export, daily)
            right = truth.loads(daily)
            if export.lacking is not None:
                right[export.lacking] = np.nan
                assert str(truth.days[export.lacking]) in " ".join(found.warnings), (seed, export)
            assert found.columns in (("Alder", "Birch"), ("Birch", "Alder")), (seed, export)
            assert [day[:10] for day in found.dates] == [*map(str, truth.days)], (seed, export)
            values = found.values[:, np.argsort(found.columns)]
            assert values == pytest.approx(right, rel=1e-9, nan_ok=True), (seed, export)

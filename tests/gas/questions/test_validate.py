import numpy as np
import pytest

import probust_fast as pf

from . import star


@pytest.mark.parametrize(("folds", "count"), [("months", 5), ("years", 4)])
def test_it_agrees_with_doing_each_fold_by_hand(folds, count):
    network, history = star.network(), star.seasonal_history()
    result = pf.validate(network, history, 0.9, folds=folds, split="equal", rays=1024)
    months = np.array(history.dates, "datetime64[M]").astype(int)
    fold = months % 5 if folds == "months" else (months - months[0]) // 12
    served, totals = 0, []
    for held in (fold == number for number in range(count)):
        loads = pf.fit_loads(history.values[~held], network)
        plan = pf.GasProblem(network, loads, rays=1024).maximize(0.9, split="equal")
        served += (history.values[held] + plan.x <= star.CARRIED).all(axis=1).sum()
        totals.append(plan.total)
    assert (result.days, result.feasible) == (len(months), served)
    assert [one.total for one in result.folds] == pytest.approx(totals)
    assert result.total == pytest.approx(np.mean(totals))


def test_too_few_folds_are_refused():
    with pytest.raises(pf.InputError, match="1 fold"):
        pf.validate(star.network(), star.seasonal_history(1), 0.9, folds="years")


def greek_row(flags, level, confidence, share, total):
    extra = ["--confidence", confidence] if confidence else []
    return pytest.param([*flags, "--level", level, *extra], share, total)


NARROW = ["--capacity", "node_80=1000"]


@pytest.mark.long
@pytest.mark.parametrize(
    ("flags", "share", "total"),
    [
        greek_row([], 0.9, None, 0.891, 565),
        greek_row([], 0.9, 0.9, 0.942, 515),
        greek_row([], 0.95, None, 0.949, 507),
        greek_row([], 0.95, 0.9, 0.976, 436),
        greek_row(NARROW, 0.95, None, 0.942, 305),
        greek_row(NARROW, 0.95, 0.9, 0.977, 243),
    ],
)
def test_the_greek_days(answer, greek_files, flags, share, total):
    result = answer("validate", *greek_files, *flags, "--max-extension", 50)
    assert result["share"] == pytest.approx(share, abs=0.005)
    assert result["total"] == pytest.approx(total, rel=0.02)


@pytest.mark.parametrize("hour", [0, 6])
def test_every_failed_row_counts_whatever_its_label(hour):
    """Each row is an hour, and some gas days reach into a month that is not chosen."""
    times = np.datetime64("2021-01-01T00") + hour + np.arange(24 * 220)
    values = star.MEAN + star.DEVIATION * np.random.default_rng(0).normal(size=(len(times), 3))
    history = pf.History(values, star.NAMES, [f"{time}:00" for time in times])
    found = pf.validate(star.network(), history, 0.9, months=(1, 3, 5, 7), rays=256, nodes=["a"])
    assert found.feasible == sum(fold.feasible for fold in found.folds) < found.days
    assert sum(month["feasible"] for month in found.by_month.values()) == found.feasible

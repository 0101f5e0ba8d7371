"""Risks of one in a million with closed forms, against the best of OpenTURNS' methods."""

import numpy as np
import pytest
from scipy import stats

from probust_fast.sampling.settings import DEFAULT_RAYS
from tests.estimators import closed_forms

from .baselines.rare import RareEvent
from .equal_error.compare import against
from .equal_error.runs import SEEDS, over_seeds

RISK = 1e-6
OUR_SEEDS = 8  # our stated error is what counts here, and it hardly varies
# Their points are pseudo-random, so that time × variance hardly depends on these sizes.
THEIR_SAMPLES = {
    "FORM with importance sampling": 2**13,
    "subset sampling": 2**11,
    "line sampling": 2**9,
}


def compare(board, forms, event, exact=None):
    """`forms` are ways to state the same event to us, by the title of their rows.

    The method that `exact` names is only noted: it has no sampling error to compare.
    """
    methods = event.importance_sampling, event.subset_sampling, event.line_sampling
    runs = over_seeds(
        {what: contender(form) for what, form in forms.items()}
        | dict(zip(THEIR_SAMPLES, methods, strict=True)),
        dict.fromkeys(forms, DEFAULT_RAYS) | THEIR_SAMPLES,
        dict.fromkeys(forms, OUR_SEEDS) | dict.fromkeys(THEIR_SAMPLES, SEEDS),
    )
    errors = {name: one.error_about(RISK) for name, one in runs.items()}
    for what in forms:
        stated = runs[what].stated_error()
        assert runs[what].mean == pytest.approx(RISK, abs=5 * stated.value**0.5)
        errors[what] = max(errors[what], stated)
    costs = {name: runs[name].seconds * errors[name].value for name in runs}
    winner, *others = sorted(THEIR_SAMPLES.keys() - {exact}, key=costs.get)
    # The others may be biased, which their squared errors show.
    assert runs[winner].mean == pytest.approx(RISK, rel=1e-4, abs=5 * runs[winner].mean_error)

    for what in forms:
        best = "best other method" if exact else "best"
        title = f"{what}, at a risk of 10⁻⁶: equal error against OpenTURNS' {best}, {winner}"
        against(board, title, runs[what], runs[winner], 20, (errors[what], errors[winner]))
        for name in others:
            board.note(f"The same against {name}", costs[name] / costs[what], "×")
        noted = {"Our": what, "The winner's": winner}
        if exact:
            noted[f"OpenTURNS' {exact}, which is exact here too: its"] = exact
        for whose, name in noted.items():
            board.note(f"{whose} time", 1e3 * runs[name].seconds, " ms")
            board.note(f"{whose} error", 100 * errors[name].value ** 0.5 / RISK, " % of the risk")


def contender(form):
    return lambda samples, seed: form(rays=samples, rng=seed, workers=1)


def test_a_plane(board):
    event = RareEvent(closed_forms._turn(100)[:1], np.array([stats.norm.isf(RISK)]))
    forms = {"A plane in 100 dimensions": closed_forms.plane(100, RISK)}
    compare(board, forms, event, exact="line sampling")


def test_independent_spurs(board):
    forms = {
        "45 spurs as a network": closed_forms.gas_spurs(45, RISK),
        "45 spurs as a user's g": closed_forms.own_spurs(45, RISK),
    }
    compare(board, forms, RareEvent(np.eye(45), closed_forms.spur_distances(45, RISK)))

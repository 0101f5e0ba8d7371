"""Plans at entries and exits, against random starts. PROBUST_LONG=1 takes 200 trees."""

import os
from dataclasses import replace

import numpy as np
import pytest

import probust_fast as pf
from probust_fast.estimators.objectives import plan_objectives
from probust_fast.gas.questions.common.offer import Offer
from probust_fast.optimize.gradient import Ascent
from probust_fast.optimize.maximize import maximize
from probust_fast.optimize.start import find_start
from probust_fast.optimize.task import Surface

from ..cases import FAULTS

TREES = range(200 if os.environ.get("PROBUST_LONG") else 2)
LEVEL, LIMIT = 0.9, 50


def random_tree(seed):
    """With two to four entries, and room to sell."""
    rng = np.random.default_rng([41, seed])
    size, entries = int(rng.integers(7, 14)), int(rng.integers(2, 5))
    others = rng.choice(["exit", "exit", "exit", "junction"], size - entries - 2).tolist()
    kinds = rng.permutation(["entry"] * entries + ["exit"] * 2 + others).tolist()
    exits = kinds.count("exit")
    supplies = iter(exits * rng.uniform(18, 30) * rng.dirichlet(np.full(entries, 3)))
    nodes = [
        pf.Node(
            f"n{i}",
            kind,
            rng.uniform(38, 50),
            rng.choice([70, rng.uniform(60, 70)]),
            next(supplies) if kind == "entry" else rng.uniform(25, 40),
        )
        for i, kind in enumerate(kinds)
    ]
    arcs = [
        pf.Arc(f"a{i}", f"n{rng.integers(max(0, i - 4), i)}", f"n{i}", 10 ** rng.uniform(-1, 0.5))
        for i in range(1, size)
    ]
    factor = rng.normal(size=(exits, rng.integers(2, exits + 1)))
    factor *= rng.uniform(1, 4, (exits, 1)) / np.linalg.norm(factor, axis=1, keepdims=True)
    loads = pf.Loads(pf.Network(nodes, arcs).exits, rng.uniform(6, 13, exits), factor=factor)
    for _ in range(12):
        if pf.GasProblem(pf.Network(nodes, arcs), loads, rays=128).probability().risk <= 0.05:
            break
        arcs = [replace(arc, resistance=0.7 * arc.resistance) for arc in arcs]
    else:  # its supply falls short
        return random_tree(seed + 10**6)
    arcs = [replace(arc, resistance=rng.uniform(0.3, 1) * arc.resistance) for arc in arcs]
    return pf.Network(nodes, arcs), loads


def best_of_random_starts(problem, seed, starts=20):
    """Each is halved until it meets the level, and climbs on few samples. The best is finished."""
    model, rng = problem._model, np.random.default_rng(seed)
    goal = Offer(model.network, "both", max_extension=LIMIT).goal(model.loads, LEVEL)
    objectives = plan_objectives(model.evaluator, model.evaluator.silent_run(), LEVEL, True)
    draft, ascents = Surface(goal, objectives[0]), []
    safe = find_start(draft, draft.at(goal.lower))
    for _ in range(starts):
        x = rng.uniform(0, LIMIT, len(goal.lower))
        pull = 1 + np.where(goal.may_raise_probability, rng.uniform(0.02, 1, len(x)), 1)
        trials = (draft.at(x / pull**power) for power in range(30))
        ascents.append(Ascent(draft, next((p for p in trials if p.feasible), safe)))
        ascents[-1].run()
    best = max(ascents, key=lambda ascent: ascent.worth)
    return goal.total(maximize(goal, objectives, best.anchor.x, "gradient").point.x)


def test_plans_reach_the_best_of_random_starts():
    shares = []
    for seed in TREES:
        problem = pf.GasProblem(*random_tree(seed), workers=1)
        plan = problem.maximize(LEVEL, at="both", max_extension=LIMIT)
        shares.append(plan.total / best_of_random_starts(problem, seed))
    assert np.mean(np.array(shares) >= 0.99) >= 0.98, np.sort(shares)[:10]


@pytest.mark.parametrize(("number", "level", "best"), [(1, 0.95, 102.0), (2, 0.9, 162.3)])
def test_a_plan_does_not_stop_short(answer, number, level, best):
    flags = "--level", level, "--at", "both", "--max-extension", 50
    plan = answer("capacity", FAULTS / f"plan-short-{number}.json", *flags)
    assert plan["total"] >= best and plan["converged"]

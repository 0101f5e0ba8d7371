"""Our runs on GasLib-582. Each returns its figures, with times in seconds of the processor."""

import json
import time
from pathlib import Path

import numpy as np

import probust_fast as pf
from probust_fast.gas.engines.dispatch.settings.descent import settle
from probust_fast.gas.engines.dispatch.settings.search import Dispatcher
from probust_fast.gas.engines.dispatch.settings.zones import Zones
from probust_fast.gas.network.nomination import Nomination, balanced_draws
from probust_fast.gas.questions.common.operating import OperatingOptions, operate

RATIO, LEVEL, SEEDS = 2, 0.825, range(3)
CASE, NOMINATION, HISTORY = "gaslib582.json", "gaslib582.nomination.csv", "gaslib582.history.csv"


def timed(run, *arguments, **options):
    start = time.process_time()
    result = run(*arguments, **options)
    return time.process_time() - start, result


def cold_flow(folder):
    def search(seed):
        network = pf.read_network(folder / CASE)
        return pf.flow(network, folder / NOMINATION, max_ratio=RATIO, rng=seed)

    seconds, flows = zip(*(timed(search, seed) for seed in SEEDS), strict=True)
    return {"seconds": np.median(seconds), "served": sum(flow.feasible for flow in flows)}


def known_mode(folder):
    """The mode is that of the day with the median load, and every day starts from its flows."""
    network, operation = operate(pf.read_network(folder / CASE), OperatingOptions(max_ratio=RATIO))
    history = pf.read_history(folder / HISTORY)
    days = [
        balanced_draws(Nomination(dict(zip(history.columns, row, strict=True))), network)[0]
        for row in history.values
    ]
    totals = np.array([sum(day[name] for name in network.exits) for day in days])
    zones = Zones(network, operation, totals.mean(), totals.max())
    names = network.entries + network.exits
    places = [zones.place_of[name] for name in names]
    draws = [
        np.bincount(places, [day[name] for name in names], len(zones.sites)) / zones.flow_unit
        for day in days
    ]
    dispatcher = Dispatcher(zones)
    found = dispatcher.search(draws[np.argsort(totals)[len(days) // 2]], rounds=8)
    assert found.verified
    conditions, flows = dispatcher.conditions(found.setting.mode), found.setting.flows
    runs = [timed(settle, conditions, day, flows) for day in draws]
    served = [seconds for seconds, descent in runs if descent.verified]
    return {"seconds": np.mean(served), "served": len(served), "days": len(days)}


def _case(folder):
    network = pf.read_network(folder / CASE)
    return network, pf.fit_loads(folder / HISTORY, network)


def _problem(case, **options):
    return pf.GasProblem(*case, firm_supply=1, max_ratio=RATIO, workers=1, **options)


def probability(folder):
    case = _case(folder)
    seconds, estimate = timed(lambda: _problem(case, target_error=0.003).probability())
    return {"seconds": seconds, "std_error": estimate.std_error}


def plan(folder):
    case = _case(folder)
    seconds, found = timed(lambda: _problem(case).maximize(LEVEL))
    return {"seconds": seconds, "total": found.total, "probability": found.probability}


def record(run, folder, file):
    Path(file).write_text(json.dumps(run(Path(folder))), encoding="utf-8")

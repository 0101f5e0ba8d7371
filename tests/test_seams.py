"""Each seam takes a toy, and the rest of the package then works with it."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import probust_fast as pf
from probust_fast.cli.inputs import Inputs
from probust_fast.estimators.run import ESTIMATORS
from probust_fast.gas.engines.limit_state import LimitState, Verdict
from probust_fast.gas.engines.pick import ENGINES
from probust_fast.gas.engines.protocol import DayVerdicts, Engine, State
from probust_fast.gas.loads.model import LOAD_MODELS, ClippedLoads
from probust_fast.gas.questions.catalogue import QUESTIONS, heading, load
from probust_fast.gas.questions.common.variants import Variant
from probust_fast.gas.questions.probability import probabilities
from probust_fast.gas.questions.problem import risk_model_of
from probust_fast.general.constraint import Constraint
from probust_fast.general.solver import ConstraintSolver

from .gas.engines.dispatch.loads.cases import BOOSTED_LIMIT, boosted, one_exit

PIPE = 2400**0.5  # the most that the pipe carries
Z = stats.norm.ppf(0.9)


def pipe(supply=None):
    nodes = [pf.Node("a", "entry", 40, 70, supply), pf.Node("b", "exit", 50, 70, 80)]
    return pf.Network(nodes, [pf.Arc("p", "a", "b", 1.0)])


def history():
    dates = np.arange("2020-01-01", "2022-01-01", dtype="datetime64[D]")
    return pf.History(np.random.default_rng(0).normal(30, 3, (len(dates), 1)), ["b"], dates)


# A question

FAILED_DAYS = '''"""On how many days does the network fail?"""

from dataclasses import dataclass

from ...core.options import Option
from ...core.results import Result
from ...core.tables import Column, Table
from .common import options
from .common.pictures import Bars
from .common.question import Question


@dataclass(frozen=True, kw_only=True)
class FailedDays(Result):
    format = "probust-failed-days"

    failed: float


def failed_days(problem, extension=None, *, out_of=365):
    found = problem.probability(extension)
    return FailedDays(failed=out_of * found.risk, settings=found.settings)


def tables(result, network):
    yield Table("Days", [Column("Kind"), Column("Days")], [("lost", result.failed)], is_main=True)


QUESTION = Question(
    function=failed_days,
    result=FailedDays,
    options=(
        *options.EXTENSION,
        Option("--out-of", int, "N", "The days to count.", default=365),
        *options.PROBLEM,
        *options.OUTPUT,
    ),
    tables=tables,
    picture=lambda result, network: Bars("Days", "days", ["lost"], [result.failed], [""]),
)
'''

USER = """
import json, probust_fast as pf
from click.testing import CliRunner
from probust_fast.cli import main

def run(command):
    return CliRunner().invoke(main, command.split(), catch_exceptions=False).output

problem = pf.GasProblem(pf.read_network("pipe.json"), pf.read_loads("pipe.json"))
found = pf.failed_days(problem, {"b": 15}, out_of=100)
asked = "failed_days pipe.json --extend b=15 --out-of 100"
run("study study.toml -o runs.jsonl")
print(json.dumps({
    "function": found.failed,
    "frame": found.to_frame().loc["lost", "Days"],
    "help": run("--help") + run("failed_days --help"),
    "table": run(f"{asked} -o days.csv --plot days.svg"),
    "json": json.loads(run(f"{asked} --json")),
}))
"""


def test_a_question_is_one_file_and_two_lines(tmp_path):
    package = shutil.copytree(Path(pf.__file__).parent, tmp_path / "probust_fast")
    (package / "gas/questions/failed_days.py").write_text(FAILED_DAYS)
    catalogue, surface = package / "gas/questions/catalogue.py", package / "__init__.pyi"
    catalogue.write_text(catalogue.read_text().replace('"fit",', '"failed_days",\n    "fit",'))
    line = "from .gas.questions.failed_days import failed_days as failed_days\n"
    surface.write_text(surface.read_text() + line)

    pf.write_case(tmp_path / "pipe.json", pipe(), pf.Loads(["b"], [30], [[9]]))
    study = 'command = "failed_days"\nnetwork = "pipe.json"\nextend = {b = 15}\nout_of = [100, 200]'
    (tmp_path / "study.toml").write_text(study)
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-c", USER], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr

    found, days = json.loads(done.stdout), 100 * stats.norm.sf(PIPE - 15, 30, 3)
    assert found["function"] == found["frame"] == found["json"]["failed"] == pytest.approx(days)
    assert found["json"]["format"] == "probust-failed-days"
    assert found["json"]["settings"]["network"] == "pipe.json"
    assert found["help"].count("On how many days does the network fail?") == 2
    assert "--out-of N" in found["help"] and "The days to count." in found["help"]
    assert ["lost", f"{days:.5g}"] in [line.split() for line in found["table"].splitlines()]
    assert (tmp_path / "days.csv").read_text().splitlines()[1].startswith(f"lost,{int(days)}.")
    assert "<svg" in (tmp_path / "days.svg").read_text()
    runs = map(json.loads, (tmp_path / "runs.jsonl").read_text().splitlines())
    assert [run["failed"] for run in runs] == pytest.approx([days, 2 * days])


@pytest.mark.parametrize("name", QUESTIONS)
def test_the_help_has_the_options_that_the_question_runs_with(name):
    assert heading(name)[1] == load(name).options


def test_a_function_gets_what_it_names_and_may_drop_no_option():
    def run(function):
        flags = {"network": "example:hollow", "rays": 64, "gradient": True}
        return Inputs(heading("probability")[1], flags).answer(function, progress=print)

    assert run(lambda problem, progress, gradient: (progress, gradient)) == (print, True)
    with pytest.raises(TypeError, match="gradient"):
        run(lambda problem, gradeint=False: None)


def test_a_study_gives_the_answers_of_the_commands(answer, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pf.write_case("pipe.json", pipe(), pf.Loads(["b"], [30], [[9]]))
    Path("days.csv").write_text("date,b\n2024-01-01,20\n2024-01-02,45\n2024-02-01,60\n")
    Path("day.csv").write_text("node,flow\na,30\nb,30\n")
    runs = {
        "backtest --history days.csv --months 1 --extend b=5": (
            'history = "days.csv"\nmonths = [1]\nextend = {b = 5}'
        ),
        "flow --nomination day.csv": 'nomination = "day.csv"',
        "report --level 0.9 --rays 64 -o report.json": "level = 0.9\nrays = 64",
    }
    tables = (f'[[runs]]\ncommand = "{asked.split()[0]}"\n{keys}' for asked, keys in runs.items())
    Path("study.toml").write_text("\n".join(['network = "pipe.json"', *tables]))
    assert answer("study", "study.toml", "-o", "runs.jsonl") == {"runs": 3, "new": 3, "failed": 0}
    for asked, line in zip(runs, Path("runs.jsonl").read_text().splitlines(), strict=True):
        command, *flags = asked.split()
        alone = answer(command, "pipe.json", *flags)
        for key in alone.keys() - {"format", "settings"}:
            assert json.loads(line)[key] == alone[key], key


def test_the_flags_offer_every_estimator_engine_and_load_model():
    choices = {
        option.key: set(option.kind)
        for option in heading("probability")[1]
        if isinstance(option.kind, tuple)
    }
    known = {"estimator": ESTIMATORS, "method": ENGINES, "distribution": LOAD_MODELS}
    assert {key: choices[key] for key in known} == {key: set(own) for key, own in known.items()}


# An engine

SHORTAGE = pf.Bottleneck("supply", ("a",), 1.0)


class CopperPlate(Engine):
    """The pipes carry anything, so only the supply can fail."""

    def spare(self, decision, loads):
        return self.network.node("a").limit + decision[0] - decision[1:].sum() - loads.sum(axis=1)

    def limit_state(self, loads, largest, workers, like=None):
        return Shortage(self, *loads.rows(self.network.exits))

    def check_days(self, days, decision, resources):
        failed = np.flatnonzero(self.spare(decision, days.values) < 0).tolist()
        return DayVerdicts(dict.fromkeys(failed, SHORTAGE), "plate", "upper")

    def solve(self, demand, rng):
        pressures = dict.fromkeys(demand.draws, 60.0**2)
        return State(True, True, None, {"p": demand.draws["b"]}, pressures, {}, ())


class Shortage(LimitState):
    method = "plate"

    def __init__(self, engine, mean, factor):
        g = Constraint(lambda x, xi, u: engine.spare(x, xi), None)
        self.solver = ConstraintSolver(g, pf.Gaussian(mean, factor=factor), "general", None)

    def identity(self):
        return self.method

    def verdict(self, found, decision):
        return Verdict("upper", (SHORTAGE,))


def test_the_questions_run_on_a_toy_engine(monkeypatch):
    monkeypatch.setitem(ENGINES, "plate", CopperPlate)
    network, past, options = pipe(supply=60), history(), {"method": "plate", "rays": 64}
    problem = pf.GasProblem(network, pf.Loads(["b"], [30], [[9]]), **options)
    room = pytest.approx(30 - 3 * Z, rel=1e-3)  # more than the pipe would carry

    found = problem.probability({"b": 27})
    assert found.probability == pytest.approx(stats.norm.cdf(1))
    assert (found.method, found.guarantee, found.bottlenecks) == ("plate", "upper", (SHORTAGE,))
    assert problem.maximize(0.9).total == room
    assert pf.headroom(problem, 0.9).headroom["b"] == room
    assert 40 * pf.request(problem, 0.9, {"b": 40}).largest_share == room
    assert [twin.gain for twin in pf.reinforce(problem, {"b": 27}).pipes] == [0]
    assert (
        pf.backtest(network, past, {"b": 27}, method="plate").feasible == (past.values <= 33).sum()
    )
    assert pf.validate(network, past, 0.9, split="equal", **options).share == pytest.approx(
        0.9, abs=0.02
    )
    report = pf.make_report(pf.GasProblem(network, pf.fit_loads(past, network), **options), 0.9)
    assert report.backtest.settings["method"] == report.plan.method == "plate"
    with pytest.raises(pf.InputError, match="no proof"):
        pf.GasProblem(network, problem.loads, certify=True, **options)

    monkeypatch.setitem(ENGINES, "auto", CopperPlate)
    state = pf.flow(network, {"a": 55, "b": 55})
    assert state.feasible and state.flow == {"p": 55} and state.pressure == {"a": 60, "b": 60}


# A load model


class ColdDay(ClippedLoads):
    """Every exit takes a fifth more."""

    name = "cold"

    def rows(self, exits):
        return tuple(1.2 * part for part in super().rows(exits))


def test_the_questions_run_on_a_toy_load_model(monkeypatch, tmp_path, answer):
    monkeypatch.setitem(LOAD_MODELS, "cold", ColdDay)
    loads = pf.Loads(["b"], [30], [[9]], distribution="cold")
    problem, room = pf.GasProblem(pipe(), loads), pytest.approx(PIPE - 36 - 3.6 * Z, rel=1e-3)
    served = pytest.approx(stats.norm.cdf(PIPE - 10, 36, 3.6))

    assert problem.probability({"b": 10}).probability == served
    assert problem.maximize(0.9, split="proportional").total == room
    assert pf.headroom(problem, 0.9).headroom["b"] == room
    assert 20 * pf.request(problem, 0.9, {"b": 20}).largest_share == room
    assert pf.reinforce(problem, {"b": 10}).probability == served
    assert pf.validate(pipe(), history(), 0.5, distribution="cold", split="equal").share > 0.95

    proved = pf.GasProblem(pipe(), loads, method="mip", rays=16, workers=1).probability({"b": 10})
    assert proved.probability == pytest.approx(served.expected, abs=0.005)
    dispatched = pf.GasProblem(boosted(), one_exit(60, distribution="cold")).probability()
    assert dispatched.probability == pytest.approx(stats.norm.cdf(BOOSTED_LIMIT, 72, 9.6), abs=1e-3)

    pf.write_case(tmp_path / "cold.json", pipe(), loads)
    found = answer("probability", tmp_path / "cold.json", "--extend", "b=10")
    assert found["probability"] == served and found["settings"]["distribution"] == "cold"


# A variant


class WithoutStation(Variant):
    def changed_network(self, network):
        return network.with_stations({"c": "closed"})


def test_a_variant_gets_the_engine_that_it_needs():
    model = risk_model_of(pf.GasProblem(boosted(), one_exit(40)))
    (before,), (after,) = (
        probabilities(one, [None]) for one in (model, model.varied(WithoutStation(), np.zeros(2)))
    )
    assert (before.method, after.method) == ("dispatch", "tree")
    assert after.probability == pytest.approx(stats.norm.cdf((60**2 - 45**2) ** 0.5, 40, 8))

"""No output destroys an input, and no result is lost to a file."""

import errno
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import probust_fast as pf
from probust_fast.cli.inputs import Inputs

from ..cases import FAULTS
from ..gas.questions import star

PLAN = "capacity star.json --level 0.9 --rays 64 --split equal"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, probust):
    monkeypatch.chdir(tmp_path)
    pf.write_case("star.json", star.network(), star.problem().loads)
    history = star.seasonal_history(1)
    Path("days").mkdir()
    pd.DataFrame(history.values, history.dates, star.NAMES).to_csv("h.csv", index_label="date")
    shutil.copy("h.csv", "days/2020.csv")
    probust("template", "net.xlsx")
    Path("plan.json").write_text('{"extension": {"a": 1}}')
    Path("pipes.json").write_text('{"_module": "pandapipes.pandapipes_net"}')
    Path("s.toml").write_text('network = "star.json"\nrays = 64\nhistory = "days"')
    for link, target in {"link.json": "star.json", "to-days": "days", "a.png": "new.json"}.items():
        Path(link).symlink_to(target)
    Path("outer.csv").write_text("date,a\n")
    Path("days/inner.csv").symlink_to("../outer.csv")
    os.link("h.csv", "hard.csv")


def contents():
    return {file: file.read_bytes() for file in Path().rglob("*") if file.is_file()}


@pytest.mark.parametrize(
    "words",
    [
        "capacity net.xlsx --history h.csv --level 0.9 -o net.xlsx",
        f"{PLAN} -o days/../star.json",
        f"{PLAN} -o link.json",
        "probability link.json -o star.json",
        f"{PLAN} --history h.csv -o hard.csv",
        f"{PLAN} --history days/2020.csv --history h.csv -o ./h.csv",
        f"{PLAN} --history days -o days/2020.csv",
        f"{PLAN} --history days -o to-days/new.xlsx",
        f"{PLAN} --history to-days -o outer.csv",
        f"{PLAN} --history days --names h.csv -o h.csv",
        f"{PLAN} --plan plan.json -o plan.json",
        f"{PLAN} --checkpoint star.json",
        f"{PLAN} --checkpoint new.json -o ./new.json",
        f"{PLAN} --plot a.png -o new.json",
        "flow star.json --nomination h.csv -o h.csv",
        "fit pipes.json --history h.csv -o pipes.json",
        "fit star.json --history plan.json -o plan.json",
        "fit star.json --history h.csv -o case.xlsx",
        "wave --data cosine --checkpoint new.json -o new.json",
        "study s.toml -o s.toml",
        "study s.toml -o link.json",
        "study s.toml -o days/runs.json",
        "template net.xlsx",
    ],
)
def test_what_would_destroy_a_file_is_refused_before_the_work(probust, monkeypatch, words):
    monkeypatch.setattr(Inputs, "answer", lambda *_, **__: pytest.fail("the work was begun"))
    before = contents()
    shown = probust(*words.split(), status=2).stderr
    assert any(text in shown for text in (" would ", "ends in .")) and contents() == before


def test_a_fit_renews_its_case_and_a_page_may_lie_among_the_days(answer):
    answer("fit", "link.json", "--history", "h.csv", "--months", "1,2", "-o", "star.json")
    assert pf.read_loads("star.json").mean[0] > star.MEAN[0] + 1
    Path("days/inner.csv").unlink()
    answer(*PLAN.split(), "--history", "days", "-o", "days/plan.html")
    assert Path("days/plan.html").exists()


@pytest.fixture
def full_disk(monkeypatch):
    def refuse(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    return lambda: monkeypatch.setattr(os, "fsync", refuse)


UNWRITTEN = [
    *((f"{PLAN} -o NAME.{suffix}", "New capacity") for suffix in ("xlsx", "csv", "json", "html")),
    (f"{PLAN} --plot NAME.svg", "New capacity"),
    ("report star.json --level 0.9 --rays 64 --split equal -o NAME.html", "Pipe to double"),
    ("fit star.json --history h.csv -o NAME.json", "Deviation"),
    ("wave --data cosine --rays 64 -o NAME.json", "Probability"),
]


@pytest.mark.parametrize("cause", ["No space left", "too long"])
@pytest.mark.parametrize(("words", "text"), UNWRITTEN)
def test_a_result_that_cannot_be_written_is_printed(probust, full_disk, words, text, cause):
    before, name = contents(), "x" * (300 if cause == "too long" else 1)
    if cause != "too long":
        full_disk()
    done = probust(*words.replace("NAME", name).split(), status=2)
    assert text in done.stdout and cause in done.stderr and contents() == before


def test_one_file_that_fails_spares_the_other(answer):
    plan = answer(*PLAN.split(), "-o", "x" * 300 + ".csv", "--plot", "plan.svg", status=2)
    assert plan["total"] > 0 and Path("plan.svg").exists()


@pytest.mark.parametrize(
    "words", [f"{PLAN} --checkpoint NAME", "template NAME", "study s.toml -o NAME"]
)
def test_a_name_that_is_too_long_is_bad_input(probust, words):
    assert (
        "too long" in probust(*words.replace("NAME", "x" * 300 + ".xlsx").split(), status=2).stderr
    )


def test_a_run_outlives_its_checkpoint(probust, answer, full_disk):
    plan = answer(*PLAN.split())
    full_disk()
    done = probust(*PLAN.split(), "--checkpoint", "saved", "--json")
    assert json.loads(done.stdout) == plan and done.stderr.count("No space left") == 1


def test_a_study_prints_the_run_that_it_cannot_store(probust, full_disk):
    Path("s.toml").write_text('network = "star.json"\nrays = 64')
    full_disk()
    done = probust("study", "s.toml", "-o", "runs", status=2)
    assert json.loads(done.stdout)["probability"] > 0.99 and "No space left" in done.stderr


def test_a_report_that_cannot_be_written_comes_with_its_error(full_disk):
    full_disk()
    with pytest.raises(pf.InputError, match="No space left") as caught:
        pf.make_report(star.problem(rays=64), 0.9, "page.html", split="equal")
    assert caught.value.result.plan.total > 0


def limited(words, **streams):
    """In a process whose files cannot grow, those of its libraries included."""
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    code = f"from probust_fast.cli import main; {limit}; main()"
    command = [sys.executable, "-B", "-c", code, *words.split()]
    done = subprocess.run(command, stderr=subprocess.PIPE, text=True, check=False, **streams)
    assert done.returncode == 2 and "too large" in done.stderr and "Traceback" not in done.stderr
    assert "Exception" not in done.stderr
    return done.stdout


def test_a_workbook_whose_drafts_fail():
    words = "capacity example:tree26 --level 0.9 --rays 64 --split equal -o new.xlsx"
    assert "New capacity" in limited(words, stdout=subprocess.PIPE)


def test_standard_output_that_is_full():
    with Path("printed").open("w") as file:
        limited(f"{PLAN} --json", stdout=file)


@pytest.mark.parametrize(("seed", "cell"), [(2**64 - 1, str(2**64 - 1)), (10**15 - 1, 10**15 - 1)])
def test_a_workbook_keeps_every_digit_of_a_seed(probust, seed, cell):
    probust("probability", "star.json", "--rays", 64, "--seed", seed, "-o", "new.xlsx")
    assert dict(openpyxl.load_workbook("new.xlsx")["Settings"].values)["seed"] == cell


def test_a_report_stands_without_its_headroom(answer):
    flags = ["--level", "0.95", "--at", "both", "--max-extension", "50", "-o"]
    found = answer("report", FAULTS / "plans" / "two.json", *flags, "page.html")
    assert found["plan"]["total"] == pytest.approx(179.0, abs=0.1) and found["headroom"] is None
    assert found["reinforcement"]["pipes"] and len(found["sizes"]) > 1
    assert '<p class="gap">The report has no headroom' in Path("page.html").read_text()


@pytest.mark.parametrize(
    ("part", "function"),
    [
        ("reinforcement", "reinforce.reinforce"),
        ("sizes", "problem.GasProblem.probabilities"),
        ("backtest", "report.on_own_history"),
    ],
)
def test_any_part_of_a_report_may_fail(answer, monkeypatch, part, function):
    def fail(*_, **__):
        raise pf.NoSolutionError("It did not converge.")

    monkeypatch.setattr(f"probust_fast.gas.questions.{function}", fail)
    found = answer("report", *PLAN.split()[1:], "--history", "h.csv", "-o", "page.html")
    assert found["headroom"] and len(found[part] or ()) <= 1
    assert Path("page.html").read_text().count("It did not converge.</p>") == 1


@pytest.fixture
def crossed_day():
    """The fifth day needs 57 bar, and the bounds allow 56."""

    def write(name, flow, pressure=""):
        flow = f'<flow bound="both" unit="1000m_cube_per_hour" value="{flow}"/>'
        Path(name).write_text(
            '<boundaryValue xmlns="http://gaslib.zib.de/Gas"><scenario id="a">'
            f'<node type="entry" id="s">{flow}</node><node type="exit" id="t">{pressure}{flow}'
            "</node></scenario></boundaryValue>"
        )

    Path("scn").mkdir()
    for day in range(1, 21):
        least = '<pressure bound="lower" unit="bar" value="57"/>' * (day == 5)
        write(f"scn/2024-{1 + day // 8:02}-{day:02}.scn", 180 + day, least)
    write("b.scn", 200, '<pressure bound="upper" unit="bar" value="56"/>')
    return FAULTS / "plans" / "pipe.net", "--history=scn", "--bounds=b.scn", "--level=0.9"


def test_a_day_with_crossed_bounds_is_named_beside_the_plan(answer, crossed_day):
    for command in ("capacity", "report"):  # only scenarios are read in their folder
        found = answer(command, *crossed_day, "--rays=64", "-o", "scn/new.json")
        assert found.get("plan", found)["total"] > 0 and "2024-01-05" in str(found["warnings"])


@pytest.mark.parametrize("words", [("capacity", "--confidence=0.9"), ("validate",)])
def test_what_needs_that_day_is_refused_at_once(probust, monkeypatch, crossed_day, words):
    monkeypatch.setattr("probust_fast.gas.questions.capacity.Sizer", None)
    assert "2024-01-05" in probust(*words, *crossed_day, status=2).stderr

"""What users stored with a release opens whole in every later one."""

import json
import math
import shutil
from pathlib import Path

import pytest

import probust_fast as pf

from .record import RELEASES, RUNS, case_contents, factor_bits, load, past_days

# The same runs from the command line.
COMMANDS = {
    "probability": "probability example:tree26 --rays 2048 --seed 3 --extend exit4=30 --gradient",
    "search": "capacity example:steady-exit --rays 256 --level 0.95 --max-extension 1.5",
    "mesh": "probability example:mesh12 --rays 256 --target-error 2e-3",
    "wave": "wave --data wiener --terms 4 --rays 1024 --eta 1.5",
    "lines": "probability example:tree26 --estimator lines --rays 2048 --seed 3 --extend exit4=30 "
    "--gradient",
    "dispatch": "probability example:two-zones --rays 32 --extend exit3=2",
}
CHECKPOINTS = [(r, name) for r in RELEASES for name in load(r / "answers.json")["checkpoints"]]

every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
since_0_2 = pytest.mark.parametrize("release", RELEASES[1:], ids=lambda folder: folder.name)


def checkpoints(names):
    chosen = [pytest.param(r, n, id=f"{r.name}-{n}") for r, n in CHECKPOINTS if n in names]
    return pytest.mark.parametrize(("release", "name"), chosen)


@pytest.fixture
def stored(release, tmp_path, monkeypatch):
    """Works on a copy of the release's files, and returns what they must give."""
    monkeypatch.chdir(shutil.copytree(release, tmp_path / "copy"))
    return load("answers.json")


def assert_holds(new, old, rel=1e-7, place=""):
    """Later releases may add keys, and builds differ in the last bits."""
    if isinstance(old, dict):
        for key in old.keys() - {"version", "format_version", "warnings"}:
            assert key in new, f"{place}.{key}"
            assert_holds(new[key], old[key], rel, f"{place}.{key}")
    elif isinstance(old, list):
        for index, pair in enumerate(zip(new, old, strict=True)):
            assert_holds(*pair, rel, f"{place}[{index}]")
    elif isinstance(old, float):
        assert new == pytest.approx(old, rel=rel, abs=1e-3 * rel), place
    else:
        assert new == old, place


def assert_agrees(new, old):
    """A fresh run may use another estimator, and so give other digits."""
    error = math.hypot(new["std_error"], old["std_error"])
    assert new["probability"] == pytest.approx(old["probability"], abs=5 * error)


def test_the_releases_are_found():
    assert [folder.name for folder in RELEASES[:2]] == ["0.1.0", "0.2.0"]


@every_release
def test_a_case_reads_back_to_the_bit(stored):
    found = case_contents(pf.read_network("case.json"), pf.read_loads("case.json"))
    assert_holds(found, stored["case"], rel=0)


@since_0_2
def test_a_case_of_version_2_reads_back_to_the_bit(stored):
    assert load("case-2.json")["version"] == 2
    found = case_contents(pf.read_network("case-2.json"), pf.read_loads("case-2.json"))
    assert_holds(found, stored["case-2"], rel=0)


@since_0_2
def test_a_workbook_gives_its_network(stored):
    assert_holds(case_contents(pf.read_network("network.xlsx"), None), stored["workbook"])


@since_0_2
def test_a_dispatched_backtest_goes_on_from_its_days(stored):
    before = load("days.checkpoint")["notes"]["1"]
    assert 0 < len(before) < stored["days"]["answer"]["days"]
    assert_holds(past_days(checkpoint="days.checkpoint").to_dict(), stored["days"]["answer"])
    assert load("days.checkpoint")["notes"]["1"][: len(before)] == before


@every_release
def test_an_estimate_is_repeated_from_its_settings(stored, answer):
    old = load("estimate.json")
    settings = old["settings"]
    flags = [f"--{key}={settings[key]}" for key in ("rays", "method", "distribution")]
    flags += [f"--extend={node}={size}" for node, size in settings["extension"].items()]
    new = answer("probability", settings["network"], "--seed", old["seed"], "--gradient", *flags)
    assert_holds(new, {key: old[key] for key in ("format", "guarantee", "seed", "settings")})
    assert_agrees(new, old)
    assert new["gradient"].keys() == old["gradient"].keys()


@every_release
def test_a_plan_gives_its_extension_and_its_probability(stored, answer):
    plan = load("plan.json")
    assert pf.read_extension("plan.json") == plan["extension"]
    new = answer("probability", plan["settings"]["network"], "--plan", "plan.json")
    assert new["settings"]["extension"] == {k: v for k, v in plan["extension"].items() if v}
    assert_agrees(new, plan)


@checkpoints(RUNS)
def test_a_checkpoint_goes_on_from_its_sums(stored, name):
    old, file, steps = stored["checkpoints"][name], f"{name}.checkpoint", []
    try:
        new = RUNS[name](checkpoint=file, progress=lambda done, total: steps.append(done))
    except pf.InputError:
        if name == "wide-search" and factor_bits() != stored["factor"]:
            pytest.xfail("This processor factors the loads to other bits, so the search is refused")
        raise
    assert_holds(new.to_dict(), old["answer"])

    # A search knows its estimates by the bits of x. Only those of its start hold on every build.
    kept = old["answer"]["settings"]["rays"] if "search" in name else old["rays"]
    assert min(steps) >= kept
    assert RUNS[name](checkpoint=file).to_dict() == new.to_dict()  # and saved again, it still opens


@checkpoints(COMMANDS)
def test_the_command_finishes_a_checkpoint(stored, name, answer):
    new = answer(*COMMANDS[name].split(), "--checkpoint", f"{name}.checkpoint")
    assert_holds(new, stored["checkpoints"][name]["answer"])


@every_release
def test_a_study_runs_only_what_is_missing(stored, answer):
    results, missing = Path("results.jsonl"), stored["missing_runs"]
    before = results.read_bytes()
    done = [json.loads(line) for line in before.splitlines()]
    failed = sum(line["status"] == "failed" for line in done)

    summary = answer("study", "study.toml", "-o", results)
    assert_holds(summary, {"runs": len(done + missing), "new": len(missing), "failed": failed})
    assert results.read_bytes().startswith(before)
    added = [json.loads(line) for line in results.read_bytes().splitlines()[len(done) :]]
    for new, old in zip(added, missing, strict=True):
        assert_holds(new, {key: old[key] for key in ("run", "status", "seed", "settings")})
        assert_agrees(new, old)
    assert_holds(added[-1], missing[-1])  # it was in progress, so its checkpoint fixes the digits
    assert not list(Path().glob("results.jsonl.*"))


@every_release
def test_another_figure_keeps_the_stored_rows(stored, answer):
    before = Path("figure-07.json").read_bytes()
    assert stored["rows"]
    assert_holds(answer("paper", "-o", ".", "--only", 6)["rows"], stored["rows"])
    assert Path("figure-07.json").read_bytes() == before
    table = Path("table.md").read_text(encoding="utf-8").replace(r"\|", "|")
    assert all(str(cell) in table for row in stored["rows"] for cell in row.values())

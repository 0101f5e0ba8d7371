import pandas as pd
import pytest

from ..sampling.test_checkpoint import run_until

STUDY = """
network = ["example:tree26", "missing.json", "example:mesh12"]
seed = [0, 1]

[[runs]]
extend_exits = [0, 1]
rays = 32768

[[runs]]
level = 0.9
rays = 1024
stations = [{}, {pipe1 = "closed"}]
"""


def test_a_killed_study_resumes_to_the_same_bytes(answer, tmp_path):
    study, whole, broken = (tmp_path / name for name in ("study.toml", "whole", "broken"))
    study.write_text(STUDY)
    summary = answer("study", study, "-o", whole)
    assert len(summary.pop("errors")) == 12
    assert summary == {"runs": 24, "new": 24, "failed": 12}
    run_until(broken, 1, "study", study, "-o", broken)
    broken.write_bytes(broken.read_bytes()[:-20])
    assert answer("study", study, "-o", broken)["new"] > 12
    assert broken.read_bytes() == whole.read_bytes()
    assert answer("study", study, "-o", broken)["new"] == 0
    assert not list(tmp_path.glob("*.checkpoint"))

    table = pd.read_json(whole, lines=True)
    plans = table[(table.network == "example:tree26") & (table.status == "ok")].total.dropna()
    assert plans.tolist() == pytest.approx([103, 103], rel=0.02)
    assert table[table.network == "missing.json"].error.str.contains("cannot be read").all()


def test_a_failed_run_shows_its_cause_also_when_it_is_not_new(probust, tmp_path):
    (tmp_path / "s.toml").write_text('network = "missing.json"')
    for _ in range(2):
        shown = probust("study", tmp_path / "s.toml", "-o", tmp_path / "r").stderr
        assert "1 run failed" in shown and "cannot be read" in shown


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("network = ", "TOML is not valid"),
        pytest.param("seed = " + "9" * 5000, "TOML is not valid", id="an endless integer"),
        ('network = "a"\ncertify = "no"', "Give true or false"),
        ("level = 0.9", "no network"),
        ('network = "a"\nlevle = 0.9', "Did you mean 'level'"),
        ('network = "a"\nlevel = 0.9\nextend_exits = 1', "separate [[runs]]"),
        ('network = "a"\nstations = "cs"', "a table by id"),
        ('version = 2\nnetwork = "a"', "Upgrade"),
    ],
)
def test_a_faulty_study_is_refused(probust, tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text)
    assert message in probust("study", tmp_path / "s.toml", "-o", tmp_path / "r", status=2).stderr


def test_another_file_is_not_taken_for_results(probust, tmp_path):
    (tmp_path / "s.toml").write_text('network = "example:hollow"')
    probust("study", tmp_path / "s.toml", "-o", tmp_path / "s.toml", status=2)
    assert (tmp_path / "s.toml").read_text() == 'network = "example:hollow"'


def test_an_empty_value_in_a_sweep_stands_for_the_default(answer, tmp_path):
    keys = 'network = "example:steady-exit"\nlevel = 0.7\nrays = 64\nsplit = "equal"'
    (tmp_path / "s.toml").write_text(f'{keys}\nnodes = [[], ["exit1"]]\ndistribution = ""')
    assert answer("study", tmp_path / "s.toml", "-o", tmp_path / "r")["failed"] == 0
    every, one = pd.read_json(tmp_path / "r", lines=True).extension
    assert len(every) > 1 and list(one) == ["exit1"]

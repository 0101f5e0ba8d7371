import json
import os
import re
import select
import signal
import subprocess
import sys
import time

import pytest

import probust_fast as pf

from ..cases import everywhere, example

TREE = "example:tree26"


def test_the_command_gives_the_librarys_answer(answer):
    found = answer(
        "probability", TREE, "--extend-exits", 2, "--extend", "exit3=0", "--gradient", "--seed", 4
    )
    network, loads = example("tree26")
    extension = everywhere(network, 2) | {"exit3": 0}
    expected = pf.GasProblem(network, loads, rng=4).probability(extension, gradient=True).to_dict()
    expected["settings"]["network"] = TREE
    assert found == expected
    assert (found["version"], found["seed"], found["warnings"]) == (pf.__version__, 4, [])


def test_a_plan_file_is_an_extension(answer, tmp_path):
    plan = answer("capacity", TREE, "--level", 0.9, "--weight", "exit2=3", "--max-extension", 20)
    assert plan["total"] == pytest.approx(
        sum(plan["extension"].values()) + 2 * plan["extension"]["exit2"]
    )
    assert max(plan["extension"].values()) == 20
    (tmp_path / "plan.json").write_text(json.dumps(plan), encoding="utf-16")  # as PowerShell does
    found = answer("probability", TREE, "--plan", tmp_path / "plan.json")
    assert found["probability"] == pytest.approx(0.9, abs=0.004)


def test_tables_name_the_result_and_its_bottlenecks(probust):
    text = probust("capacity", TREE, "--level", 0.9).stdout
    assert "New capacity  103." in text
    assert "(exact but for sampling)" in text
    assert "pressure from entry1 to exit1" in text


def test_a_level_that_no_extension_meets_exits_1(probust, answer):
    result = probust("capacity", "example:hollow", "--level", 0.9, status=1)
    assert "Today's probability is 0.37" in result.stderr
    assert "pressure from exit1 to exit2" in result.stdout
    found = answer("capacity", "example:hollow", "--level", 0.9, status=1)
    assert found["probability"] == pytest.approx(0.371, abs=0.001)
    assert "No extension" in found["error"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["probability", "missing.json"], "missing.json: The file cannot be read"),
        (["probability", "example:tre26"], "Did you mean 'example:tree26'?"),
        (["probability", TREE, "--extend", "exit_3=1"], "Did you mean 'exit3'?"),
        (["probability", TREE, "--extend", "exit3"], "ID=VALUE"),
        (["probability", TREE, "--extend", "exit3=1", "--extend", "exit3=2"], "twice"),
        (["probability", TREE, "--extend-exits", -1], "--extend-exits is -1"),
        (["probability", TREE, "--extend-exits", "nan"], "finite"),
        (["probability", TREE, "--station", "cs=bypass"], "no station or valve 'cs'"),
        (["probability", TREE, "--capacity", "exit1=-2"], "capacity of node 'exit1'"),
        (["probability", TREE, "--plan", TREE], "no 'extension'"),
        (["probability", TREE, "--plot", "missing/a.png"], "folder is missing"),
        (["probability", TREE, "--plot", "a.txt"], "no picture format"),
        (["capacity", TREE, "--level", 95], "between 0 and 1"),
    ],
)
def test_bad_input_exits_2_with_one_message(probust, arguments, message):
    result = probust(*arguments, "--json", status=2)
    assert message in result.stderr
    assert result.stdout == ""


def test_help_and_import_load_nothing_heavy():
    code = (
        "import sys, probust_fast.cli as cli\n"
        "cli.main(['capacity', '--help'], standalone_mode=False)\n"
        "print(sorted({'numpy', 'scipy', 'networkx', 'matplotlib', 'rich'} & set(sys.modules)))"
    )
    output = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert output.endswith("[]\n")


def test_ctrl_c_stops_a_long_run_that_shows_progress_on_a_terminal():
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "probust_fast", "probability", TREE, "--rays", str(2**34)]
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, stderr=terminal, env=environment) as process:
        try:
            shown, deadline = b"", time.monotonic() + 60
            while not re.search(rb"\d,\d{3} samples", shown):
                assert select.select([screen], [], [], 60)[0] and time.monotonic() < deadline, shown
                shown += os.read(screen, 4096)
            process.send_signal(signal.SIGINT)
            assert process.wait(timeout=20) == 130
        finally:
            process.kill()
            os.close(screen)
            os.close(terminal)


def test_an_empty_name_of_a_file_is_bad_input(probust, tmp_path):
    fit = probust("fit", TREE, "--history", "", "-o", tmp_path / "a.json", status=2)
    assert "needs a history" in fit.stderr
    assert "Name the page" in probust("report", TREE, "--level", 0.9, "-o", "", status=2).stderr

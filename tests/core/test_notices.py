import copy
import json
import pickle
import re
from pathlib import Path

import pytest

import probust_fast as pf
from probust_fast.core.errors import marked_message
from probust_fast.core.notices import Notice, option, with_flags

from ..cases import example

PACKAGE = Path(pf.__file__).parent
NOT_MESSAGES = ("cli", "options.py", "kernels")


def test_python_names_a_keyword_and_the_command_a_flag(answer):
    found = pf.GasProblem(*example("two-zones"), dispatch="none").probability()
    (warning,) = (w for w in found.warnings if w.code == "bypassed-stations")
    assert warning.option == "dispatch"
    assert warning == warning.text and warning.endswith("dispatch='auto' operates them.")
    printed = answer("probability", "example:two-zones", "--dispatch", "none")["warnings"]
    assert warning.replace("dispatch='auto'", "--dispatch auto") in printed


def test_errors_do_so_too(probust):
    with pytest.raises(pf.InputError, match=r"The firm supply \(firm_supply=\) is 2") as caught:
        pf.GasProblem(*example("hollow"), firm_supply=2)
    assert "(--firm-supply)" in with_flags(marked_message(pickle.loads(pickle.dumps(caught.value))))
    printed = probust("probability", "example:hollow", "--firm-supply", 2, status=2).stderr
    assert "The firm supply (--firm-supply) is 2" in printed


def test_the_parts_of_a_result_name_flags_too(answer):
    levels = "--level", 0.5, "--level", 0.6, "--split", "equal", "--rays", 256
    curve = answer("capacity", "example:mesh10-two-entries", *levels)
    assert any("--certify adds" in warning for warning in curve["plans"][0]["warnings"])


def test_a_warning_is_plain_text_in_data_and_survives_a_copy():
    notice = Notice("few-samples", f"Use more ({option('rays')}), for {option('months', (12, 1))}.")
    assert notice.for_command() == "Use more (--rays), for --months 12,1."
    for other in (pickle.loads(pickle.dumps(notice)), copy.deepcopy(notice)):
        assert (other, other.code, other.option) == (notice, "few-samples", "rays")
    network, loads = example("hollow")
    loads = pf.Loads(loads.exits, loads.mean, loads.covariance, warnings=["Mine.", notice])
    found = pf.GasProblem(network, loads, rays=256).probability()
    assert [(w.code, w.option) for w in found.warnings] == [("user", None), ("few-samples", "rays")]
    data = found.to_dict()["warnings"]
    assert {*map(type, data)} == {str} and json.loads(json.dumps(found.warnings)) == data


def test_no_message_of_the_library_spells_a_flag_by_itself():
    for file in PACKAGE.rglob("*.py"):
        if not set(file.parts) & set(NOT_MESSAGES):
            code = re.sub(
                r"""`[^`]*`|flag=f?(["']).*?\1|Option\(\s*"[^"]*\"""", "", file.read_text()
            )
            assert not re.findall(r"(?<![-\w])--[a-z][-a-z]+", code), file

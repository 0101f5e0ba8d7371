import json

import pytest

import probust_fast as pf


def read(tmp_path, document):
    (tmp_path / "plan.json").write_text(json.dumps(document))
    return pf.read_extension(tmp_path / "plan.json")


def test_any_object_with_an_extension_is_a_plan(tmp_path):
    assert read(tmp_path, {"extension": {"a": 1, "b": 2.5}}) == {"a": 1, "b": 2.5}


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"plans": []}, "several levels"),
        ({"extension": {"a": -1}}, "at least 0"),
        ({"format": "probust-plan", "format_version": 99, "extension": {}}, "[Uu]pgrade"),
    ],
)
def test_a_fault_is_named_with_its_file(tmp_path, document, message):
    with pytest.raises(pf.InputError, match=rf"plan\.json: .*{message}"):
        read(tmp_path, document)

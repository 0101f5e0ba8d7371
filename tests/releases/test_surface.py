"""A program written against a release keeps working in every later one."""

import copy

import pytest

from .record import HERE, RELEASES, load, surface

GONE = object()
PROBLEM = "library GasProblem parameters"
CAPACITY = "commands capacity parameters"
# A fixed ε gave wrong bounds on low pressures. It is still 0.5 wherever that is fine enough.
CORRECTED = {
    f"0.1.0 {place} default was 0.5, and is None"
    for place in (
        f"{PROBLEM} epsilon",
        "library worst_nomination parameters epsilon",
        "commands probability parameters --epsilon",
        f"{CAPACITY} --epsilon",
    )
}


def breaks(old, new, place=""):
    """What a program could rely on in `old`, and cannot in `new`."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            if key in new:
                yield from breaks(old[key], new[key], f"{place} {key}")
            else:
                yield f"{place} {key} is gone"
        if place.endswith(" parameters"):
            for name, entry in new.items():
                known = old.keys() & entry.get("names", [name])  # another spelling is no new flag
                if not known and "default" not in entry:
                    yield f"{place} {name} is new and required"
    elif isinstance(old, list) and isinstance(new, list):
        yield from (f"{place} lost {item}" for item in old if item not in new)
    elif old != new and repr(old) != repr(new):  # NaN is a default too
        yield f"{place} was {old!r}, and is {new!r}"


def test_nothing_that_was_released_is_gone_or_changed():
    now = surface()  # takes seconds, so all releases share it
    found = [b for r in RELEASES for b in breaks(load(r / "surface.json"), now, r.name)]
    assert set(found) == CORRECTED, "\n".join(set(found) ^ CORRECTED)


def breaks_after(path, value):
    old = load(HERE / "0.1.0" / "surface.json")
    new = parent = copy.deepcopy(old)
    *above, key = path.split()
    for name in above:
        parent = parent[name]
    if value is GONE:
        del parent[key]
    else:
        parent[key] = value(parent[key]) if callable(value) else value
    return list(breaks(old, new))


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("library read_network", GONE),
        ("library GasProblem members network", GONE),
        ("library GasProblem protocols", []),
        ("library Loads members rank", {"parameters": {}}),
        ("library Plan fields", lambda fields: fields[1:]),
        ("library InputError bases", ["Exception", "BaseException"]),
        (f"{PROBLEM} rays", GONE),
        (f"{PROBLEM} loads position", 0),
        (f"{PROBLEM} loads kind", ["keyword"]),
        (f"{PROBLEM} rng default", None),
        (f"{PROBLEM} rng default", GONE),
        (f"{PROBLEM} extra", {"kind": ["keyword"]}),
        ("commands fit", GONE),
        (f"{CAPACITY} --at", GONE),
        (f"{CAPACITY} --at choices", ["exits", "entries"]),
        (f"{CAPACITY} --at default", "both"),
        (f"{CAPACITY} --level multiple", GONE),
        (f"{CAPACITY} --certify nargs", 1),
        (f"{CAPACITY} --extra", {"names": ["--extra"], "nargs": 1}),
        ("results capacity", lambda keys: [key for key in keys if key != "settings.at"]),
        ("study_keys", lambda keys: keys[1:]),
    ],
)
def test_a_break_is_seen(path, value):
    (message,) = breaks_after(path, value)
    assert path in message


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("library extra", {"parameters": {"path": {"kind": ["keyword"]}}}),
        ("library Plan members extra", "attribute"),
        (f"{PROBLEM} extra", {"kind": ["keyword"], "default": "auto"}),
        (f"{PROBLEM} loads default", None),
        (f"{CAPACITY} --extra", {"names": ["--extra"], "nargs": 1, "default": "auto"}),
        (f"{CAPACITY} -l", {"names": ["-l", "--level"], "nargs": 1}),
        (f"{CAPACITY} --at choices", lambda choices: ["extra", *choices]),
        ("results capacity", lambda keys: ["extra", *keys]),
    ],
)
def test_an_addition_is_no_break(path, value):
    assert not breaks_after(path, value)

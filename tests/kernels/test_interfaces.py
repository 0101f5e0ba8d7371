"""Each included kernel says what it takes from the others.

Cython checks a cimported .pxd in a namespace of its own. Includes share one, where a name that one
file cimports or declares is silently there for all, so they are checked here.
"""

import re
from pathlib import Path

import pytest

KERNELS = Path(__file__).parents[2] / "src_cython"
FILES = {str(f.relative_to(KERNELS)): f.read_text() for f in sorted(KERNELS.glob("*/*.px[di]"))}
INCLUDED = {
    name
    for unit in KERNELS.glob("*.p*")
    for name in re.findall(r'^include "(\w+/.*)"', unit.read_text(), re.MULTILINE)
}


def code_of(name):
    return re.sub(r'""".*?"""|#[^\n]*', "", FILES[name], flags=re.DOTALL)


def defined_in(name):
    """Its types, C functions and constants."""
    patterns = (
        r"^cp?def (?:class|struct|enum) (\w+)",
        r"^cdef (?!class)[\w *]*?(\w+)(?:\(| =)",
        r"^    ([A-Z_]+) =",
    )
    code = code_of(name)
    externs = "".join(re.findall(r"^cdef extern .*\n((?: .*\n|\n)+)", code, re.MULTILINE))
    found = {word for p in patterns for word in re.findall(p, code, re.MULTILINE)}
    return found | set(re.findall(r'(\w+)(?: "[^"]*")?(?:\(.*\))? *$', externs, re.MULTILINE))


def used_in(name):
    """Functions count where they are called, since a variable or a method may have their name."""
    code = re.sub(r"\bdef \w+|cimport (?:\([^)]*\)|.*)", "", code_of(name))
    return set(re.findall(r"(?<![.\w])([A-Z]\w+|vec\b|mask\b|\w+(?=\((?!self[,)])))", code))


def listed_in(name):
    """(file, name) for its cimports of other kernels, and for what it has under "Needs"."""
    cimports = re.findall(r"^from (?!libc)(\S+) cimport (\([^)]*\)|.*)", FILES[name], re.MULTILINE)
    lines = [(module.replace(".", "/") + ".pxd", words) for module, words in cimports]
    lines += re.findall(r"^#   (\S+): (.*)", FILES[name], re.MULTILINE)
    return {(other, word) for other, words in lines for word in re.findall(r"\w+", words)}


DEFINED = {(name, word) for name in FILES for word in defined_in(name)}


@pytest.mark.parametrize("name", FILES)
def test_a_kernel_lists_what_it_needs_from_other_files(name):
    """A .pxi has all that its own .pxd has. It may take nothing that only another .pxi declares."""
    interface = name.removesuffix(".pxi") + ".pxd"
    used = used_in(name) - defined_in(name)
    if interface in FILES:
        used -= used_in(interface)
    declared = {word for other, word in DEFINED if other.endswith(".pxd")}
    needed = {(other, word) for other, word in DEFINED if word in used}
    assert {word for _, word in needed} <= declared
    assert listed_in(name) == {(other, word) for other, word in needed if other.endswith(".pxd")}


def test_only_a_pxi_and_its_own_interface_are_included():
    bodies = {name for name in FILES if name.endswith(".pxi")}
    interfaces = {name.removesuffix(".pxi") + ".pxd" for name in bodies} & FILES.keys()
    assert bodies | interfaces == INCLUDED


@pytest.mark.parametrize("name", FILES)
def test_needs_names_only_what_cannot_be_cimported(name):
    assert set(re.findall(r"^#   (\S+): ", FILES[name], re.MULTILINE)) <= INCLUDED

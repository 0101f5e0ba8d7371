import runpy
import sys
import sysconfig
from pathlib import Path

import pytest

SUPPORT = runpy.run_path(str(Path(__file__).parents[1] / "build_support.py"))


@pytest.mark.parametrize(
    ("platform", "flags", "avx2"),
    [
        ("linux-x86_64", "", "-mavx2 -mfma"),
        ("linux-aarch64", "", ""),
        ("macosx-14.0-arm64", "", ""),
        ("macosx-10.9-x86_64", "-arch arm64", ""),
        ("macosx-10.9-universal2", "-arch x86_64", "-mavx2 -mfma"),
        ("macosx-10.9-universal2", "", "-Xarch_x86_64 -mavx2 -Xarch_x86_64 -mfma"),
        (
            "macosx-14.0-arm64",
            "-arch arm64 -arch x86_64",
            "-Xarch_x86_64 -mavx2 -Xarch_x86_64 -mfma",
        ),
    ],
)
def test_vector_flags_reach_x86_alone(platform, flags, avx2):
    assert SUPPORT["vector_builds"](platform, flags).get("avx2", []) == avx2.split()


def test_what_is_missing_is_named(monkeypatch, tmp_path):
    assert SUPPORT["missing_tools"]() is None
    monkeypatch.setattr(sysconfig, "get_path", lambda _: str(tmp_path))
    assert "python3-dev" in SUPPORT["missing_tools"]()
    monkeypatch.setenv("CC", "no-such-compiler -O2")
    assert "'no-such-compiler' is missing" in SUPPORT["missing_tools"]()
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        assert "WSL" in SUPPORT["missing_tools"]()

"""What setup.py must know of the machine before it compiles."""

import os
import re
import shlex
import shutil
import sys
import sysconfig
from pathlib import Path

AVX2 = ["-mavx2", "-mfma"]
AVX512 = [*AVX2, "-mavx512f", "-mavx512dq", "-mavx512vl", "-mavx512bw"]


def missing_tools() -> str | None:
    """What to install, if the kernels cannot be built."""
    if sys.platform == "win32":
        return "Windows is not supported. Install under WSL: run `wsl --install`, and start there."
    compiler = (
        shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "") or ["cc"]
    )[0]
    if shutil.which(compiler) is None:
        return (
            f"The C compiler {compiler!r} is missing. Install it with `apt install gcc`, "
            "`dnf install gcc`, or on macOS `xcode-select --install`. CC names another one."
        )
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        return (
            "Python's header Python.h is missing. Install it with `apt install python3-dev` or "
            "`dnf install python3-devel`."
        )
    return None


def vector_builds(platform: str, arch_flags: str) -> dict[str, list[str]]:
    """The builds beside the baseline, with their flags. On macOS, ARCHFLAGS has the last word."""
    architectures = {platform.rpartition("-")[2]}
    if platform.startswith("macosx"):
        architectures = set(re.findall(r"-arch\s+(\S+)", arch_flags)) or architectures
    if not architectures & {"x86_64", "universal2", "universal", "intel"}:
        return {}
    # In a universal build the other slices must not see these flags.
    only = [] if architectures == {"x86_64"} else ["-Xarch_x86_64"]
    builds = {"avx2": AVX2, "avx512": AVX512}
    return {
        name: [word for flag in flags for word in (*only, flag)] for name, flags in builds.items()
    }

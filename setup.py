"""Compiles the kernels once for each instruction set, and stores the first Sobol numbers."""

import os
import runpy
import shutil
import sysconfig
from pathlib import Path

import numpy as np
from Cython.Build import cythonize
from setuptools import Extension, setup

SOURCES = Path("src_cython")
INTERFACES = Path("build/interfaces")
# No -ffast-math: intervals need infinities. No -march=native: a wheel must run on other machines.
FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math", "-fno-wrapv"]

support = runpy.run_path("build_support.py")
if remedy := support["missing_tools"]():
    raise SystemExit(f"probust-fast cannot be built. {remedy}")
modules = {"cpu": [], "dispatch": [], "baseline": []}
modules |= support["vector_builds"](sysconfig.get_platform(), os.environ.get("ARCHFLAGS", ""))

extensions = [
    Extension(
        f"probust_fast.kernels.{name}",
        [str(SOURCES / f"{name}.pyx")],
        include_dirs=[str(SOURCES)],
        depends=[str(SOURCES / "vectors" / "lanes.h")],
        extra_compile_args=FLAGS + flags,
    )
    for name, flags in modules.items()
]

# Cython looks for a module's own .pxd under the module's full name, and not beside its .pyx.
package = INTERFACES / "probust_fast" / "kernels"
package.mkdir(parents=True, exist_ok=True)
for name in modules.keys() - {"cpu"}:
    shutil.copyfile(SOURCES / f"{name}.pxd", package / f"{name}.pxd")

sobol = runpy.run_path("probust_fast/sampling/sobol.py")
np.save(sobol["STORED"], sobol["derive_numbers"](sobol["STORED_AXES"]))

setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build/cython",
        include_path=[str(SOURCES), str(INTERFACES)],
        compiler_directives={
            "language_level": 3,
            "boundscheck": False,
            "wraparound": False,
            "initializedcheck": False,
            "cdivision": True,
            "cpow": True,
            "auto_pickle": False,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)

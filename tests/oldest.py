"""Prints the lowest versions that pyproject.toml allows, for `make test-oldest` to install."""

import tomllib
from pathlib import Path


def pins():
    document = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())
    project, extras = document["project"], document["project"]["optional-dependencies"]
    wanted = document["build-system"]["requires"] + project["dependencies"]
    wanted += extras["plot"] + extras["dask"]
    return sorted({requirement.replace(">=", "==") for requirement in wanted})


if __name__ == "__main__":
    print(*pins(), sep="\n")

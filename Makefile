PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SOURCES := pyproject.toml setup.py $(wildcard src_cython/*.* src_cython/*/*)

.PHONY: demo test test-long bench bench-dispatch clean

demo: $(VENV)/installed-plot
	$(BIN)/probust capacity example:tree26 --level 0.9 --plot plan.png

# One test a core, so BLAS must not start threads of its own.
test: $(VENV)/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --dist worksteal

test-long: $(VENV)/installed-test
	OPENBLAS_NUM_THREADS=1 PROBUST_LONG=1 $(BIN)/pytest --numprocesses auto --dist worksteal

bench: $(VENV)/installed-bench
	$(BIN)/pytest benchmarks

bench-dispatch: $(VENV)/installed-bench
	$(BIN)/pytest benchmarks/dispatch

clean:
	rm -rf $(VENV) build dist *.egg-info probust_fast/kernels/*.so probust_fast/sampling/*.npy plan.png

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# Installs the package in place with one extra, and compiles the kernels.
$(VENV)/installed-%: $(SOURCES) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
OLDEST := $(VENV)/oldest
SOURCES := pyproject.toml setup.py build_support.py $(wildcard src_cython/*.* src_cython/*/*)
QUIET := --quiet --disable-pip-version-check
PARALLEL := --numprocesses auto --dist worksteal
QUICK := tests/io/histories/test_exports.py tests/io/test_mutations.py tests/render/files/test_notebook.py \
	tests/gas/network/test_units.py tests/gas/engines/mip/test_scaling.py

.PHONY: demo test test-types test-oldest-quick test-long test-oldest test-pandapipes bench \
	bench-dispatch clean

demo: $(VENV)/installed-plot
	$(BIN)/probust report example:county --history example:county-history --months 12,1,2 \
		--level 0.95 --split fair --unit kWh/h -o report.html
	@echo "Open report.html in a browser."

# One test a core, so BLAS must not start threads of its own.
test test-long test-oldest test-oldest-quick: export OPENBLAS_NUM_THREADS = 1

# glibc would hand each large array back to the system, and fault its pages in again for the next.
test test-long test-oldest: export MALLOC_MMAP_THRESHOLD_ = 33554432
test test-long test-oldest: export MALLOC_TRIM_THRESHOLD_ = 268435456

# mypy uses one core, so the oldest versions run beside it.
test: $(VENV)/installed-test $(OLDEST)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(MAKE) --no-print-directory --jobs 2 test-types test-oldest-quick
	$(BIN)/pytest $(PARALLEL)

test-types: $(VENV)/installed-test
	$(BIN)/mypy

test-oldest-quick: $(VENV)/installed-test $(OLDEST)/installed
	PYTHONPATH=$(CURDIR) $(OLDEST)/bin/pytest $(PARALLEL) $(QUICK)

test-long: $(VENV)/installed-test
	PROBUST_LONG=1 $(BIN)/pytest $(PARALLEL)

# This compiles the kernels again, with the oldest Cython and setuptools.
test-oldest: $(OLDEST)/installed
	$(OLDEST)/bin/python -m pip install $(QUIET) --no-build-isolation --no-deps --editable .
	$(OLDEST)/bin/pytest $(PARALLEL)

test-pandapipes: $(VENV)/installed-test
	$(PYTHON) -m venv $(VENV)/pandapipes
	$(VENV)/pandapipes/bin/pip install $(QUIET) pandapipes pytest hypothesis click defusedxml \
		cloudpickle highspy lazy-loader rich
	$(VENV)/pandapipes/bin/pytest tests/io/networks/pandapipes/test_pipeflow.py

bench: $(VENV)/installed-bench
	$(BIN)/pytest benchmarks

bench-dispatch: $(VENV)/installed-bench
	$(BIN)/pytest benchmarks/dispatch

clean:
	rm -rf $(VENV) build dist *.egg-info probust_fast/kernels/*.so probust_fast/sampling/*.npy report.html

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# Installs the package in place with one extra, and compiles the kernels.
$(VENV)/installed-%: $(SOURCES) | $(BIN)/python
	@echo "Installing into $(VENV), and compiling the kernels. That takes two or three minutes."
	$(BIN)/python -m pip install $(QUIET) --editable ".[$*]"
	touch $@

$(OLDEST)/installed: pyproject.toml tests/oldest.py | $(BIN)/python
	$(PYTHON) -m venv --clear $(OLDEST)
	$(OLDEST)/bin/python -m pip install $(QUIET) $$($(BIN)/python tests/oldest.py) \
		hypothesis pandas psutil pytest pytest-xdist selenium xlwt
	touch $@

PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint docs test-slurm test-windows bench bench-fields bench-sweeps bench-explorer

run: .venv/ready
	$(BIN)/nfsweep run

# Three processes keep two cores busy while one waits. BLAS's idle threads would spin, and huge pages
# start each of hundreds of processes sooner.
test: .venv/ready
	OPENBLAS_NUM_THREADS=1 GLIBC_TUNABLES=glibc.malloc.hugetlb=1 \
		$(BIN)/pytest -n 3 --dist loadfile --no-loadscope-reorder -rs

lint: .venv/ready
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow

docs: .venv/ready
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . build/site
	@echo Open build/site/index.html

test-slurm: .venv/ready
	tests/with-slurm $(BIN)/pytest -m slurm

# The paper, and the tests that need no program or system call of Unix.
test-windows:
	tests/with-wine -m pytest -n 2 --dist loadfile -rs -p no:cacheprovider -o faulthandler_timeout=300 \
		tests/fields tests/metrics tests/links tests/files tests/reports/test_paper.py \
		$(patsubst %,tests/sweeps/test_%.py,laptops store functions recomputing config studies)

# One after the other, even under -j: they time the machine.
bench:
	$(MAKE) bench-fields
	$(MAKE) bench-sweeps
	$(MAKE) bench-explorer

bench-fields: .venv-bench/ready
	set -e; for part in fields grids lobes antennas real_arrays power links; do \
		.venv-bench/bin/python benchmarks/$$part.py; \
	done

bench-sweeps: .venv/ready
	$(BIN)/python benchmarks/functions.py
	$(BIN)/python benchmarks/sweeps.py

bench-explorer: .venv/ready
	$(BIN)/python benchmarks/explorer.py

.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev,explore]'
	touch $@

# The peers pin versions of their own, so they get an environment of their own.
.venv-bench/ready: pyproject.toml benchmarks/requirements.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/pip install --quiet --editable . --requirement benchmarks/requirements.txt
	touch $@

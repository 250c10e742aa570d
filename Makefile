PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
DEMO ?= demo

.PHONY: demo test lint test-wheel test-cluster tables pins

demo: $(INSTALLED)
	$(BIN)/jointsense demo "$(DEMO)"

# The tests already fill every core, so threads within each would only wait for one another.
test: $(INSTALLED)
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadgroup

lint: $(INSTALLED)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakemake --lint

# Builds the wheel, installs it read-only in a new environment, and runs the demo from it.
test-wheel: $(INSTALLED)
	$(BIN)/pytest -m wheel

# Needs root, and Debian's slurmctld, slurmd, slurm-client and munge.
test-cluster: $(INSTALLED)
	$(BIN)/pytest -m cluster

# Writes the manual's tables of settings, and the schemas, from the settings' declarations.
tables: $(INSTALLED)
	$(BIN)/python docs/tables.py

# Records the versions now in .venv as the tested ones.
pins: $(INSTALLED)
	{ echo "# The versions that jointsense is tested with, on Python 3.11. Written by \`make pins\`."; \
	  $(BIN)/pip list --format=freeze --exclude jointsense --exclude pip --exclude setuptools; } > envs/requirements.txt

$(INSTALLED): pyproject.toml envs/requirements.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint envs/requirements.txt --editable ".[dev,slurm]"
	touch $@

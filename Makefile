PYTHON ?= python3
VENV ?= .venv
# One more requirement for the test environment, such as "pandas<3".
PIN ?= pandas
# Further packages for it, such as skpro, or pip's options.
ALSO ?=
# For make pretrained. Any build will do, since it runs on the processor.
TORCH ?= torch
BIN = $(VENV)/bin
BENCH = .venv-bench/bin/python -m benchmarks

.PHONY: demo test test-quick test-spark lint docs study bench accuracy pretrained sweep train test-train

demo: $(VENV)/.base
	$(BIN)/python examples/demo.py

test: $(VENV)/.test
	$(BIN)/pytest -q -n auto --maxprocesses 4

# The equations, each layer alone, and a pass through every part of the package.
QUICK = $(addprefix tests/, test_imports.py test_tesmth.py core/test_equations.py \
	core/methods/test_r.py core/bank/test_auto.py core/bank/test_bank.py \
	core/effects/test_adjusted.py core/effects/test_regression.py core/effects/test_dates.py \
	core/screen/test_screened.py core/calibration/test_calibrated.py inputs/test_labels.py \
	engine/test_update.py engine/test_components.py forecasters/test_sktime_edges.py \
	table/test_table.py table/test_backtest.py outliers/test_outliers.py)

test-quick: $(VENV)/.test
	$(BIN)/pytest -q -n 2 $(QUICK)

# Needs Java 17 or later. Nothing in it skips: without Java it fails.
test-spark: $(VENV)/.test
	$(BIN)/pip install -q -e ".[spark]" "$(PIN)"
	$(BIN)/pytest -q tests/spark/test_spark.py

# Trains briefly, and checks that the losses fall.
test-train: $(VENV)/.train
	$(BIN)/pytest -q tests/training/test_training.py

# Writes sktime_hw/core/learned.npz anew.
train: $(VENV)/.train
	$(BIN)/python -m training $(if $(SEED),--seed $(SEED))

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.test
	$(BIN)/python docs/build_api.py

study: $(VENV)/.base
	$(BIN)/python -m benchmarks.simulation

sweep: $(VENV)/.test
	$(BIN)/python -m benchmarks.sweep $(if $(PLOT),--plot $(PLOT))

accuracy: .venv-bench/.bench
	$(BENCH).accuracy $(if $(M4),--m4-hourly $(M4)) $(if $(FIELD),--field $(FIELD))

pretrained: .venv-chronos/.chronos
	.venv-chronos/bin/python -m benchmarks.pretrained $(FIELD)

bench: .venv-bench/.bench
	$(BENCH).speed
	$(BENCH).dated $(if $(FIELD),--field $(FIELD))
	$(BENCH).backtest
	$(BENCH).alerts $(if $(FIELD),--field $(FIELD))
	$(BENCH).scaling
	$(BENCH).engines
	$(BENCH).optimum
	$(BENCH).rollup $(FIELD)
	$(BENCH).nightly $(FIELD)
	$(if $(FIELD),$(BENCH).orders $(FIELD) && $(BENCH).borrow $(FIELD))
	$(MAKE) accuracy

$(VENV)/.base: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -e .
	touch $@

$(VENV)/.test: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -e ".[test]" "$(PIN)" $(ALSO)
	touch $@ $(VENV)/.base

$(VENV)/.train: $(VENV)/.test
	$(BIN)/pip install -q -e ".[train]"
	touch $@

.venv-bench/.bench: pyproject.toml
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/pip install -q -e ".[bench]"
	touch $@

.venv-chronos/.chronos: pyproject.toml
	$(PYTHON) -m venv .venv-chronos
	.venv-chronos/bin/pip install -q -e . pyarrow "$(TORCH)" chronos-forecasting
	touch $@

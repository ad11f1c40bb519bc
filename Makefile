PYTHON ?= python3
BIN := .venv/bin

INSTALL := -m pip install --quiet
UV := $(BIN)/uv
SEEDS ?= 20

.PHONY: demo test test-seeds test-lowest lock lint docs paper benchmarks

# The paper's semi-ellipse, as a ParaView series and a picture in out/demo
demo: .venv/.product
	$(BIN)/skfem-dewetting run -o out/demo --overwrite

test: .venv/.dev
	$(BIN)/pytest -n 2 --dist loadgroup

# The property tests at many seeds, with the newest release of every library
test-seeds:
	$(PYTHON) -m venv build/newest
	build/newest/bin/python $(INSTALL) --upgrade --upgrade-strategy eager --editable ".[dev]"
	for seed in $$(seq $(SEEDS)); do \
		build/newest/bin/pytest -q -n 2 -m hypothesis \
			--hypothesis-profile any-seed --hypothesis-seed $$seed || failed="$$failed $$seed"; \
	done; \
	test -z "$$failed" || { echo "Failed at the seeds$$failed"; exit 1; }

# All tests, with the lowest versions that pyproject.toml allows, which are for Python 3.11.
# SurfaceTopography needs NumPy 2, so the tests that read through it have a second round.
test-lowest: $(UV)
	$(PYTHON) -m venv --clear build/lowest
	echo SurfaceTopography > build/lowest/excluded.txt
	$(call install-lowest,--excludes build/lowest/excluded.txt)
	build/lowest/bin/pytest -n 2 --dist loadgroup -m "not instruments"
	$(call install-lowest)
	build/lowest/bin/pytest -n 2 -m instruments

define install-lowest
	$(UV) pip compile pyproject.toml --extra dask --extra formats --resolution lowest-direct \
		--python build/lowest --quiet --upgrade $(1) --output-file build/lowest/constraints.txt
	$(UV) pip install --python build/lowest --constraint build/lowest/constraints.txt \
		--quiet $(1) --editable ".[dev]"
endef

# Move the versions of all other targets on to the newest
lock: $(UV)
	$(UV) pip compile pyproject.toml --extra dev --universal --python-version 3.11 --upgrade \
		--quiet --no-header --no-annotate --output-file constraints.txt

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The manual as a site, in out/site
docs: .venv/.dev
	$(BIN)/python docs/stage.py
	$(BIN)/zensical build --clean --strict

# Every numerical result of the paper, in out/paper
paper: .venv/.product
	$(BIN)/python examples/paper/reproduce.py out/paper

benchmarks: .venv/.product
	$(BIN)/python $(INSTALL) --constraint constraints.txt --editable ".[benchmarks]"
	for name in step_cost start_up work_precision accuracy breakup reading sweep_scaling \
			surface_speed surface_accuracy wide_films random_patches random_stripes \
			box_accuracy random_boxes random_rough_maps facets images random_maps quantities fitting templates combined terms; do \
		$(BIN)/python benchmarks/$$name.py || exit 1; \
	done
	$(BIN)/python benchmarks/against_commit.py 3dd610f

$(BIN)/python:
	$(PYTHON) -m venv .venv

$(UV): | $(BIN)/python
	$(BIN)/python $(INSTALL) uv

.venv/.product: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python $(INSTALL) --constraint constraints.txt --editable .
	touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python $(INSTALL) --constraint constraints.txt --editable ".[dev]"
	touch $@ .venv/.product

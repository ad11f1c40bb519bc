PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs paper benchmarks

# The paper's semi-ellipse, as a ParaView series and a picture in out/demo
demo: .venv/.product
	$(BIN)/skfem-dewetting run -o out/demo --overwrite

test: .venv/.dev
	$(BIN)/pytest -n 2 --dist loadgroup

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The manual as a site, in out/site
docs: .venv/.dev
	$(BIN)/mkdocs build --strict

# Every numerical result of the paper, in out/paper
paper: .venv/.product
	$(BIN)/python examples/paper/reproduce.py out/paper

benchmarks: .venv/.product
	$(BIN)/python -m pip install --quiet --editable ".[benchmarks]"
	for name in step_cost start_up work_precision accuracy breakup reading sweep_scaling \
			surface_speed surface_accuracy wide_films random_patches \
			box_accuracy random_boxes facets images fitting templates; do \
		$(BIN)/python benchmarks/$$name.py || exit 1; \
	done

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/.product

PYTHON ?= python3
BIN := .venv/bin
OLDEST := .venv-oldest
TESTS := -n auto --maxprocesses 4 --dist loadfile

.PHONY: demo test test-scripts test-oldest check docs bench weights clean

demo: .venv/installed
	mkdir -p demo
	$(BIN)/admm-deblur sample_images/damaged.png demo/restored.png --plot demo/figure.png
	@echo "Wrote demo/restored.png and demo/figure.png"

# The workers already fill the cores, so BLAS's own threads would only spin.
test: .venv/installed-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest $(TESTS) -m "not script"

# The manual's examples at full size and, if PyTorch is installed, the training recipes.
test-scripts: .venv/installed-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --maxprocesses 4 -m script

# With caches of its own, since two versions of Numba would keep replacing each other's files.
test-oldest: $(OLDEST)/installed
	XDG_CACHE_HOME=$(abspath $(OLDEST))/cache NUMBA_CACHE_DIR=$(abspath $(OLDEST))/cache/numba \
		$(OLDEST)/bin/python -m pytest $(TESTS)

check: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed-docs
	$(BIN)/mkdocs build --strict
	@echo "Open site/index.html"

bench: .venv/installed-bench
	$(BIN)/python benchmarks/iteration.py
	$(BIN)/python benchmarks/peers.py
	$(BIN)/python benchmarks/separation.py
	$(BIN)/python benchmarks/folders.py
	$(BIN)/python benchmarks/size.py
	$(BIN)/python benchmarks/research.py
	$(BIN)/python benchmarks/volume.py
	$(BIN)/python benchmarks/papers.py
	$(BIN)/python benchmarks/plug_and_play.py
	$(BIN)/python benchmarks/timelapse.py
	$(BIN)/python benchmarks/dust.py
	$(BIN)/python benchmarks/frames.py

# make weights PHOTOS=FOLDER. Each recipe resumes from its checkpoint, and each network learns with those before it.
weights: .venv/installed-train
	OPENBLAS_NUM_THREADS=1 $(BIN)/python training/make_weights.py "$(PHOTOS)" checkpoints

clean:
	rm -rf .venv $(OLDEST) demo site build *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(OLDEST)/installed: pyproject.toml .ci/lower_bounds.py
	$(PYTHON) -m venv $(OLDEST)
	$(OLDEST)/bin/python .ci/lower_bounds.py > $(OLDEST)/bounds.txt
	$(OLDEST)/bin/python -m pip install --quiet --no-compile --constraint $(OLDEST)/bounds.txt --editable ".[test]"
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@

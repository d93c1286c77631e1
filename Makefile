# Each target makes the environment it needs, from nothing but Python 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable

# Every solve forks, which is cheaper where the C library allocates huge pages.
PYTEST := GLIBC_TUNABLES=glibc.malloc.hugetlb=1:glibc.malloc.top_pad=0x1000000 $(BIN)/pytest -n 2

.PHONY: demo test test-slow lint docs figures benchmark clean

demo: $(VENV)/.installed
	$(BIN)/gdpnet compare blocks-expander --set grid.columns=3 --methods bigm,hull,gdpopt.loa,lbb-hull \
		--no-hints --lp-only --time-limit 600 --jobs 2

test: $(VENV)/.tester
	$(PYTEST)

test-slow: $(VENV)/.tester
	$(PYTEST) -m slow

lint: $(VENV)/.developer
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual as a site, in site/. A broken link fails the build.
docs: $(VENV)/.writer
	$(BIN)/python docs/render_keys.py
	$(BIN)/python docs/draw_superstructure.py
	$(BIN)/mkdocs build

# Solve again for the manual's pictures and the notebooks' outputs, which takes minutes.
figures: $(VENV)/.tester
	$(BIN)/python -c "import gdpnet; gdpnet.load_result('tests/saved/work-heat-lng.json').plot('flowsheet').savefig('docs/work-heat-lng.png')"
	$(BIN)/python -c "import gdpnet; gdpnet.plot_tree(gdpnet.solve('pressure-2-1', 'lbb-hull')).savefig('docs/tree.png', dpi=80)"
	$(BIN)/python notebooks/refresh.py

# Each script writes one table of docs/speed.md. Run nothing beside them.
benchmark: $(VENV)/.developer
	for table in speed blocks methods flowsheets free anyone periods growth safety; do \
		$(BIN)/python benchmarks/$$table.py || exit; \
	done

clean:
	rm -rf $(VENV) build dist site

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) .
	touch $@

$(VENV)/.tester: $(VENV)/.installed
	$(INSTALL) ".[test]"
	touch $@

$(VENV)/.writer: $(VENV)/.installed
	$(INSTALL) ".[docs]"
	touch $@

$(VENV)/.developer: $(VENV)/.tester
	$(INSTALL) ".[dev]"
	touch $@

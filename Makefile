# Each target does its own set-up. All that it needs is Python 3.11 or later, make and a C compiler.
# With FROM_SDIST=1, as in CI, what is tested is the wheel of `make wheel`.

PYTHON ?= python3
SOURCES := setup.py pyproject.toml $(shell find package decoder profiles jobs cli -type f ! -name '*.so' ! -name '*.pyc')
BIN := .venv/bin

.PHONY: demo test lint golden pins sanitize wheel wheel-windows test-windows check-wheel check-released clean

demo: .venv/built
	$(BIN)/burstlock decode samples/card-pal.u8 -o demo.mp4 --overwrite

# The tests make many large arrays. Keeping freed memory spares them most of their page faults.
test: .venv/built .venv/test
	MALLOC_MMAP_THRESHOLD_=1000000000 MALLOC_TRIM_THRESHOLD_=2000000000 \
		$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal $(PYTEST_FLAGS)

lint: .venv/built .venv/lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(CURDIR)/$(BIN):$$PATH" cython-lint $(filter %.pyx %.pxd %.pxi,$(SOURCES))
	cd .venv && bin/mypy --config-file ../pyproject.toml -p burstlock
	cd .venv && bin/lint-imports --config ../pyproject.toml --no-cache

# After a change that is meant to alter the picture.
golden: .venv/built
	for folder in tests/golden/*/; do \
		$(BIN)/burstlock compare "samples/$$(basename "$$folder")" --golden "$$folder" --update --keep-settings || exit; \
	done

# The same for the hashes of tests/pins.py. It prints the cases that have changed.
pins: .venv/built
	OPENBLAS_NUM_THREADS=1 $(BIN)/python tests/pins.py

# Tests that between them reach every compiled module, under AddressSanitizer and with Cython's bounds checks.
SANITIZED := $(addprefix tests/decoder/,test_any_damage.py analysis/test_metrics.py dsp tv vbi colour/test_tbc_fields.py \
	colour/test_networks.py tuner/test_tuner_kernels.py sound/test_sound_carriers.py read/test_flac.py \
	read/test_lds.py read/test_any_bytes.py) tests/profiles/test_every_field.py
sanitize: .venv-sanitize/built .venv-sanitize/test
	LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so.6)" \
		ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 PYTHONMALLOC=malloc \
		.venv-sanitize/bin/pytest --capture=sys $(SANITIZED) $(PYTEST_FLAGS)

# The sdist, and the wheel that is built from it in isolation.
wheel: build/wheel
build/wheel: .venv/bin/pip MANIFEST.in $(SOURCES)
	rm -rf dist
	$(BIN)/python -m build --quiet
	mkdir -p build && touch $@

# Installs that wheel, and no extras, in a new environment outside the checkout, and decodes there.
check-wheel: build/wheel
	room=$$(mktemp -d) && trap 'rm -rf "$$room"' EXIT && cd "$$room" && \
		$(PYTHON) -m venv --without-pip . && \
		"$(CURDIR)/$(BIN)/pip" --python bin/python install --quiet "$(CURDIR)"/dist/*.whl && \
		bin/python "$(CURDIR)/tests/installed.py"

# A wheel for Windows, in dist/windows. It needs micromamba, to fetch the headers of a Windows Python.
WINDOWS := $(CURDIR)/.venv-windows
wheel-windows: .venv-windows/wheel
.venv-windows/wheel: .venv-windows/zig $(SOURCES) | .venv-windows/win-64/python/python.exe
	rm -rf dist/windows
	find build/windows -path '*/lib.*' -name '*.py' -delete 2>/dev/null || true
	BURSTLOCK_WINDOWS_PYTHON="$(WINDOWS)/win-64/python" \
		.venv-windows/bin/python -m build --quiet --wheel --no-isolation --outdir dist/windows
	touch $@

# Installs that wheel in that Python under Wine, and runs the tests that are for Windows. Wine's own C library lacks
# functions that NumPy calls, so Microsoft's is used, which comes with that Python.
WINE := WINEPREFIX="$(WINDOWS)/wine" WINEDEBUG=-all WINEDLLOVERRIDES='ucrtbase=n,b;mscoree,mshtml=' LC_ALL=C.UTF-8
WINDOWS_PYTHON := $(WINE) wine "$(WINDOWS)/win-64/python/python.exe"
test-windows: .venv-windows/installed
	$(WINDOWS_PYTHON) -m pytest tests/windows tests/decoder/test_portability.py $(PYTEST_FLAGS); \
		status=$$?; $(WINE) wineserver --kill; exit $$status

.venv-windows/installed: .venv-windows/wheel .venv-windows/packages
	$(WINDOWS_PYTHON) -m pip install --quiet --no-index --no-deps --force-reinstall --no-warn-script-location dist/windows/*.whl
	touch $@

# This system's pip fetches them, and it does not see that Click and pytest need colorama on Windows.
.venv-windows/packages: | .venv-windows/win-64/python/python.exe
	.venv-windows/bin/pip install --quiet --upgrade --platform win_amd64 --only-binary :all: \
		--target "$(WINDOWS)/win-64/python/Lib/site-packages" pip numpy av click tqdm colorama pytest $(call extra,report)
	$(WINE) wine winecfg -v win10
	touch $@

.venv-windows/zig: .venv-windows/bin/pip
	.venv-windows/bin/pip install --quiet ziglang
	touch $@

# It lies two folders down, or it would take the pyvenv.cfg of .venv-windows for its own.
.venv-windows/win-64/python/python.exe: | .venv-windows/bin/pip
	micromamba create --yes --quiet --prefix "$(WINDOWS)/win-64/python" --platform win-64 --channel conda-forge \
		python=$$($(PYTHON) -c "import sysconfig; print(sysconfig.get_python_version())")
	rm -rf "$(WINDOWS)/win-64/python/lib"  # micromamba puts pip there as on Linux, and under Wine it would hide Lib

# Runs a program and opens files of the first release. That kit is kept beside the checkout, and not everyone has it.
check-released: .venv/built
	if [ -d ../shared ]; then PATH="$(CURDIR)/$(BIN):$$PATH" ../shared/released/check; else echo "no ../shared: not checked"; fi

clean:
	rm -rf .venv .venv-sanitize .venv-windows build dist *.egg-info demo.mp4

.PRECIOUS: %/bin/pip
%/bin/pip:
	$(PYTHON) -m venv $*
	$*/bin/pip install --quiet 'setuptools>=77' 'Cython>=3.1' 'build>=1.4'

ifdef FROM_SDIST
# The tools are installed while the wheel is compiled, but one pip must not run beside another.
.venv/built: build/wheel | .venv/test .venv/lint
	$(BIN)/pip uninstall --quiet --yes burstlock 2>/dev/null
	$(BIN)/pip install --quiet dist/*.whl
	touch $@
.venv/lint: | .venv/test
endif

# Not an isolated build, so that only the kernels that changed are compiled again.
.venv-sanitize/built: export BURSTLOCK_SANITIZE = 1
%/built: %/bin/pip $(SOURCES)
	find build -path '*/lib.*' -name '*.py' -delete 2>/dev/null || true
	$*/bin/pip install --quiet --no-build-isolation .
	touch $@

%/test: %/bin/pip pyproject.toml
	$*/bin/pip install --quiet $(call extra,test)
	touch $@

%/lint: %/bin/pip pyproject.toml
	$*/bin/pip install --quiet $(call extra,lint)
	touch $@

extra = $(shell $(PYTHON) -c "import shlex, tomllib; print(shlex.join(tomllib.load(open('pyproject.toml', 'rb'))['project']['optional-dependencies']['$(1)']))")

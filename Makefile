# Each target does its own set-up. All that it needs is Python 3.11 or later, make and a C compiler.

PYTHON ?= python3
SOURCES := setup.py pyproject.toml $(shell find decoder profiles cli -type f ! -name '*.so' ! -name '*.pyc')
BIN := .venv/bin

.PHONY: demo test lint sanitize clean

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
	cd .venv && bin/mypy --config-file ../pyproject.toml -p burstlock.decoder -p burstlock.profiles -p burstlock.cli

# The property tests of damaged signals and of the kernels, under AddressSanitizer and with Cython's bounds checks.
sanitize: .venv-sanitize/built .venv-sanitize/test
	LD_PRELOAD="$$($(CC) -print-file-name=libasan.so)" ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc \
		.venv-sanitize/bin/pytest --capture=sys tests/decoder/test_any_damage.py tests/decoder/kernels $(PYTEST_FLAGS)

clean:
	rm -rf .venv .venv-sanitize build *.egg-info demo.mp4

.PRECIOUS: %/bin/pip
%/bin/pip:
	$(PYTHON) -m venv $*
	$*/bin/pip install --quiet 'setuptools>=77' 'Cython>=3.1'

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

extra = $(shell $(PYTHON) -c "import tomllib; print(*tomllib.load(open('pyproject.toml', 'rb'))['project']['optional-dependencies']['$(1)'])")

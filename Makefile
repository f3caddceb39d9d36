# Each target makes the virtual environment and builds the package when it has to.
PYTHON ?= python3
# A folder of real speech with train/ and dev/; see docs/training.md. Tests that need it skip without.
CORPUS ?= $(OIDO_CORPUS)
BENCHMARKS ?= cost live delay calls attendant reception surname_calls attended_calls sip two_languages switchboard bystanders console cluster learning enrolment soak
EXAMPLES ?= 1000
ARCHES ?= $(sort $(shell dpkg --print-architecture) arm64)
BIN := .venv/bin

# Python files are used in place, so only compiled code calls for a new install.
BUILD_INPUTS := pyproject.toml $(shell find -L oido -name '*.pyx' -o -name '*.pxd' -o -name '*.h')
INSTALLED := .venv/installed

.PHONY: install demo voice console test test-lowest lint corpus models accuracy bench bench-voice classics fuzz clean
.PHONY: deb wheels check-systemd check-arm64

install: $(INSTALLED)

demo: $(INSTALLED)
	$(BIN)/oido demo

voice: .venv/extra-piper
	$(BIN)/oido voice install

console: .venv/extra-console
	$(BIN)/oido demo --console

# Many tests wait for audio in real time, so there are more workers than a small machine has cores.
test: .venv/extra-dev .venv/extra-console .venv/extra-sip
	OIDO_CORPUS=$(abspath $(CORPUS)) OMP_NUM_THREADS=1 $(BIN)/pytest -n 3 --dist loadfile

# The same tests, with each dependency at the lowest version that pyproject.toml admits.
test-lowest:
	rm -rf build/lowest
	$(PYTHON) -m venv build/lowest
	build/lowest/bin/python -c "import tomllib; \
		project = tomllib.load(open('pyproject.toml', 'rb'))['project']; \
		print(*project['dependencies'], *project['optional-dependencies']['plot'], \
			*project['optional-dependencies']['console'], sep='\n')" \
		| sed 's/>=/==/' > build/lowest/pins.txt
	build/lowest/bin/pip install --quiet --constraint build/lowest/pins.txt \
		'.[plot,console]' hypothesis pytest pytest-timeout selenium
	PYTHONSAFEPATH=1 build/lowest/bin/pytest

lint: .venv/extra-dev .venv/extra-console .venv/extra-sip .venv/extra-train
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy

corpus:
	@test -d "$(CORPUS)" || { echo "this needs CORPUS=path/to/corpus" >&2; exit 2; }

models: corpus .venv/extra-train
	OMP_NUM_THREADS=$${OMP_NUM_THREADS:-1} \
		$(BIN)/oido train --shipped $(CORPUS)/train --out oido/models --work build/training

accuracy: corpus .venv/extra-bench
	$(BIN)/python benchmarks/rooms.py $(CORPUS)/dev --write
	$(BIN)/python benchmarks/accuracy.py $(CORPUS)/dev --write
	$(BIN)/python benchmarks/keywords.py $(CORPUS)/dev --write

bench: corpus .venv/extra-bench .venv/extra-console .venv/extra-sip
	for name in $(BENCHMARKS); do $(BIN)/python benchmarks/$$name.py $(CORPUS)/dev --write || exit; done

bench-voice: voice .venv/extra-bench .venv/extra-train
	$(BIN)/pip install --quiet faster-whisper transformers
	$(BIN)/python benchmarks/voices.py $(CORPUS)/dev --write

classics: corpus .venv/extra-bench
	rm -rf build/classics
	$(BIN)/python benchmarks/classics.py $(CORPUS)/dev --write

# The property tests, with many more examples, over compiled code built with AddressSanitizer.
fuzz:
	rm -rf build/fuzz build/lib* build/temp*
	$(PYTHON) -m venv build/fuzz
	CFLAGS="-fsanitize=address -g" LDFLAGS=-fsanitize=address \
		build/fuzz/bin/pip install --quiet '.[dev,console]'
	LD_PRELOAD="$$($(CC) -print-file-name=libasan.so)" ASAN_OPTIONS=detect_leaks=0 \
		PYTHONSAFEPATH=1 PYTHONMALLOC=malloc OIDO_EXAMPLES=$(EXAMPLES) build/fuzz/bin/pytest --timeout 1800 \
		-k 'any_ or random or checksums or search or scorers or front_end'
	rm -rf build/lib* build/temp*

# Into dist/ARCH/. These four need no .venv; see docs/package.md.
deb:
	for arch in $(ARCHES); do packaging/build-deb.sh $$arch || exit; done

wheels:
	for arch in $(ARCHES); do packaging/build-wheel.sh $$arch || exit; done

# As root, after `make deb`. EARLIER may name a package to upgrade from.
check-systemd:
	packaging/checks/systemd.sh dist/$$(dpkg --print-architecture)/oido_*.deb $(EARLIER)

check-arm64: corpus
	packaging/checks/arm64.sh $(CORPUS)/dev $(FILES)

clean:
	rm -rf .venv build dist *.egg-info
	find -L oido \( -name '_*.c' -o -name '_*.so' \) -delete

$(BIN)/pip:
	$(PYTHON) -m venv .venv

# In compat mode the clone goes on the path, where editors and type checkers can follow it.
$(INSTALLED): $(BUILD_INPUTS) | $(BIN)/pip
	@echo "Compiling oido. That takes a minute or two on a PC, and longer on a Pi."
	$(BIN)/pip install --quiet --editable . --config-settings editable_mode=compat
	touch $@

# Only the extra's own requirements are installed, so nothing is compiled twice.
.venv/extra-%: $(INSTALLED)
	$(BIN)/python -c "import tomllib; \
		project = tomllib.load(open('pyproject.toml', 'rb'))['project']; \
		print(*project['optional-dependencies']['$*'], sep='\n')" > $@.txt
	$(BIN)/pip install --quiet --requirement $@.txt
	touch $@

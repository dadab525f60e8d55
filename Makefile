BIN := .venv/bin
MESH_PACKAGES := iproute2 iputils-ping
TEST_PACKAGES := $(MESH_PACKAGES) chromium chromium-driver cmake g++ gir1.2-gtk-3.0 git \
	libhackrf-dev libsoapysdr-dev mgen openssh-client openssh-server python3-networkx python3-rich \
	python3-soapysdr soapysdr-module-hackrf tshark uhd-soapysdr xauth xvfb
CORE_TESTS := tests/mac tests/sim
SYSTEM_TESTS := tests/system tests/releases
# On Debian, any user may make network namespaces, and interfaces in them.
SUDO_IF_NEEDED = $(shell [ "$$(id -u)" = 0 ] || \
	{ [ -w /dev/net/tun ] && unshare --map-root-user --net true 2>/dev/null; } || echo sudo)

.PHONY: demo experiment mesh setup test test-realtime test-system test-rest test-core lint debian13 \
	bench stress fuzz release-samples test-tools clean

demo: setup
	$(BIN)/sale loopback ten-users

experiment: setup
	rm -rf build/experiment
	$(BIN)/sale experiment gr-sale/examples/experiment.toml -o build/experiment --on local

mesh: setup $(BIN)/babeld
	scripts/apt-install $(MESH_PACKAGES)
	$(SUDO_IF_NEEDED) $(BIN)/python -B -m scripts.mesh

setup: .venv/installed

test: test-tools
	@# Where PYTHONDONTWRITEBYTECODE is set, every process of a test would compile the source.
	$(BIN)/python -m compileall -q mac sim_backend gr-sale/python gr-sale/apps
	@echo "Running the tests in four parts. Each prints its result when it ends."
	$(MAKE) --no-print-directory --jobs 4 --keep-going --output-sync \
		test-realtime test-system test-rest test-core

# Tests on the wall clock mostly wait. The rest take the time that they leave, and no more. The
# longer parts get more of it, so that none is left to end alone on one core.
test-realtime:
	$(BIN)/python -m pytest -q -m realtime

test-system:
	nice -n 17 $(BIN)/python -m pytest -q -m 'not realtime' $(SYSTEM_TESTS)

test-rest:
	nice -n 17 $(BIN)/python -m pytest -q -m 'not realtime' \
		$(CORE_TESTS:%=--ignore %) $(SYSTEM_TESTS:%=--ignore %)

test-core:
	nice -n 19 $(BIN)/python -m pytest -q -m 'not realtime' $(CORE_TESTS)

lint: .venv/installed-dev .venv/typing/installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy --python-executable .venv/typing/bin/python

debian13:
	scripts/in-debian trixie make lint test

bench: test-tools
	scripts/apt-install iperf3
	for script in benchmarks/[a-z]*.py; do echo "== $$script"; $(BIN)/python $$script || exit; done

stress: .venv/installed-dev
	$(BIN)/python -m tests.stress

fuzz: .venv/installed-dev
	$(BIN)/pip install --quiet atheris
	for target in packet zmq topology trace events settings experiment log; do \
		$(BIN)/python -m tests.fuzz $$target 180 || exit; done

release-samples: test-tools
	$(BIN)/python -m tests.releases $(NAME)

test-tools: .venv/installed-dev $(BIN)/babeld
	scripts/apt-install $(TEST_PACKAGES)

clean:
	rm -rf .venv build dist

.venv/installed: pyproject.toml scripts/setup
	scripts/setup plot
	touch $@

.venv/installed-dev: .venv/installed
	scripts/setup dev
	@# The tests of the install routes use these, and so need no network.
	$(BIN)/pip download --quiet --dest .venv/wheelhouse 'numpy>=2' hatchling matplotlib
	$(BIN)/pip download --quiet --dest .venv/wheelhouse '.[plot]'
	touch $@

$(BIN)/babeld: | .venv/installed
	scripts/provide-babeld $@

.venv/typing/installed: typings/libraries.txt | .venv/installed
	$(BIN)/python -m venv --clear --without-pip .venv/typing
	$(BIN)/pip install --quiet --no-deps --no-compile --requirement $< \
		--target "$$(.venv/typing/bin/python -c 'import site; print(site.getsitepackages()[0])')"
	touch $@

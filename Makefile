PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed
PYTEST := pytest --numprocesses 2 --dist worksteal
LANES ?= $(CURDIR)/build/lanes
export LANES

# A ROS environment of another install would shadow the one that pip builds here.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE LD_LIBRARY_PATH PYTHONPATH AMENT_PREFIX_PATH
# Every process of a graph would compile the sources again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install demo test lint bench headline results soak test-install test-home-assistant lanes test-jazzy test-oldest

install: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt $(wildcard src/*/setup.cfg src/sentient_msgs/*/* launch/*.py)
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[dev]'
	$(BIN)/python -m sentient_bringup.compile_kernels
	touch $@

demo: $(INSTALLED)
	$(BIN)/sentient demo

test: $(INSTALLED)
	$(BIN)/$(PYTEST)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(INSTALLED)
	$(BIN)/python -m benchmarks speed

headline: $(INSTALLED)
	$(BIN)/python -m benchmarks.headline

results: $(INSTALLED)
	$(BIN)/python -m benchmarks accuracy

soak: $(INSTALLED)
	$(BIN)/python -m benchmarks.soak

# It needs micromamba, for Home Assistant's own Python.
test-home-assistant: $(INSTALLED)
	$(BIN)/python -m tests.automation.real_home_assistant build/home-assistant

test-install:
	bash .ci/install-outside

# The lanes follow the colcon recipe on stand-ins for Ubuntu with ROS 2. They need micromamba.
lanes: $(LANES)/jazzy/.built $(LANES)/oldest/.built

$(LANES)/%/.built: .ci/lane requirements.txt $(shell find src launch -type f -not -path '*/__pycache__/*')
	.ci/lane $*
	touch $@

# The alarm benchmark's forked workers have failed to start there, so only `make test` runs it.
test-jazzy: $(LANES)/jazzy/.built
	.ci/lane jazzy python -m $(PYTEST) --ignore tests/project -m live -k 'not no_alarm_is_lost'

# The suite's core: no public recordings, simulator tests or long runs of the command, and of the
# live tests those that depend on the executor.
test-oldest: $(LANES)/oldest/.built
	SENTIENT_DATA=/nonexistent .ci/lane oldest python -m $(PYTEST) --ignore tests/project \
		--ignore tests/sim --ignore tests/teach --ignore-glob '*/test_command*.py' \
		-k 'not live or test_subscription or test_live_offline'

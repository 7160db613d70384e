# Each target makes its own virtual environment in .venv. Nothing needs to be installed first
# but Python 3.10 or later.
SHELL = bash
.SHELLFLAGS = -o pipefail -c
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
GAZEBO = $(VENV)/gazebo
GAZEBO_PACKAGES = python=3.11 gz-sim=10.1.0 gz-transport-python=15.0.2
CONDA ?= $(firstword $(shell command -v micromamba mamba conda))

# The ROS wheels must not meet the libraries of a sourced ROS or of another environment.
unexport PYTHONPATH AMENT_PREFIX_PATH CMAKE_PREFIX_PATH LD_LIBRARY_PATH
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE
export PIP_DISABLE_PIP_VERSION_CHECK = 1

BUILT_FROM = pyproject.toml setup.py CMakeLists.txt package.xml $(wildcard msg/*) $(wildcard wheel_support/tf2_msgs/*.*)

.PHONY: demo quick test gazebo test-gazebo lint docs reference bench install clean

# `python -m` runs the checkout, so only a change to the messages or packaging installs again.
demo: $(VENV)/installed
	$(BIN)/python -m eeg_mi_ros demo $(ARGS)

quick: $(VENV)/installed-dev
	$(BIN)/python -m pytest -n 2 --dist loadfile --durations 5 \
	  -m "not (ros or browser or gazebo or data or slow)" $(ARGS)

test: $(VENV)/installed-dev
	$(BIN)/python -m pytest -n 2 --dist loadfile $(ARGS)

# Gazebo Jetty from conda-forge, about 3 GB. It needs micromamba, mamba or conda.
gazebo: $(GAZEBO)/installed

# The tests that `make test` skips without Gazebo. Here none may skip.
test-gazebo: $(VENV)/installed-dev $(GAZEBO)/installed
	PATH="$$PATH:$(abspath $(GAZEBO))/bin" EEG_MI_NEEDS_GAZEBO=1 \
	  $(BIN)/python -m pytest -m gazebo --ignore test/launch $(ARGS)

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Builds the manual into build/docs. A broken link or anchor is an error.
docs: $(VENV)/installed-dev
	$(BIN)/python -m sphinx --quiet --fresh-env --nitpicky --fail-on-warning docs build/docs

# Writes the reference pages that are generated from the code.
reference: $(VENV)/installed
	$(BIN)/python -m docs.generate_reference

bench: $(VENV)/installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

# Brings .venv/bin/eeg-mi up to date with the checkout.
install: $(BIN)/pip
	@echo "Installing ROS 2 and the libraries into $(VENV), and building the messages: a few minutes."
	rm -rf build
	$(BIN)/pip install --verbose . 2>&1 | $(PYTHON) wheel_support/show_progress.py
	rm -rf build *.egg-info
	touch $(VENV)/installed

clean:
	rm -rf $(VENV) build *.egg-info

# Debian and Ubuntu split venv off from Python; there virtualenv is fetched to do its job.
$(BIN)/pip:
	$(PYTHON) -m venv $(VENV) || { rm -rf $(VENV) \
	  && $(PYTHON) -m pip install --quiet --target $(VENV)/bootstrap virtualenv \
	  && PYTHONPATH=$(VENV)/bootstrap $(PYTHON) -m virtualenv --quiet $(VENV); }

# A download can fail, so it is tried three times.
$(GAZEBO)/installed: | $(BIN)/pip
	@[ -n "$(CONDA)" ] || { echo "Installing Gazebo needs micromamba, mamba or conda."; exit 1; }
	@echo "Installing Gazebo into $(GAZEBO): a few minutes."
	for try in 1 2 3; do \
	  rm -rf "$(GAZEBO)"; "$(CONDA)" create --quiet --yes --prefix "$(abspath $(GAZEBO))" \
	    --override-channels --channel conda-forge $(GAZEBO_PACKAGES) && touch $@ && break; \
	done; [ -e $@ ]

$(VENV)/installed: $(BUILT_FROM)
	@$(MAKE) --no-print-directory install

$(VENV)/installed-dev: $(VENV)/installed requirements-dev.txt
	@echo "Installing the tools for tests."
	$(BIN)/pip install --quiet -r requirements-dev.txt
	touch $@

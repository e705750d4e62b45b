# `make demo` and `make test` set up all that they need, in .venv and build/.
PYTHON ?= python3
VENV := $(CURDIR)/.venv
BIN := $(VENV)/bin
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
export PATH := $(BIN):$(PATH)

SOURCES := $(shell find cpp python/nlscert -type f -not -path '*/__pycache__/*') CMakeLists.txt
CPP_FILES := $(shell find cpp tests/cpp -name '*.[ch]pp')
CMAKE_FLAGS = -G Ninja -DNLSCERT_WERROR=ON -DNLSCERT_TESTS=ON -DPython_EXECUTABLE=$(BIN)/python

.PHONY: demo test test-cpp test-python lint tidy sanitize test-install campaign benchmark format clean

demo: $(VENV)/.package
	$(BIN)/python python/examples/demo.py

test: lint test-cpp test-python tidy

test-cpp: $(VENV)/.package $(VENV)/.test-tools
	$(BIN)/cmake -S . -B build/release $(CMAKE_FLAGS) --log-level=WARNING
	$(BIN)/cmake --build build/release -j $(JOBS)
	$(BIN)/ctest --test-dir build/release --output-on-failure -j $(JOBS)

test-python: $(VENV)/.package $(VENV)/.test-tools
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n $(JOBS) --dist worksteal

lint: $(VENV)/.test-tools
	$(BIN)/ruff check python tests
	$(BIN)/ruff format --check python tests
	$(BIN)/mypy
	PYTHONPATH=python $(BIN)/lint-imports --no-cache
	$(BIN)/clang-format --dry-run --Werror $(CPP_FILES)

tidy: test-cpp
	printf '%s\n' $(filter %.cpp,$(CPP_FILES)) | xargs -n 1 -P $(JOBS) $(BIN)/clang-tidy --quiet -p build/release

sanitize: $(VENV)/.test-tools
	$(BIN)/cmake -S . -B build/sanitize $(CMAKE_FLAGS) -DNLSCERT_SANITIZE=ON \
		-DCMAKE_CXX_FLAGS_RELEASE=-O1 --log-level=WARNING
	$(BIN)/cmake --build build/sanitize -j $(JOBS)
	$(BIN)/ctest --test-dir build/sanitize --output-on-failure -j $(JOBS)

test-install: $(VENV)/.test-tools
	$(BIN)/pytest -q tests/install

campaign: $(VENV)/.package $(VENV)/.test-tools
	cd tests/python && OPENBLAS_NUM_THREADS=1 NLSCERT_THREADS=1 $(BIN)/python -m campaign --jobs $(JOBS)

benchmark: $(VENV)/.package $(VENV)/.test-tools
	$(BIN)/pip install -q --group benchmark
	$(BIN)/python python/benchmarks/run.py

format: $(VENV)/.test-tools
	$(BIN)/ruff check --fix python tests
	$(BIN)/ruff format python tests
	$(BIN)/clang-format -i $(CPP_FILES)

clean:
	rm -rf build $(VENV)

$(VENV)/.build-tools: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q --upgrade 'pip>=25.1'
	$(BIN)/pip install -q --group build
	touch $@

# Catch2's wheel holds only C++ headers, so the Python version that it asks for does not matter.
$(VENV)/.test-tools: $(VENV)/.build-tools
	$(BIN)/pip install -q --group test
	$(BIN)/pip install -q --ignore-requires-python --no-deps --group catch2
	touch $@

# The wheel is built in build/release, so the C++ tests reuse its objects.
$(VENV)/.package: $(VENV)/.build-tools $(SOURCES)
	@echo "Building nlscert; the first time, this takes a few minutes."
	$(BIN)/pip install -q --no-build-isolation . -Cbuild-dir=build/release \
		-Ccmake.define.NLSCERT_WERROR=ON -Ccmake.define.CMAKE_EXPORT_COMPILE_COMMANDS=ON
	touch $@

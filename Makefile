# `make demo` and `make test` set up all that they need, in .venv and build/.
PYTHON ?= python3
VENV := $(CURDIR)/.venv
BIN := $(VENV)/bin
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
export PATH := $(BIN):$(PATH)

SOURCES := $(shell find cpp python/nlscert -type f -not -path '*/__pycache__/*') CMakeLists.txt
CPP_FILES := $(shell find cpp tests/cpp -name '*.[ch]pp')
GOOGLETEST := $(VENV)/googletest
TEST_FLAGS := -DNLSCERT_WERROR=ON -DNLSCERT_TESTS=ON -DNLSCERT_GOOGLETEST=$(GOOGLETEST)/src/gtest_vendor
CMAKE_FLAGS = -G Ninja $(TEST_FLAGS) -DPython_EXECUTABLE=$(BIN)/python
CTEST = $(BIN)/ctest --output-on-failure --no-tests=error -j $(JOBS) --test-dir
PYTEST = OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n $(JOBS) --dist worksteal
CAMPAIGN = cd tests/python && OPENBLAS_NUM_THREADS=1 NLSCERT_THREADS=1 $(BIN)/python -m campaign --jobs $(JOBS)
GALLERY := $(patsubst python/examples/%.py,build/gallery/%.txt,$(wildcard python/examples/*.py))

CLANG ?= $(firstword $(shell command -v clang++-16) clang++)
CLANG_PACKAGE := $(CURDIR)/build/clang-package
# The tests that exercise the core: both methods and the bound, on every kind of domain.
CLANG_TESTS ?= $(patsubst %,tests/python/test_%.py,bound polygon rectangles relaxation \
	rate_bound slab_measures triangles version_1)

.PHONY: demo docs gallery test test-cpp test-python test-slow lint tidy sanitize test-clang test-install campaign benchmark format clean

demo: $(VENV)/.package
	$(BIN)/python python/examples/demo.py

test: lint test-cpp test-python tidy

test-cpp: $(VENV)/.package $(VENV)/.test-tools
	$(BIN)/cmake -S . -B build/release $(CMAKE_FLAGS) --log-level=WARNING
	$(BIN)/cmake --build build/release -j $(JOBS)
	$(CTEST) build/release

test-python: $(VENV)/.package $(VENV)/.test-tools
	$(PYTEST)

test-slow: $(VENV)/.package $(VENV)/.test-tools
	$(PYTEST) -m slow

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
	$(CTEST) build/sanitize

# As on a Mac: clang with libc++. The system's GoogleTest may be built for libstdc++, so it is hidden.
test-clang: $(VENV)/.package $(VENV)/.test-tools
	CXX=$(CLANG) CXXFLAGS=-stdlib=libc++ CMAKE_BUILD_PARALLEL_LEVEL=$(JOBS) \
		CMAKE_ARGS="$(TEST_FLAGS) -DCMAKE_DISABLE_FIND_PACKAGE_GTest=ON" \
		$(BIN)/pip install -q --no-build-isolation --no-deps --upgrade --target $(CLANG_PACKAGE) . \
		-Cbuild-dir=build/clang
	PYTHONPATH=$(CLANG_PACKAGE) $(BIN)/pytest -q tests/clang
	$(CTEST) build/clang
	PYTHONPATH=$(CLANG_PACKAGE) $(PYTEST) $(CLANG_TESTS)

test-install: $(VENV)/.test-tools
	$(BIN)/pytest -q tests/install

campaign: $(VENV)/.package $(VENV)/.test-tools
	$(CAMPAIGN)
	$(CAMPAIGN) --boxes --count 300
	$(CAMPAIGN) --general --count 130
	$(CAMPAIGN) --long-times --count 60
	$(CAMPAIGN) --polygons --count 210
	$(CAMPAIGN) --coarse --count 1000
	$(CAMPAIGN) --seeded --count 320
	$(CAMPAIGN) --features --count 480
	$(CAMPAIGN) --atoms --count 480
	$(CAMPAIGN) --traps --count 160
	$(CAMPAIGN) --fibres --count 300
	$(CAMPAIGN) --links --count 280
	$(CAMPAIGN) --ground-states --first 2000 --count 560
	$(CAMPAIGN) --ground-states --atoms --count 80

benchmark: $(VENV)/.package $(VENV)/.test-tools
	$(BIN)/pip install -q --group benchmark
	$(BIN)/python python/benchmarks/run.py

docs: $(VENV)/.package $(VENV)/.docs-tools
	$(MAKE) --no-print-directory -j $(JOBS) gallery
	$(BIN)/mkdocs build

gallery: $(GALLERY)

build/gallery/%.txt: python/examples/%.py $(VENV)/.package $(VENV)/.docs-tools
	@mkdir -p $(@D)
	cd $(@D) && MPLBACKEND=Agg PYTHONUTF8=1 OPENBLAS_NUM_THREADS=1 NLSCERT_THREADS=1 \
		$(BIN)/python $(CURDIR)/$< > $*.part && mv $*.part $*.txt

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

# Only the C++ sources in GoogleTest's wheel are used, so the same wheel serves every platform.
$(VENV)/.test-tools: $(VENV)/.build-tools
	$(BIN)/pip install -q --group test
	$(BIN)/pip install -q --group googletest --no-deps --upgrade --target $(GOOGLETEST) \
		--platform manylinux_2_28_x86_64 --python-version 3.11
	touch $@

$(VENV)/.docs-tools: $(VENV)/.build-tools
	$(BIN)/pip install -q --group docs
	touch $@

# The wheel is built in build/release, so the C++ tests reuse its objects.
# It takes pip's Eigen, as most installations do; test-clang takes the system's.
$(VENV)/.package: $(VENV)/.build-tools $(SOURCES)
	@echo "Building nlscert; the first time, this takes a few minutes."
	$(BIN)/pip install -q --no-build-isolation . -Cbuild-dir=build/release \
		-Ccmake.define.NLSCERT_WERROR=ON -Ccmake.define.CMAKE_EXPORT_COMPILE_COMMANDS=ON \
		-Ccmake.define.NLSCERT_TESTS=OFF -Ccmake.define.CMAKE_DISABLE_FIND_PACKAGE_Eigen3=ON
	touch $@

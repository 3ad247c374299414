# Shortcuts around CMake, which does the building. Each installs the Debian packages that it lacks.
BUILD ?= build
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
# Debian's python3-* packages serve Debian's interpreter, which may not be first on the PATH.
PYTHON ?= $(firstword $(wildcard /usr/bin/python3) python3)
PREFIX ?= /usr/local
MAKEFLAGS += --no-print-directory

# $(call build,PACKAGE_GROUP,CMAKE_OPTIONS)
define build
	@tools/install-packages $(1)
	@cmake -S . -B $(BUILD) --log-level=WARNING -DSNUG_PYTHON=$(PYTHON) $(2) $(CMAKE_OPTIONS)
	@cmake --build $(BUILD) -j $(JOBS)
endef

.PHONY: all demo test test-long bench install clean

all:
	$(call build,build)

demo: all
	$(BUILD)/examples/demo

test:
	$(call build,test,-DSNUG_TESTS=ON)
	ctest --test-dir $(BUILD) -j $(JOBS) --output-on-failure $(CTEST_OPTIONS)

test-long:
	$(call build,test,-DSNUG_TESTS=ON)
	$(BUILD)/tests/test_long

# SECTIONS="memory pauses" runs only those.
bench:
	$(call build,bench,-DSNUG_BENCH=ON)
	$(PYTHON) bench/run.py $(BUILD) $(SECTIONS)

install: all
	cmake --install $(BUILD) --prefix $(PREFIX)

clean:
	rm -rf $(BUILD)

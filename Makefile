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

.PHONY: all demo cluster-demo test-programs test test-long test-install test-cross fuzz bench install dist clean

all:
	$(call build,build)

demo: all
	$(BUILD)/examples/demo

cluster-demo: test-programs
	PYTHONPATH=$(BUILD)/python:tools $(PYTHON) -B examples/cluster_demo.py $(BUILD)/snug-redis.so

test-programs:
	$(call build,test,-DSNUG_TESTS=ON)

test: test-programs
	ctest --test-dir $(BUILD) -j $(JOBS) --output-on-failure $(CTEST_OPTIONS)
	@for program in $(BUILD)/tests/kernel_*; do kernel=$${program##*_}; \
	    SNUG_KERNEL=$$kernel $$program >/dev/null 2>&1 || \
	        echo "The $$kernel kernel was not tested: this CPU cannot run it."; \
	done

test-long: test-programs
	$(BUILD)/tests/test_long
	SNUG_LONG=1 ctest --test-dir $(BUILD) -R cli.commands --output-on-failure

test-install:
	@tools/install-packages dist
	$(call build,test)
	SNUG_BUILD=$(abspath $(BUILD)) $(PYTHON) -B -m pytest -q tests/install

# Debian's names for the architectures.
CROSS ?= arm64 s390x i386
test-cross: $(CROSS:%=test-cross-%)
test-cross-%: BUILD := $(BUILD)/cross
test-cross-%:
	@tools/install-packages cross
	@tools/cross-sysroot $* $(BUILD)/$*/sysroot
	@cmake -S . -B $(BUILD)/$* --log-level=WARNING --toolchain tools/cross.cmake -DSNUG_ARCH=$* \
	    -DSNUG_TESTS=ON -DSNUG_PYTHON=$(PYTHON) $(CMAKE_OPTIONS)
	@cmake --build $(BUILD)/$* -j $(JOBS)
	ctest --test-dir $(BUILD)/$* -j $(JOBS) --output-on-failure $(CTEST_OPTIONS)

# A finding is left in $(BUILD). Once it is fixed, move it to fuzz/corpus, which `make test` replays.
# Unpacking has a higher limit, since an xz or zstd header may ask for a window of gigabytes.
FUZZ ?= file rows sequences packing piece
FUZZ_SECONDS ?= 600
fuzz: BUILD := $(BUILD)/libfuzzer
fuzz: export CC = clang
fuzz: export CFLAGS = -g -O1 -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all
fuzz:
	$(call build,fuzz,-DSNUG_TESTS=ON -DSNUG_FUZZ=ON -DCMAKE_BUILD_TYPE=None)
	set -e; for target in $(FUZZ); do \
	    mkdir -p $(BUILD)/corpus/$$target; \
	    [ $$target = packing ] && limit=8192 || limit=2048; \
	    $(BUILD)/fuzz/fuzz_$$target -rss_limit_mb=$$limit -max_total_time=$(FUZZ_SECONDS) -timeout=10 \
	        -max_len=4096 -artifact_prefix=$(BUILD)/ $(BUILD)/corpus/$$target fuzz/corpus/$$target; \
	done

# SECTIONS="memory pauses" runs only those.
bench:
	$(call build,bench,-DSNUG_BENCH=ON)
	PYTHONPATH=tools $(PYTHON) -B bench/run.py $(BUILD) $(SECTIONS)

install: all
	cmake --install $(BUILD) --prefix $(PREFIX)

# A .deb, a source archive and the amalgamation, in dist/.
dist:
	$(call build,dist)
	cpack --config $(BUILD)/CPackConfig.cmake -B dist
	cpack --config $(BUILD)/CPackSourceConfig.cmake -B dist
	rm -r dist/_CPack_Packages
	$(PYTHON) -B tools/amalgamate.py dist \
	    "$$(sed -n 's/^SNUG_XXHASH_DIR:PATH=//p' $(BUILD)/CMakeCache.txt)/xxhash.h"

clean:
	rm -rf $(BUILD)

# SPDX-License-Identifier: MIT
# Builds the test programs. Each is found by its file name; see Documentation/testing.rst.

SANITIZE := -O1 -g1 -Werror -fsanitize=address,undefined,float-cast-overflow \
	-fno-sanitize-recover=all -fno-omit-frame-pointer
FUZZ_CC ?= clang
HARNESS = $(shell tests/vm/kernel tools)/tools/testing/selftests

UNIT_TESTS := $(patsubst tests/%.c,build/%,$(wildcard tests/unit/test_*.c))
SUPPORT := $(wildcard tests/unit/support/*.c)
FUZZERS := $(patsubst tests/%.c,build/%,$(wildcard tests/fuzz/fuzz_*.c))
REPLAYS := $(FUZZERS:build/fuzz/%=build/replay/%)
SELFTESTS := $(patsubst tests/%.c,build/%,$(wildcard tests/kselftest/*.c))
SELFTEST_LIB := $(wildcard tests/kselftest/lib/*.c)

.PHONY: demo test test-full bench lint format host-tests selftests

demo:
	@scripts/deps install @build @guest
	@tests/vm/$(if $(MACHINE),demo-machine '$(MACHINE)',demo $(if $(INPUT),'$(INPUT)'))

test:
	@scripts/deps install @build python3
	@tests/run

test-full:
	@scripts/deps install @build @guest @test
	@tests/run-each full $(ONLY)

bench:
	@scripts/deps install @build @guest @test valgrind
	@tests/run-each bench $(ONLY)

lint:
	@scripts/deps install @build @guest @test
	@scripts/lint

format:
	@git ls-files -z --cached --others --exclude-standard '*.[ch]' | xargs -0 clang-format -i

host-tests: build/san/plumbline $(UNIT_TESTS) $(REPLAYS)
selftests: $(SELFTESTS)

# On the host, everything runs under ASan and UBSan.
build/san/%.o: %.c VERSION build/features
	@mkdir -p $(@D)
	@$(CC) $(BASE_FLAGS) -Itests $(SANITIZE) $(COVERAGE) -MMD -MP -c -o $@ $<

build/san/plumbline: $(SOURCES:%.c=build/san/%.o)
	@$(CC) $(SANITIZE) $(COVERAGE) -o $@ $^ $(LIBS)

build/san/all.a: $(LIB_SOURCES:%.c=build/san/%.o) $(SUPPORT:%.c=build/san/%.o)
	@rm -f $@ && $(AR) rcsT $@ $^

build/unit/%: build/san/tests/unit/%.o build/san/all.a
	@mkdir -p $(@D)
	@$(CC) $(SANITIZE) $(COVERAGE) -o $@ $^ -lcmocka $(LIBS)

# A fuzz target without libFuzzer, to replay its corpus.
build/replay/%: build/san/tests/fuzz/%.o build/san/tests/fuzz/replay.o build/san/all.a
	@mkdir -p $(@D)
	@$(CC) $(SANITIZE) $(COVERAGE) -o $@ $^ -lcmocka $(LIBS)

build/libfuzzer/%.o: %.c VERSION build/features
	@mkdir -p $(@D)
	@$(FUZZ_CC) $(BASE_FLAGS) -Itests $(filter-out -Werror,$(SANITIZE)) -w \
		-fsanitize=fuzzer-no-link -MMD -MP -c -o $@ $<

build/fuzz/%: build/libfuzzer/tests/fuzz/%.o $(LIB_SOURCES:%.c=build/libfuzzer/%.o) \
		$(SUPPORT:%.c=build/libfuzzer/%.o)
	@mkdir -p $(@D)
	@$(FUZZ_CC) $(SANITIZE) -fsanitize=fuzzer -o $@ $^ -lcmocka $(LIBS)

# The kernel's harness needs GNU C, and is not clean under -Wextra. When optimized, its
# longjmp from a failed assertion skips the teardown.
build/selftest-obj/%.o: tests/kselftest/%.c
	@mkdir -p $(@D)
	@$(CC) -std=gnu11 -D_GNU_SOURCE -O0 -g -Wall -Werror -Itests/kselftest $(INCLUDES) \
		-isystem $(HARNESS) -MMD -MP -c -o $@ $<

build/kselftest/%: build/selftest-obj/%.o $(SELFTEST_LIB:tests/kselftest/%.c=build/selftest-obj/%.o)
	@mkdir -p $(@D)
	@$(CC) -o $@ $^ -Wl,--as-needed -liio -lpthread -lm

build/examples/%: Documentation/examples/%.c
	@mkdir -p $(@D)
	@$(CC) -std=c11 $(WARNINGS) -Werror -o $@ $< -liio

# Benchmarks measure the code as it is shipped.
build/all.a: $(LIB_SOURCES:%.c=build/obj/%.o)
	@rm -f $@ && $(AR) rcsT $@ $^

build/bench/%: tests/bench/%.c build/all.a
	@mkdir -p $(@D)
	@$(CC) $(BASE_FLAGS) $(CFLAGS) -o $@ $^ -Wl,--as-needed $(LIBS) -lpthread

-include $(shell find build/san build/libfuzzer build/selftest-obj -name '*.d' 2>/dev/null)

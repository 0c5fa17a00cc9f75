# make lint, and make format. Each C file has a stamp, so that only what changed is checked again.
.PHONY: lint lint-all lint-format lint-python format
C_FILES := $(shell find include src tests tutorials bench -name '*.[ch]' -o -name '*.cpp' 2>/dev/null)
LINT_STAMPS := $(patsubst %.c,$(BUILD)/lint/%.ok,$(filter %.c,$(C_FILES)))
LINT_FLAGS = -std=gnu11 $(WARNINGS) $(INCLUDES) $(FORMAT_FLAGS)
MPI_INCLUDES = $(patsubst -I%,-isystem %,$(filter -I%,$(shell $(CC) -show)))

lint:
	$(REQUIRE) install build formats tools lint
	$(MAKE) --keep-going lint-all

lint-all: lint-format lint-python $(LINT_STAMPS)
	echo "Lint found nothing"

lint-format:
	clang-format --dry-run --Werror $(C_FILES)

lint-python:
	$(PYTHON) -m flake8 bench scripts src tests tutorials validation $(wildcard src/tools/frvms-*)
	$(PYTHON) -m mypy --strict --cache-dir $(BUILD)/lint/mypy src/tools/frvms src/tools/frvms_tools bench scripts validation

# One of the kernels' variants stands for all: the widest, which not every machine builds.
$(BUILD)/lint/src/kernel/%.ok: LINT_FLAGS += -Wno-psabi $(SIMD_FLAGS_$(lastword $(EVERY_SIMD))) -DKERNEL_VARIANT=lint -DKERNEL_PRECISION_double
$(BUILD)/lint/%.ok: %.c .clang-tidy $(filter %.h,$(C_FILES))
	mkdir -p $(@D)
	clang-tidy --quiet $< -- $(LINT_FLAGS) $(MPI_INCLUDES) > $@.log 2>&1 || { grep -A2 'error: ' $@.log || cat $@.log; echo "The analyser's path is in $@.log"; false; }
	touch $@

format:
	clang-format -i $(C_FILES)

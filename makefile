BUILD ?= build
MAKEFLAGS += -j$(shell nproc)
CC := mpicc
PACKAGES := PETSc hdf5-openmpi fftw3 yaml-0.1
CFLAGS ?= -O2 -g1
WARNINGS := -Wall -Wextra -Wshadow -Wno-unused-parameter
INCLUDES := -Iinclude -Isrc $(patsubst -I%,-isystem %,$(filter -I%,$(shell pkg-config --cflags $(PACKAGES))))
COMPILE = $(CC) -std=gnu11 -fPIC -fvisibility=hidden $(WARNINGS) $(INCLUDES) $(CFLAGS) -MMD -MP
LIBRARIES := $(shell pkg-config --libs $(PACKAGES)) -lfftw3_mpi -llapack -ldl -lm

# Everything under src/kernel is compiled once for each instruction set and precision. The variants share their
# names, so each is joined into one object that shows only its table.
ifeq ($(shell uname -m),x86_64)
SIMD ?= sse2 avx2 avx512
else
SIMD ?= generic
endif
SIMD_FLAGS_avx2 := -mavx2 -mfma
SIMD_FLAGS_avx512 := -mavx2 -mfma -mavx512f -mavx512dq -mavx512vl
KERNEL_FLAGS := -fno-math-errno -ffp-contract=fast -Wno-psabi
# The unrolled contractions gain nothing from more optimisation, and would take three times as long to compile.
CONTRACT_FLAGS := -O1 -g0 -fexpensive-optimizations -fno-ivopts -fno-tree-pta -fno-tree-dominator-opts
PRECISIONS := double mixed
KERNEL_SOURCES := $(wildcard src/kernel/*.c src/kernel/*/*.c)
SOURCES := $(filter-out $(KERNEL_SOURCES) src/app/main.c,$(wildcard src/*/*.c))
OBJECTS := $(SOURCES:%.c=$(BUILD)/obj/%.o)

all: $(BUILD)/bin/frvms

define kernel_variant
OBJECTS += $$(BUILD)/obj/$1_$2.o
$$(BUILD)/obj/$1_$2.o: $$(KERNEL_SOURCES:src/kernel/%.c=$$(BUILD)/obj/$1_$2/%.o)
	$$(LD) -r -o $$@.joined $$^
	objcopy --keep-global-symbol=frvmsKernels_$1_$2 $$@.joined $$@
$$(BUILD)/obj/$1_$2/%.o: src/kernel/%.c
	@mkdir -p $$(@D)
	$$(COMPILE) $$(KERNEL_FLAGS) $$(SIMD_FLAGS_$1) -DKERNEL_VARIANT=$1_$2 -DKERNEL_PRECISION_$2 -c $$< -o $$@
$$(BUILD)/obj/$1_$2/contract/%.o: KERNEL_FLAGS += $$(CONTRACT_FLAGS)
endef
$(foreach simd,$(SIMD),$(foreach precision,$(PRECISIONS),$(eval $(call kernel_variant,$(simd),$(precision)))))

$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(COMPILE) -c $< -o $@

$(BUILD)/lib/libfrvms.so: $(OBJECTS)
	@mkdir -p $(@D)
	$(CC) -shared -o $@ $^ $(LIBRARIES)

$(BUILD)/bin/frvms: $(BUILD)/obj/src/app/main.o $(BUILD)/lib/libfrvms.so
	@mkdir -p $(@D)
	$(CC) -o $@ $< -L$(BUILD)/lib -lfrvms -Wl,-rpath,'$$ORIGIN/../lib' $(LIBRARIES)

# Test programs link the objects themselves, so that they reach private functions.
$(BUILD)/tests/%: $(BUILD)/obj/tests/c/%.o $(OBJECTS)
	@mkdir -p $(@D)
	$(CC) -o $@ $^ $(LIBRARIES) $(LDFLAGS)

.SECONDARY:
-include $(shell find $(BUILD) -name '*.d' 2>/dev/null)

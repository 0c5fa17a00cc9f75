# make         the solver, the library, the tools and (where ParaView is) the Catalyst plug-in, into $(BUILD)
# make run     the demonstration       make test, make test-sanitized, make lint, make format, make bench
# make validate (CASES, VALIDATE_OPTIONS, VALIDATE_FLAGS): see docs/validation.md
# make install (PREFIX, DESTDIR)       make deb, make reference (docs/options.md), make clean
# docs/install.md describes the variables. V=1 shows the commands.
BUILD ?= build
PREFIX ?= /usr/local
PYTHON ?= /usr/bin/python3
CC := mpicc
CFLAGS ?= -O2 -g1
VERSION := $(shell sed -n 's/.*FRVMS_VERSION "\(.*\)"/\1/p' include/frvms/types.h)
SONAME := libfrvms.so.$(firstword $(subst ., ,$(VERSION)))

MAKEFLAGS += --no-print-directory --no-builtin-rules
ifeq ($(MAKELEVEL)$(filter -j%,$(MAKEFLAGS)),0)
MAKEFLAGS += -j$(shell nproc)
endif
ifndef V
.SILENT:
endif
.SECONDARY:
.DELETE_ON_ERROR:
.PHONY: all run test test-programs sanitized test-sanitized bench validate reference install deb clean always

PKG_CONFIG := $(if $(PETSC_DIR),env PKG_CONFIG_PATH=$(PETSC_DIR)/$(PETSC_ARCH)/lib/pkgconfig:$(PKG_CONFIG_PATH) )pkg-config
query = $(shell $(PKG_CONFIG) $1 2>/dev/null)
# HDF5 must be the very one that PETSc was built with, and PETSc's own build of it comes with no hdf5.pc.
PETSC_LIBDIR := $(call query,--variable=libdir PETSc)
petsc_variable = $(shell sed -n 's/^$1 *= *//p' $(PETSC_LIBDIR)/petsc/conf/petscvariables 2>/dev/null)
HDF5_PACKAGE = $(firstword $(foreach name,hdf5-openmpi hdf5-mpi,$(if $(call query,--modversion $(name)),$(name))) hdf5)
PETSC_HDF5 := $(or $(call petsc_variable,HDF5_LIB),$(if $(wildcard $(PETSC_LIBDIR)/../include/hdf5.h),-lhdf5))
HDF5_LIBS := $(or $(PETSC_HDF5),$(call query,--libs $(HDF5_PACKAGE)))
HDF5_CFLAGS := $(if $(PETSC_HDF5),$(call petsc_variable,HDF5_INCLUDE),$(call query,--cflags $(HDF5_PACKAGE)))
PACKAGES := fftw3 yaml-0.1 muparser zlib
PACKAGE_CFLAGS := $(call query,--cflags PETSc) $(HDF5_CFLAGS) $(call query,--cflags $(PACKAGES))
WARNINGS := -Wall -Wextra -Wshadow -Wno-unused-parameter -Wno-missing-field-initializers
INCLUDES := -Iinclude -Isrc $(patsubst -I%,-isystem %,$(filter -I%,$(PACKAGE_CFLAGS)))
COMPILE = $(CC) -std=gnu11 -fPIC -fvisibility=hidden $(WARNINGS) $(INCLUDES) $(CFLAGS) -MMD -MP
LAPACK ?= $(or $(call petsc_variable,BLASLAPACK_LIB),-llapack)
LIBRARIES := $(call query,--libs PETSc) $(HDF5_LIBS) $(call query,--libs $(PACKAGES)) -lfftw3_mpi $(LAPACK) -ldl -lm
# The optional mesh formats: only src/mesh/formats sees their headers. WITH_CGNS= or WITH_NETCDF= leaves one out.
has_header = $(shell $(CC) $2 -E -include $1 -x c /dev/null >/dev/null 2>&1 && echo yes)
NETCDF_CFLAGS ?= $(patsubst %,-idirafter %,$(call query,--variable=includedir netcdf))
WITH_CGNS := $(call has_header,cgnslib.h,$(CGNS_CFLAGS))
WITH_NETCDF := $(call has_header,netcdf.h,$(NETCDF_CFLAGS))
CGNS_LIBS ?= -lcgns
NETCDF_LIBS ?= $(or $(call query,--libs netcdf),-lnetcdf)
FORMAT_FLAGS := $(strip $(if $(WITH_CGNS),-DFRVMS_HAVE_CGNS $(CGNS_CFLAGS)) $(if $(WITH_NETCDF),-DFRVMS_HAVE_NETCDF $(NETCDF_CFLAGS)))
LIBRARIES += -Wl,--as-needed $(if $(WITH_CGNS),$(CGNS_LIBS)) $(if $(WITH_NETCDF),$(NETCDF_LIBS))
# Beside some PETScs lies GNU libiconv, whose header hides the C library's.
LIBRARIES += $(if $(shell $(CC) $(INCLUDES) -dM -E -include iconv.h -x c /dev/null 2>/dev/null | grep _LIBICONV_VERSION),-liconv)
LIBRARIES += $(if $(PETSC_DIR),$(patsubst -L%,-Xlinker -rpath=%,$(filter -L%,$(LIBRARIES))))
REQUIRE := PKG_CONFIG="$(PKG_CONFIG)" PYTHON="$(PYTHON)" MPICC="$(CC)" HDF5_LIBS="$(HDF5_LIBS)" scripts/packages

# The kernels' instruction sets: those of the last build, or else this machine's widest. SIMD=all builds every one,
# and SIMD=tested every width that can run here.
ifeq ($(shell uname -m),x86_64)
EVERY_SIMD := sse2 avx2 avx512
HOST_FLAGS := $(shell grep -m1 '^flags' /proc/cpuinfo)
USABLE_SIMD := sse2 $(filter avx2,$(HOST_FLAGS)) $(if $(filter avx512dq,$(HOST_FLAGS)),avx512)
else
EVERY_SIMD := generic
USABLE_SIMD := generic
endif
HOST_SIMD := $(lastword $(USABLE_SIMD))
TESTED_SIMD := $(USABLE_SIMD) $(if $(filter avx512,$(USABLE_SIMD)),,emulated)
LAST_SIMD := $(shell cat $(BUILD)/simd 2>/dev/null)
KERNELS := $(patsubst all,$(EVERY_SIMD),$(patsubst tested,$(TESTED_SIMD),$(or $(SIMD),$(sort $(LAST_SIMD) $(HOST_SIMD)))))
$(if $(filter-out $(EVERY_SIMD) emulated,$(KERNELS)),$(error SIMD takes all, or some of: $(EVERY_SIMD)))
SIMD_FLAGS_avx2 := -mavx2 -mfma
SIMD_FLAGS_avx512 := -mavx2 -mfma -mavx512f -mavx512dq -mavx512vl
SIMD_FLAGS_emulated := -DKERNEL_EMULATED -O1
KERNEL_FLAGS := -fno-math-errno -ffp-contract=fast -Wno-psabi
# AddressSanitizer checks each access of the kernels already, and these checks would halve their speed again.
KERNEL_FLAGS += $(if $(filter -fsanitize%,$(CFLAGS)),$(addprefix -fno-sanitize=,pointer-overflow null alignment object-size))
# The unrolled contractions gain nothing from these passes, which would only slow the build.
IS_CLANG := $(findstring clang,$(shell $(CC) --version 2>/dev/null))
CONTRACT_FLAGS := -g0 $(if $(IS_CLANG),,-fno-ivopts -fno-tree-pta -fno-tree-dominator-opts -fno-tree-vrp -fno-tree-pre -fno-gcse -fno-tree-slsr -fno-tree-vectorize)
# In kernels that are for tests only, all sizes call one loop. A copy for each would take minutes to compile.
SHARED_LOOPS := -Dalways_inline=unused --param max-inline-insns-single=20 -Wno-maybe-uninitialized
UNROLLED := acoustic/lines.o gradients.o skew.o trace.o
PRECISIONS := double mixed

KERNEL_SOURCES := $(wildcard src/kernel/*.c src/kernel/*/*.c)
SOURCES := $(filter-out $(KERNEL_SOURCES) src/app/main.c,$(wildcard src/*/*.c src/*/*/*.c))
OBJECTS := $(SOURCES:%.c=$(BUILD)/obj/%.o)
TEST_PROGRAMS := $(patsubst tests/c/%.c,$(BUILD)/tests/%,$(wildcard tests/c/*.c))
TOOLS := $(patsubst src/tools/%,$(BUILD)/bin/%,$(wildcard src/tools/frvms-*))
TOOL_MODULES := $(patsubst src/tools/%,$(BUILD)/lib/frvms/python/%,$(wildcard src/tools/frvms/*.* src/tools/frvms_tools/*.*))

# The solver finds these by their bare names.
SHIPPED_OPTIONS := $(addprefix $(BUILD)/share/frvms/,$(wildcard options/*.* options/*/*.*))

all: $(BUILD)/bin/frvms $(TOOLS) $(TOOL_MODULES) $(SHIPPED_OPTIONS)

include src/catalyst/plugin.mk
include scripts/lint.mk

# It names the PETSc of this build. Objects for two of them would link, and then disagree on the size of an index.
PETSC_PC := $(realpath $(PETSC_LIBDIR)/pkgconfig/PETSc.pc)
ifneq ($(and $(PETSC_PC),$(filter-out $(PETSC_PC),$(shell cat $(BUILD)/ready 2>/dev/null)),$(filter-out clean,$(or $(MAKECMDGOALS),all))),)
$(error $(BUILD) was made with the PETSc of $(shell cat $(BUILD)/ready). Give the same PETSC_DIR or another BUILD, or make clean)
endif
$(BUILD)/ready:
	$(REQUIRE) check build
	mkdir -p $(@D) && echo $(PETSC_PC) > $@
	echo "Building frvms $(VERSION) with $(KERNELS) kernels$(if $(CATALYST_PLUGIN), and the Catalyst plug-in) ..."

# It changes only when the list does, and then the library is linked again.
$(BUILD)/simd: always | $(BUILD)/ready
	[ "$(sort $(KERNELS))" = "$(LAST_SIMD)" ] || echo $(sort $(KERNELS)) > $@

# Everything under src/kernel is compiled once for each instruction set and precision. The variants share their
# names, so each is joined into one object that shows only its table.
define kernel_variant
OBJECTS += $$(BUILD)/obj/$1_$2.o
$$(BUILD)/obj/$1_$2.o: $$(KERNEL_SOURCES:src/kernel/%.c=$$(BUILD)/obj/$1_$2/%.o)
	$$(LD) -r -o $$@.joined $$^
	objcopy --keep-global-symbol=frvmsKernels_$1_$2 $$@.joined $$@
	echo "  kernels: $1, $2 precision"
$$(BUILD)/obj/$1_$2/%.o: src/kernel/%.c | $$(BUILD)/ready
	mkdir -p $$(@D)
	$$(COMPILE) $$(KERNEL_FLAGS) $$(SIMD_FLAGS_$1) -DKERNEL_VARIANT=$1_$2 -DKERNEL_PRECISION_$2 -c $$< -o $$@
$$(BUILD)/obj/$1_$2/contract/%.o: KERNEL_FLAGS += $$(CONTRACT_FLAGS)
$$(addprefix $$(BUILD)/obj/$1_$2/,$$(UNROLLED)): KERNEL_FLAGS += -g0
ifneq ($(filter emulated -fsanitize%,$1 $(CFLAGS)),)
$$(BUILD)/obj/$1_$2/contract/%.o: KERNEL_FLAGS += $$(SHARED_LOOPS)
$$(addprefix $$(BUILD)/obj/$1_$2/,$$(UNROLLED)): KERNEL_FLAGS += $$(SHARED_LOOPS)
endif
endef
$(foreach simd,$(KERNELS),$(foreach precision,$(PRECISIONS),$(eval $(call kernel_variant,$(simd),$(precision)))))

# It changes when a library for a mesh format comes or goes, and then the readers are compiled again.
$(BUILD)/formats: always | $(BUILD)/ready
	echo '$(FORMAT_FLAGS)' | cmp -s - $@ || echo '$(FORMAT_FLAGS)' > $@
$(filter $(BUILD)/obj/src/mesh/formats/%,$(OBJECTS)): $(BUILD)/formats
$(BUILD)/obj/src/mesh/formats/%.o: INCLUDES += $(FORMAT_FLAGS)

$(BUILD)/obj/%.o: %.c | $(BUILD)/ready
	mkdir -p $(@D)
	$(COMPILE) -c $< -o $@

$(BUILD)/lib/$(SONAME): $(OBJECTS) $(BUILD)/simd
	mkdir -p $(@D)
	$(CC) -shared -Wl,-soname,$(SONAME) -o $@ $(OBJECTS) $(LDFLAGS) $(LIBRARIES)
	ln -sf $(SONAME) $(@D)/libfrvms.so

$(BUILD)/bin/frvms: $(BUILD)/obj/src/app/main.o $(BUILD)/lib/$(SONAME)
	mkdir -p $(@D)
	$(CC) -o $@ $^ -Wl,-rpath,'$$ORIGIN/../lib' $(LDFLAGS) $(LIBRARIES)
	echo "Built $@"

$(BUILD)/bin/frvms-%: src/tools/frvms-%
	mkdir -p $(@D)
	sed '1s|.*|#!$(shell command -v $(PYTHON) || echo $(PYTHON))|' $< > $@ && chmod +x $@

$(BUILD)/lib/frvms/python/%: src/tools/%
	install -D -m 644 $< $@

$(BUILD)/share/frvms/options/%: options/%
	install -D -m 644 $< $@

# Test programs link the objects themselves, so that they reach private functions.
$(BUILD)/tests/%: $(BUILD)/obj/tests/c/%.o $(OBJECTS) $(BUILD)/simd
	mkdir -p $(@D)
	$(CC) -o $@ $(filter %.o,$^) $(LDFLAGS) $(LIBRARIES)

test-programs: all $(TEST_PROGRAMS)

# These start make again, because the flags depend on what they install.
run:
	$(REQUIRE) install build formats tools
	$(MAKE) all
	PYTHON="$(PYTHON)" scripts/demo $(BUILD)

PYTEST = $(PYTHON) -m pytest -q -rsfE -n 2 --dist loadgroup $(TEST_FLAGS)
test:
	$(REQUIRE) install build formats tools test
	$(MAKE) test-programs
	FRVMS_BUILD=$(BUILD) $(PYTEST)

# MPI and PETSc keep memory to the end, so leaks are left to the tests that use PETSc's -malloc_dump.
SANITIZE := -fsanitize=address,undefined -fno-sanitize-recover=all
sanitized:
	$(REQUIRE) install build formats tools test
	$(MAKE) test-programs BUILD=$(BUILD)/sanitized SIMD="$(or $(SIMD),$(HOST_SIMD))" PARAVIEW_INCLUDE= \
	  CFLAGS="-O1 -g1 -Wno-maybe-uninitialized $(SANITIZE)" LDFLAGS="$(SANITIZE)"

test-sanitized: sanitized
	FRVMS_BUILD=$(BUILD)/sanitized FRVMS_SANITIZE="$(SANITIZE)" ASAN_OPTIONS=detect_leaks=0:exitcode=70 \
	  UBSAN_OPTIONS=print_stacktrace=1:exitcode=70 $(PYTEST) -m "not plain"

bench:
	$(MAKE) all SIMD="$(or $(SIMD),$(USABLE_SIMD))"
	$(PYTHON) -m bench --solver $(BUILD)/bin/frvms $(BENCH_FLAGS)

# Through the environment, so that the shell leaves the user's quotes and patterns alone.
export CASES VALIDATE_OPTIONS
validate: all
	$(REQUIRE) check tools
	$(PYTHON) -m validation "$$CASES" --options="$$VALIDATE_OPTIONS" --solver $(BUILD)/bin/frvms --out $(BUILD)/validation $(VALIDATE_FLAGS)

reference: all
	$(PYTHON) scripts/reference.py $(BUILD)/bin/frvms > $(BUILD)/options.md && cp $(BUILD)/options.md docs/options.md

install: all
	packaging/install $(BUILD) "$(DESTDIR)$(PREFIX)" $(VERSION)

deb:
	$(REQUIRE) install build formats package
	$(MAKE) all SIMD="$(or $(SIMD),all)"
	packaging/deb $(BUILD) $(VERSION)

clean:
	rm -rf $(BUILD)

-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)

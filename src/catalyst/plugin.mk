# The Catalyst plug-in, built wherever ParaView's headers are found. Set PARAVIEW_INCLUDE for a ParaView outside /usr,
# or to nothing to leave the plug-in out.
PARAVIEW_INCLUDE ?= $(patsubst %/,%,$(dir $(lastword $(sort $(wildcard /usr/include/paraview*/vtkCPPythonPipeline.h)))))
PARAVIEW_PREFIX := $(abspath $(PARAVIEW_INCLUDE)/../..)
# The libraries' names end in the version, as in libvtkPVCatalyst-pv5.11.so.
PARAVIEW_LIBRARY := $(if $(PARAVIEW_INCLUDE),$(lastword $(sort $(wildcard \
  $(foreach folder,lib lib64 lib/*-linux-gnu*,$(PARAVIEW_PREFIX)/$(folder)/libvtkPVCatalyst*.so)))))
PARAVIEW_SUFFIX := $(patsubst libvtkPVCatalyst%.so,%,$(notdir $(PARAVIEW_LIBRARY)))
PARAVIEW_MODULES := PVPythonCatalyst PVCatalyst PythonInterpreter ParallelMPI CommonDataModel CommonCore sys
PARAVIEW_PYTHON := $(if $(PARAVIEW_LIBRARY),$(shell pkg-config --silence-errors --cflags --libs python3-embed))
PARAVIEW_FLAGS := -std=c++17 -DOMPI_SKIP_MPICXX -DMPICH_SKIP_MPICXX -isystem $(PARAVIEW_INCLUDE) \
  $(patsubst -I%,-isystem %,$(filter -I%,$(PARAVIEW_PYTHON)))

# Some builds, as conda-forge's, keep VTK in a package of its own and without MPI. The solver must not wait for those.
PARAVIEW_LACKS := $(strip $(if $(PARAVIEW_INCLUDE),$(if $(PARAVIEW_LIBRARY), \
  $(if $(wildcard $(PARAVIEW_INCLUDE)/vtkMPI.h),,vtkMPI.h) \
  $(foreach name,$(PARAVIEW_MODULES:%=libvtk%$(PARAVIEW_SUFFIX).so),$(if $(wildcard $(dir $(PARAVIEW_LIBRARY))$(name)),,$(name))) \
  $(if $(PARAVIEW_PYTHON),,python3-embed.pc),libvtkPVCatalyst.so)))
CATALYST_PLUGIN := $(if $(PARAVIEW_INCLUDE),$(if $(PARAVIEW_LACKS),,$(BUILD)/lib/frvms/catalyst-paraview.so))
CATALYST_SCRIPTS := $(patsubst src/catalyst/scripts/%,$(BUILD)/share/frvms/catalyst/%,$(wildcard src/catalyst/scripts/*.py))

all: $(CATALYST_PLUGIN) $(CATALYST_SCRIPTS) $(if $(PARAVIEW_LACKS),no-plugin)

.PHONY: no-plugin
no-plugin:
	echo "No Catalyst plug-in is built. It needs a ParaView with MPI, Python and its own VTK, and the one in"
	echo "$(PARAVIEW_PREFIX) lacks $(PARAVIEW_LACKS). Snapshots open in any ParaView."

$(BUILD)/obj/src/catalyst/paraview.o: src/catalyst/paraview.cpp src/catalyst/backend.h src/run/grid_data.h
	@mkdir -p $(@D)
	mpicxx -O1 -fPIC -fvisibility=hidden $(WARNINGS) $(PARAVIEW_FLAGS) -c $< -o $@

$(BUILD)/lib/frvms/catalyst-paraview.so: $(BUILD)/obj/src/catalyst/paraview.o
	@mkdir -p $(@D)
	mpicxx -shared -o $@ $< -L$(dir $(PARAVIEW_LIBRARY)) $(PARAVIEW_MODULES:%=-lvtk%$(PARAVIEW_SUFFIX)) \
	  $(if $(filter /usr,$(PARAVIEW_PREFIX)),,-Xlinker -rpath=$(dir $(PARAVIEW_LIBRARY))) $(filter-out -I%,$(PARAVIEW_PYTHON))

$(BUILD)/share/frvms/catalyst/%.py: src/catalyst/scripts/%.py
	@mkdir -p $(@D)
	cp $< $@

/* The HDF5 meshes of HOPR and PyHOPE. */
#pragma once
#include "mesh/formats/apart.h"
#include <hdf5.h>

/* Not collective; for FrvmsReadApart. Fills source->file from the open file. */
PetscErrorCode FrvmsReadHopr(const FrvmsSource *source, hid_t root);

/* One reader for each format. None is collective. Each fills the file or sets its fault; cells may be left-handed, and
   a mesh may be plane. */
#pragma once
#include "mesh/formats/apart.h"
#include "mesh/formats/scanner.h"

PetscErrorCode FrvmsReadGmsh(FrvmsScanner *in);

/* These are for FrvmsReadApart. The last reads whichever format an HDF5 file holds. */
PetscErrorCode FrvmsReadCgns(const FrvmsSource *source);
PetscErrorCode FrvmsReadExodus(const FrvmsSource *source);
PetscErrorCode FrvmsReadHdf5(const FrvmsSource *source);

/* Refuses a file of netCDF's classic formats that is shorter than its header says. */
PetscErrorCode FrvmsCheckNetcdfSize(const FrvmsSource *source);

/* Refuses a file of a format that we know but do not read, with its name and the way to convert it. */
void FrvmsRefuseForeign(const FrvmsSource *source);

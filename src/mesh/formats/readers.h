/* One reader for each format. None is collective. Each fills `file` or sets its fault; cells may be left-handed, and
   a mesh may be plane. */
#pragma once
#include "mesh/formats/scanner.h"

PetscErrorCode FrvmsReadGmsh(FrvmsScanner *in);

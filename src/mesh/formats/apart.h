/* Reading through a library, in a process of its own. HDF5, netCDF and CGNS can crash or loop for ever on a damaged
   file, and that must be a refusal like any other. Nothing here is collective.

   The process ends with its reader, so a reader need not close or free what it has at the end, and it stops at the
   first fault by returning an error. */
#pragma once
#include "mesh/formats/description.h"

typedef struct {
  FrvmsFile  *file;
  const char *bytes; /* all of the file */
  size_t      size;
  PetscBool   isHdf5;
  PetscInt    coarsening;
} FrvmsSource;

typedef PetscErrorCode (*FrvmsLibraryReader)(const FrvmsSource *source);

/* Runs the reader, and brings back its source->file or its fault. The process is a fork, or else the program frvms with
   the arguments FRVMS_READER_ARGUMENT, the path and the coarsening. */
PetscErrorCode FrvmsReadApart(FrvmsLibraryReader reader, const FrvmsSource *source);
#define FRVMS_READER_ARGUMENT "-mesh_read_apart"

/* What that process does. It answers on its standard output, and does not return. */
void FrvmsReaderServe(FrvmsLibraryReader reader, const FrvmsSource *source);

/* For such a reader: refuses the file and returns, unless the condition holds and there is no fault so far. */
#define FrvmsFileRequire(condition, file, ...)                                                                         \
  do {                                                                                                                 \
    if (!(condition)) {                                                                                                \
      FrvmsFileRefuse(file, __VA_ARGS__);                                                                              \
      return FRVMS_ERR_INPUT;                                                                                          \
    }                                                                                                                  \
    if ((file)->fault[0]) return FRVMS_ERR_INPUT;                                                                      \
  } while (0)

/* Numbers of any type, as doubles. */
typedef struct {
  size_t  count;
  double *values;
} FrvmsArray;

/* Allocates an array that the file announces, of `bytes` for each value there, if the file has room for it. */
PetscErrorCode FrvmsArrayAllocate(const FrvmsSource *source, const char name[], double count, double bytes,
                                  FrvmsArray *array);

/* Takes a number from 1 to `count`, found in `where`, to an index from 0. */
PetscErrorCode FrvmsFileIndex(FrvmsFile *file, double number, PetscInt count, const char item[], const char where[],
                              PetscInt *index);

/* Sets the degree of the cells, which list so many nodes each. Cells that the file has already must be the same. */
PetscErrorCode FrvmsFileSetOrder(FrvmsFile *file, PetscInt degree, PetscInt nodeCount);

/* Copies a name of at most `length` bytes without the blanks round it. */
void FrvmsTrimName(const char text[], size_t length, char name[FRVMS_NAME_SIZE]);

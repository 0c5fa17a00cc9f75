#include "boundaries/memory.h"
#include "boundaries/faces.h"

/* The running means cover this many crossings: more than a pulse lasts, and half a period of a duct's lowest tone. */
static const PetscReal persistenceTime = 1.5;
/* With a steady error the rate is this much higher, and the boundary then reflects the duct's lowest tones. The high
   power leaves the rate alone below a persistence of about 0.3. */
static const PetscReal greatestHaste = 60, hastePower = 4;

PetscReal FrvmsHaste(FrvmsPersistence *persistence, PetscInt count, const PetscReal errors[], PetscReal crossings)
{
  /* A single long step would look persistent. */
  const PetscReal share = fmin(FrvmsUptake(1 / persistenceTime, crossings), 0.2);
  PetscReal       square = 0, steady = 0;

  for (PetscInt e = 0; e < count; e++) {
    persistence->mean[e] += share * (errors[e] - persistence->mean[e]);
    square += PetscSqr(errors[e]);
    steady += PetscSqr(persistence->mean[e]);
  }
  persistence->square += share * (square - persistence->square);
  return steady < persistence->square ? 1 + greatestHaste * pow(steady / persistence->square, hastePower)
                                      : 1 + greatestHaste * (steady > 0);
}

PetscErrorCode FrvmsKeepReals(Frvms run, const char name[], size_t bytes, void *reals)
{
  char numbered[64];

  PetscFunctionBeginUser;
  for (size_t n = 0; n < bytes / sizeof(PetscReal); n++) {
    PetscCall(PetscSNPrintf(numbered, sizeof numbered, "%s_%d", name, (int)n));
    PetscCall(FrvmsKeepNumber(run, numbered, (PetscReal *)reals + n));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsMemoryCreate(Frvms run, const FrvmsLayer *layer, const char name[], PetscInt width,
                                 FrvmsMemory *memory)
{
  const PetscInt values = width * layer->size * layer->size;
  PetscInt       dealt;
  char           flag[64];

  PetscFunctionBeginUser;
  PetscCall(FrvmsDealFaces(run->mesh, layer->faceCount, layer->faces, &memory->dealing, &dealt));
  PetscCallMPI(MPI_Type_contiguous((int)values, MPIU_REAL, &memory->face));
  PetscCallMPI(MPI_Type_commit(&memory->face));
  PetscCall(VecCreateMPI(run->comm, dealt * values, PETSC_DETERMINE, &memory->kept));
  PetscCall(VecZeroEntries(memory->kept));
  PetscCall(FrvmsKeepVector(run, name, memory->kept));
  PetscCall(PetscSNPrintf(flag, sizeof flag, "%s_size", name));
  PetscCall(FrvmsKeepNumber(run, flag, &memory->filled));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsMemoryDestroy(FrvmsMemory *memory)
{
  PetscFunctionBeginUser;
  if (memory->kept) PetscCallMPI(MPI_Type_free(&memory->face));
  PetscCall(VecDestroy(&memory->kept));
  PetscCall(PetscSFDestroy(&memory->dealing));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsMemoryStore(FrvmsMemory *memory, const FrvmsLayer *layer, const void *values)
{
  PetscReal *kept;

  PetscFunctionBeginUser;
  memory->filled = (PetscReal)layer->size;
  PetscCall(VecGetArray(memory->kept, &kept));
  PetscCall(PetscSFReduceBegin(memory->dealing, memory->face, values, kept, MPI_REPLACE));
  PetscCall(PetscSFReduceEnd(memory->dealing, memory->face, values, kept, MPI_REPLACE));
  PetscCall(VecRestoreArray(memory->kept, &kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsMemoryRecall(Frvms run, FrvmsMemory *memory, const FrvmsLayer *layer, void *values,
                                 PetscBool *found)
{
  const PetscReal *kept;

  PetscFunctionBeginUser;
  *found = (PetscBool)(run->restarted && !run->averagesAnew && memory->filled == (PetscReal)layer->size);
  if (!*found) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArrayRead(memory->kept, &kept));
  PetscCall(PetscSFBcastBegin(memory->dealing, memory->face, kept, values, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(memory->dealing, memory->face, kept, values, MPI_REPLACE));
  PetscCall(VecRestoreArrayRead(memory->kept, &kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

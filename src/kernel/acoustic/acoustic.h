/* What the kernels of the sub-steps share. Unlike the others, they keep each field of a batch in one piece. */
#pragma once
#include "kernel/kernel.h"
#include "operator/acoustic_private.h"

enum { HALF_NODES = (MAX_NODES + 1) / 2 };

/* The derivative at the nodes and the correction of both ends, split into their even and odd parts. */
typedef struct {
  Coefficient slope[HALF_NODES][HALF_NODES][2]; /* [column][row] */
  Coefficient lift[HALF_NODES][2];
} LineOperator;

/* The lines of a batch along one direction: out += scale (the corrected derivative of `in`). */
typedef struct {
  const LineOperator *line;
  int                 direction, lineCount, fieldStride;
  const Vector       *in;
  Vector             *out;
  const Vector       *lower, *upper;              /* [node of the face]: the outward common flux less the cell's own */
  const Vector       *metrics, *inverseJacobians; /* of a curved cell: J grad xi along this direction, and 1 / J */
  Vector              scale;
} Sweep;

typedef void SweepFunction(const Sweep *sweep);
typedef struct {
  SweepFunction *brick;      /* from one field to one */
  SweepFunction *gradient;   /* from one field to three */
  SweepFunction *divergence; /* from three fields to one */
} Sweeps;

typedef struct SoundKernel {
  LineOperator line;
  Sweeps       sweeps;
  int          faceNodes[6][MAX_NODES * MAX_NODES];
  Vector       work[]; /* one field, which is zero between passes, and then the six faces */
} SoundKernel;

/* Those that are advanced. */
INLINE int FaceNodeCount(FrvmsAcoustics acoustics)
{
  return acoustics->size * acoustics->planes;
}

INLINE Vector *FieldsOf(FrvmsAcoustics acoustics, void *array, PetscInt batch)
{
  return (Vector *)array + (size_t)batch * FRVMS_SOUND_FIELDS * acoustics->fieldStride;
}

INLINE Vector *FaceOf(FrvmsAcoustics acoustics, void *array, PetscInt index)
{
  return (Vector *)array + (size_t)index * acoustics->size * acoustics->size;
}

INLINE const Vector *SoundMetricsOf(FrvmsAcoustics acoustics, PetscInt batch)
{
  return (const Vector *)acoustics->metrics +
         (size_t)batch * (acoustics->areas ? FRVMS_SOUND_METRICS * acoustics->fieldStride : 3);
}

/* lines.c */
void SetSweeps(const FrvmsElement *element, SoundKernel *kernel);

/* faces.c. The first two show a batch's values to its neighbours. The others fill flux[face][node] for a Sweep. */
void ShowPressure(FrvmsAcoustics acoustics, PetscInt batch);
void ShowMomentum(FrvmsAcoustics acoustics, PetscInt batch);
void FindPressureFluxes(FrvmsAcoustics acoustics, PetscInt batch, Vector flux[]);
void FindMassFluxes(FrvmsAcoustics acoustics, PetscInt batch, Vector flux[]);

/* inspect.c */
void InspectFlow(FrvmsAcoustics acoustics, PetscInt batch);

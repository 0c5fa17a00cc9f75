/* What the kernels of the sub-steps share. Unlike the others, they keep each field of a batch in one piece. */
#pragma once
#include "kernel/kernel.h"
#include "operator/acoustic_private.h"

enum { PRESSURE = FRVMS_SOUND_PRESSURE, LAST = FRVMS_SOUND_LAST };

/* Every correction is g2's plus a multiple of the top Legendre mode. So the outward fluxes f of a line's two ends add
   mode[i] (upper f + (-1)^degree lower f) to its node i, and each adds end f to its own node. */
typedef struct {
  Contraction slope, weak; /* the derivative, and the same corrected for a flux of zero through both ends */
  Coefficient mode[MAX_NODES], end;
} LineOperator;

/* One batch's part of a pass. */
typedef struct {
  const LineOperator *line;
  int                 directions, planes, fieldStride;
  Vector             *change;
  const Vector       *forcing, *offset;      /* the second is NULL where its weight is zero */
  const Vector       *metrics, *nextMetrics; /* of this batch, and of the next */
  Vector             *faces; /* [face][node]: the common values; the momentum's sweep leaves its own outward flux */
  Vector             *work;  /* three fields, and three faces of vectors */
  Vector              step, ahead; /* the off-centred pressure is that of the second later */
  Real                ofForcing, ofOffset, soundSquared;
  const Vector       *bias; /* of that pressure's rate, or NULL */
} Sweep;

/* The momentum's sweep replaces the off-centred pressure by the new momentum's divergence without the faces' part.
   The pressure's sweep adds that part, and puts the off-centred pressure back. */
typedef void SweepFunction(const Sweep *sweep);
typedef struct {
  SweepFunction *momentum, *pressure;
} Sweeps;

typedef struct SoundKernel {
  LineOperator line;
  Sweeps       sweeps[FRVMS_CELL_SHAPES];
  int          faceNodes[6][MAX_NODES * MAX_NODES];
  Vector      *faces, *work;
  Vector       memory[];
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

INLINE Vector *BiasesOf(FrvmsAcoustics acoustics, PetscInt batch)
{
  return (Vector *)acoustics->biases + (size_t)batch * acoustics->fieldStride;
}

INLINE Vector *FaceOf(FrvmsAcoustics acoustics, void *array, PetscInt index)
{
  return (Vector *)array + (size_t)index * FaceNodeCount(acoustics);
}

INLINE const Vector *SoundMetricsOf(FrvmsAcoustics acoustics, PetscInt batch)
{
  return (const Vector *)acoustics->metrics + acoustics->metricStarts[batch];
}

/* A sweep that advances nothing. */
INLINE Sweep SweepAtRest(FrvmsAcoustics acoustics, PetscInt batch)
{
  return (Sweep){.line = &acoustics->kernel->line,
                 .directions = acoustics->directions,
                 .planes = acoustics->planes,
                 .fieldStride = acoustics->fieldStride,
                 .change = FieldsOf(acoustics, acoustics->change, batch),
                 .forcing = FieldsOf(acoustics, acoustics->forcing, batch),
                 .metrics = SoundMetricsOf(acoustics, batch),
                 .nextMetrics = SoundMetricsOf(acoustics, batch + 1),
                 .faces = acoustics->kernel->faces,
                 .work = acoustics->kernel->work,
                 .soundSquared = (Real)acoustics->stage.soundSquared};
}

INLINE void RunMomentumSweep(FrvmsAcoustics acoustics, PetscInt batch, Sweep sweep)
{
  acoustics->kernel->sweeps[ShapeOf(acoustics->main, batch)].momentum(&sweep);
}

INLINE void RunPressureSweep(FrvmsAcoustics acoustics, PetscInt batch, Sweep sweep)
{
  acoustics->kernel->sweeps[ShapeOf(acoustics->main, batch)].pressure(&sweep);
}

/* lines.c */
void SetSweeps(FrvmsAcoustics acoustics);

/* faces.c. The first two show a batch's halves of the common values to its neighbours. The others join both halves. */
void ShowPressure(FrvmsAcoustics acoustics, PetscInt batch, PetscReal damping);
void ShowMomentum(FrvmsAcoustics acoustics, PetscInt batch, PetscReal damping);
void FindCommonPressures(FrvmsAcoustics acoustics, PetscInt batch);
void FindCommonMassFluxes(FrvmsAcoustics acoustics, PetscInt batch);
/* For a batch whose fields are multiples of `fields`, and whose normals hold the outward momentum of those. The
   numbers are those multiples, for the pressure and for the momentum. */
void ShowScaledPressure(FrvmsAcoustics acoustics, PetscInt batch, const Vector fields[], Real ofPressure,
                        Real ofMomentum);
void ShowScaledMomentum(FrvmsAcoustics acoustics, PetscInt batch, const Vector fields[], Real ofPressure,
                        Real ofMomentum);
/* Sets the batch's normals to `kept` times what they hold, plus `weight` times the outward momentum of these fields. */
void AddToNormals(FrvmsAcoustics acoustics, PetscInt batch, Real kept, Real weight, const Vector fields[]);
/* The normal times the area, at node n of a face. */
void FindOutwardArea(FrvmsAcoustics acoustics, PetscInt batch, int face, int n, Vector outward[3]);

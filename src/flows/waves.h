/* Fourier series on a periodic cube of bricks, one plane of constant kz at a time. Each rank sums at its own nodes, one
   direction after the other. Nothing here is collective. */
#pragma once
#include "run/run.h"
#include <complex.h>

typedef double _Complex FrvmsComplex;

typedef struct {
  PetscInt      last;       /* modes run from -last to last along each axis */
  PetscInt      counts[3];  /* this rank's nodes along each axis */
  FrvmsComplex *values[3];  /* [mode][node]: exp(i k x) */
  FrvmsComplex *weights[3]; /* [mode][node]: the mean of exp(-i k x) times the node's polynomial */
  FrvmsComplex *line, *plane;
  FrvmsComplex *modes; /* [ky][kx][3]: the velocity's coefficients for one kz */
} FrvmsWaves;

PetscErrorCode FrvmsWavesCreate(Frvms run, PetscInt last, FrvmsWaves *waves);
PetscErrorCode FrvmsWavesDestroy(FrvmsWaves *waves);

/* Adds the real part of the series of waves->modes to velocity[cell][node][3]. */
void FrvmsWavesAdd(Frvms run, FrvmsWaves *waves, PetscInt kz, PetscReal velocity[]);
/* Sets waves->modes to this rank's share of the coefficients of the polynomials through velocity[cell][node][3]. */
void FrvmsWavesMeasure(Frvms run, FrvmsWaves *waves, PetscInt kz, const PetscReal velocity[]);

/* The three coefficients of a mode in waves->modes. */
static inline FrvmsComplex *FrvmsWavesMode(const FrvmsWaves *waves, const PetscInt mode[3])
{
  return &waves->modes[3 * ((mode[1] + waves->last) * (2 * waves->last + 1) + mode[0] + waves->last)];
}

static inline PetscInt FrvmsShellOf(const PetscInt mode[3])
{
  return (PetscInt)lround(sqrt((PetscReal)(mode[0] * mode[0] + mode[1] * mode[1] + mode[2] * mode[2])));
}

/* The wall model's insides, shared with its kernel.

   Each node of a boundary face has a site, numbered [boundary batch][node][lane]. Its sample may lie in any cell of
   any rank. */
#pragma once
#include "operator/kernels.h"
#include "operator/wall_model.h"
#include "physics/wall_law.h"

/* A sample that this rank takes: a weighted sum over a block of a cell's nodes in the operand. Along an axis on
   which it lies at a node, the block is that node alone. */
typedef struct {
  PetscSFNode site;
  PetscInt    cell;
  int         first[3], count[3];
  unsigned    levels; /* under local steps, the bit of its site's level */
  PetscReal   height;
  PetscReal   weights[3][FRVMS_MAX_DEGREE + 1];
} FrvmsWallSampler;

typedef struct FrvmsWallModel {
  FrvmsWallLaw      law;
  PetscInt          samplerCount;
  FrvmsWallSampler *samplers; /* by cell */
  PetscReal        *cell;     /* room for the state of one, as [node][variable] */
  PetscSF           sf;       /* its roots are the sites, and its leaves the samplers */
  MPI_Datatype      sample;
  PetscReal (*outgoing)[FRVMS_VARIABLES]; /* [sampler] */
  PetscReal (*samples)[FRVMS_VARIABLES];  /* [site], less the gas at rest */
  PetscReal *heights, *spacings;          /* [site]: of the sample, and of the first node off the wall */
  PetscReal (*curvatures)[6];             /* [site]: see FrvmsWallModelFindSamplers */
  PetscReal (*ranges)[2];                 /* [boundary]: minus the lowest height, and the highest */
  PetscReal (*spins)[3];                  /* [boundary]: its angular velocity in the mesh's frame */
  void *work;                             /* for the kernel: one face batch's fluxes */
} FrvmsWallModel;

enum { FRVMS_WALL_FIELDS = 8 }; /* in `work`, at each point */

/* Collective. Fills in the samplers, the spacings and the curvatures. Those are the coefficients of xx, yy, zz, xy, yz
   and zx in the wall's curvature across the unit tangent (x, y, z), which is positive on a convex body. */
PetscErrorCode FrvmsWallModelFindSamplers(FrvmsOperator op, const FrvmsWallPeriods *periods);

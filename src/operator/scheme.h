/* The choices that define the spatial discretisation. */
#pragma once
#include "basis/element.h"
#include "operator/models.h"
#include <frvms/extend.h>

typedef enum { FRVMS_FORM_CHAIN, FRVMS_FORM_LAGRANGE, FRVMS_FORM_SPLIT } FrvmsInviscidForm;
typedef enum { FRVMS_ALL_ALL, FRVMS_SMALL_SMALL, FRVMS_LARGE_SMALL, FRVMS_LARGE_LARGE } FrvmsClosure;
typedef enum { FRVMS_PENALTY_AUTO, FRVMS_PENALTY_PAPER, FRVMS_PENALTY_STABLE } FrvmsPenalty;

typedef struct {
  PetscInt                   degree, dealiasDegree;
  FrvmsCorrection            correction;
  FrvmsInviscidForm          form;
  PetscBool                  conservationFix;
  PetscBool                  nodalPressure; /* found at the nodes, not from the interpolated energy */
  FrvmsPenalty               penalty;       /* in bricks; other cells always have the stable one */
  const char                *splitFlux, *riemann, *eddyViscosity; /* names in the kernels' registries */
  PetscReal                  alpha;
  FrvmsDamping               damping; /* of the Riemann solver */
  PetscInt                   smallModes;
  FrvmsClosure               closure;
  PetscReal                  eddyConstant, eddyPrandtl;
  const FrvmsEddyViscosity  *userEddyViscosity; /* or NULL for a built-in one */
  const struct FrvmsKernels *kernels;           /* of one vector width and precision */
  const char                *instructionSet;
  PetscBool                  shockCapturing;
} FrvmsScheme;

/* Whether large scales enter the strain of a model that acts on the small ones, on a mesh that may have bent cells. */
static inline PetscBool FrvmsSchemeBoundsModel(const FrvmsScheme *scheme, PetscBool curved)
{
  return (PetscBool)(curved && scheme->smallModes > 0 && scheme->smallModes <= scheme->degree &&
                     (scheme->closure == FRVMS_ALL_ALL || scheme->closure == FRVMS_LARGE_LARGE));
}

/* Whether the kernels interpolate the internal energy in place of the total one. In the chain rule that matters even
   without de-aliasing. */
static inline PetscBool FrvmsSchemeInterpolatesPressure(const FrvmsScheme *scheme)
{
  return (PetscBool)(scheme->nodalPressure &&
                     (scheme->dealiasDegree > scheme->degree || scheme->form == FRVMS_FORM_CHAIN));
}

/* Whether the scheme sums by parts with the nodes' own weights, in any cell. */
static inline PetscBool FrvmsSchemeSumsByParts(const FrvmsScheme *scheme)
{
  return (PetscBool)(scheme->form == FRVMS_FORM_SPLIT && scheme->dealiasDegree == scheme->degree &&
                     scheme->correction.type == FRVMS_CORRECTION_G2);
}

/* Whether the correction is DG's, or differs from it only in a mode that the projection removes. */
static inline PetscBool FrvmsSchemeIsGalerkin(const FrvmsScheme *scheme)
{
  return (PetscBool)(scheme->correction.type == FRVMS_CORRECTION_DG ||
                     (scheme->dealiasDegree > scheme->degree && !scheme->correction.atSolutionDegree));
}

/* Whether sound keeps its energy in a bent cell, as it does in a brick. */
static inline PetscBool FrvmsSchemeKeepsSound(const FrvmsScheme *scheme)
{
  return scheme->dealiasDegree > scheme->degree ? FrvmsSchemeIsGalerkin(scheme) : FrvmsSchemeSumsByParts(scheme);
}

PetscErrorCode FrvmsSchemeSetFromOptions(MPI_Comm comm, FrvmsScheme *scheme);
/* A few lines for the banner. */
PetscErrorCode FrvmsSchemeView(const FrvmsScheme *scheme, PetscViewer viewer);
/* What the operator, its registers and the state take for each cell. */
PetscReal FrvmsSchemeBytesPerCell(const FrvmsScheme *scheme, PetscBool curved);

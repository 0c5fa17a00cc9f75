/* The one-dimensional operators of the scheme on [-1, 1]. "Nodes" hold the solution (degree p); "points" are the
   enriched GLL points (degree q), where the fluxes are evaluated. */
#pragma once
#include "basis/polynomials.h"

typedef enum {
  FRVMS_CORRECTION_DG,
  FRVMS_CORRECTION_SD,
  FRVMS_CORRECTION_G2,
  FRVMS_CORRECTION_VCJH
} FrvmsCorrectionType;

typedef struct {
  FrvmsCorrectionType type;
  PetscReal           parameter;        /* c of the energy-stable family */
  PetscBool           atSolutionDegree; /* else at the enriched degree */
} FrvmsCorrection;

/* Takes a residual on the points to a space with `size` GLL nodes. The divergence of a flux f, corrected to the
   outward common fluxes, is  weak f + lift[i] upperFlux + lift[size - 1 - i] lowerFlux. */
typedef struct {
  PetscInt    size;
  FrvmsMatrix project, weak; /* [size][points] */
  FrvmsLine   lift;
} FrvmsProjection;

typedef struct {
  PetscInt        nodeCount, pointCount;
  PetscInt        largeModes; /* those that the model leaves alone */
  FrvmsLine       nodes, nodeWeights, points, pointWeights;
  FrvmsMatrix     interpolate, interpolateSlope; /* [points][nodes] */
  FrvmsMatrix     nodeSlope, pointSlope;         /* square */
  FrvmsMatrix     toGauss, fromGauss;            /* between the nodes and as many Gauss points */
  FrvmsLine       gradientLift;                  /* the slope of the upper face's correction function at the points */
  FrvmsProjection solution;                      /* onto degree p */
  FrvmsProjection large;                         /* onto the large modes */
} FrvmsElement;

PetscErrorCode FrvmsElementBuild(PetscInt degree, PetscInt dealiasDegree, PetscInt smallModes,
                                 const FrvmsCorrection *correction, FrvmsElement *element);

/* The slope of the correction function of degree + 1 that is 1 at x = 1 and 0 at x = -1. */
PetscReal FrvmsCorrectionSlope(const FrvmsCorrection *correction, PetscInt degree, PetscReal x);

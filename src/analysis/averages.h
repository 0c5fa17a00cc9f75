/* Time averages at each node, and their profiles across planes. */
#pragma once
#include "run/run.h"

enum {
  FRVMS_MEAN_DENSITY,
  FRVMS_MEAN_VELOCITY,
  FRVMS_MEAN_PRESSURE,
  FRVMS_MEAN_TEMPERATURE,
  FRVMS_REYNOLDS_STRESS,
  FRVMS_AVERAGE_FIELDS
};
enum { FRVMS_STRESSES = 6 };
/* The two velocity components of each Reynolds stress, in ParaView's order for a symmetric tensor. */
static const PetscInt FrvmsStressPairs[FRVMS_STRESSES][2] = {{0, 0}, {1, 1}, {2, 2}, {0, 1}, {1, 2}, {0, 2}};
static const PetscInt FrvmsAverageComponents[FRVMS_AVERAGE_FIELDS] = {1, 3, 1, 1, FRVMS_STRESSES};

typedef struct {
  Vec       fields[FRVMS_AVERAGE_FIELDS];
  PetscReal wallStress[2]; /* along the stream, on the walls at the two ends of the profile; 0 where there is none */
} FrvmsAverages;

/* The planes normal to `axis` in which the nodes lie. */
typedef struct {
  PetscInt   axis, count;
  PetscReal *levels, tolerance;
} FrvmsPlanes;

static inline PetscInt FrvmsStreamAxis(const FrvmsPlanes *planes)
{
  return planes->axis == 0 ? 1 : 0;
}

/* Finds the levels for planes->axis, or refuses a mesh whose cells do not lie in layers. The caller frees them. */
PetscErrorCode FrvmsFindPlanes(Frvms run, FrvmsPlanes *planes);
/* The present mean of the stress that FrvmsAverages.wallStress averages. */
PetscErrorCode FrvmsMeasureWallStress(Frvms run, const FrvmsPlanes *planes, PetscReal stress[2]);
/* Writes profiles.csv, and puts the friction velocity into the summary. */
PetscErrorCode FrvmsWriteProfiles(Frvms run, const FrvmsPlanes *planes, const FrvmsAverages *averages);

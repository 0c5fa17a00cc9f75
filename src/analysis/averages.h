/* Time averages at each node, and their profiles across planes. */
#pragma once
#include "analysis/columns.h"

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

/* Not collective. The column of a stress: uu, vv and so on. */
static inline FrvmsColumn FrvmsStressColumn(PetscInt stress)
{
  return (FrvmsColumn){{"uvw"[FrvmsStressPairs[stress][0]], "uvw"[FrvmsStressPairs[stress][1]]},
                       FRVMS_UNIT_SPEED_SQUARED};
}

/* Means over the wall at one end of a profile, along the two axes that lie in it. All 0 where there is none. */
typedef struct {
  PetscReal stress[2], velocity[2];
} FrvmsWallMeans;

typedef struct {
  Vec            fields[FRVMS_AVERAGE_FIELDS];
  FrvmsWallMeans walls[2];
} FrvmsAverages;

/* Not collective. Whether the run has averaged over some time, and if so its fields[FRVMS_AVERAGE_FIELDS]. */
PetscBool FrvmsFindAverages(Frvms run, Vec fields[]);

/* The planes normal to `axis` in which the nodes lie. */
typedef struct {
  PetscInt   axis, count;
  PetscReal *levels, tolerance;
} FrvmsPlanes;

/* Not collective. The first (0) or second (1) axis that lies in the planes. */
static inline PetscInt FrvmsPlaneAxis(const FrvmsPlanes *planes, PetscInt which)
{
  return which + (which >= planes->axis);
}

/* Collective. Finds the levels for planes->axis, or refuses a mesh whose cells do not lie in layers. The caller frees
 * them. */
PetscErrorCode FrvmsFindPlanes(Frvms run, FrvmsPlanes *planes);
/* Collective. The present values of what FrvmsAverages.walls averages. */
PetscErrorCode FrvmsMeasureWalls(Frvms run, const FrvmsPlanes *planes, FrvmsWallMeans walls[2]);
/* Collective. Writes profiles.csv, and puts the friction velocity into the summary. */
PetscErrorCode FrvmsWriteProfiles(Frvms run, const FrvmsPlanes *planes, const FrvmsAverages *averages);

/* Split forms: the inviscid term as differences of a symmetric two-point flux along each line of a cell. */
#pragma once
#include "kernel/riemann.h"
#include "mesh/mesh.h"
#include "physics/split.h"

/* Some lines of a cell along one direction. */
typedef struct {
  int                size, direction;
  const Real        *slope; /* [size][size]: -2 times the derivative matrix */
  const SplitPoint  *points;
  int                count;
  long               step, stride; /* from a line to the next; from a point to the next on its line */
  long               metricStride; /* the same, or 0 along the axis of an extruded cell */
  FrvmsCellShape     shape;
  const PointMetric *metrics; /* or NULL in a brick */
  Vector             area;    /* which has this instead */
  Vector (*residual)[VARIABLES];
} SplitLines;

typedef struct {
  void (*volume)(const Gas *gas, const SplitLines *lines);
  MeanFlux *face;
} SplitFlux;
#define DECLARE(name, object, flux) extern const SplitFlux object;
FRVMS_SPLIT_FLUXES(DECLARE)
#undef DECLARE

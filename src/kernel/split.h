/* Split forms: the inviscid term as differences of a symmetric two-point flux along each line of a cell. */
#pragma once
#include "kernel/riemann.h"
#include "physics/split.h"

/* The lines of a cell along one direction. */
typedef struct {
  int                size, direction;
  const Real        *slope; /* [size][size]: -2 times the derivative matrix */
  const SplitPoint  *points;
  const PointMetric *metrics; /* or NULL in an axis-aligned cell */
  Vector             area;    /* which has this instead */
  Vector (*residual)[VARIABLES];
} SplitLines;

typedef struct {
  void (*volume)(const Gas *gas, const SplitLines *lines);
  void (*line)(const Gas *gas, const SplitLines *lines); /* the same for one line, whose nodes are adjacent */
  MeanFlux *face;
} SplitFlux;
#define DECLARE(name, object, flux) extern const SplitFlux object;
FRVMS_SPLIT_FLUXES(DECLARE)
#undef DECLARE

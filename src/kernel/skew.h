/* The differences of Pirozzoli's flux, in about half the time of taking the flux pair by pair. */
#pragma once
#include "basis/element.h"
#include "kernel/line.h"
#include "kernel/split.h"

typedef struct SkewForm SkewForm;
typedef void            SkewFunction(const SkewForm *form, const SplitLines *lines);
struct SkewForm {
  Coefficient   pairs[MAX_NODES][MAX_NODES]; /* -w_i D_ij / 4 */
  Coefficient   inverseWeights[MAX_NODES];
  Contraction   slope;
  SkewFunction *apply; /* in the place of SplitFlux's `volume`, or NULL where the lines are too long to unroll */
};

void SetSkewForm(const FrvmsElement *element, SkewForm *form);

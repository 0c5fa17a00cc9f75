/* How the wave that enters through an outflow, p - Z u.n, would change if a steady velocity carried the flow out
   unchanged. A sound wave that leaves along the normal has no part in that wave, and an eddy that leaves changes it in
   just this way, so neither is reflected. */
#pragma once
#include "boundaries/layer.h"

typedef struct FrvmsConvection FrvmsConvection;

enum { FRVMS_FORECAST_ORDER = 3 };

/* At one node of the layer. */
typedef struct {
  PetscReal velocity[3], impedance;      /* given: what carries the flow, and Z */
  PetscReal terms[FRVMS_FORECAST_ORDER]; /* found: of the change's Taylor series in time */
  PetscReal reach;                       /* the time up to which that series is stable */
  PetscReal lift;                        /* the rate at which the carrying flow renews the node */
} FrvmsForecast;

/* All three are collective. The layer must outlive the result. */
PetscErrorCode FrvmsConvectionCreate(Frvms run, const FrvmsLayer *layer, FrvmsConvection **convection);
PetscErrorCode FrvmsConvectionDestroy(FrvmsConvection **convection);
/* `state` is the array of the run's. */
PetscErrorCode FrvmsConvectionForecast(FrvmsConvection *convection, const PetscReal state[], FrvmsForecast forecasts[]);

static inline PetscReal FrvmsForecastChange(const FrvmsForecast *forecast, PetscReal elapsed)
{
  const PetscReal time = PetscClipInterval(elapsed, -forecast->reach, forecast->reach);

  return time * (forecast->terms[0] + time * (forecast->terms[1] + time * forecast->terms[2]));
}

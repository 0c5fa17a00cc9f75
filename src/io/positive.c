#include "io/positive.h"

/* The share of the lowest near node's value by which a polynomial may undershoot it. At three times as much the
   trilinear value has replaced it. With shock capturing it is the least jump that the sensor acts on. */
static const PetscReal capturedUndershoot = 0.01, usualUndershoot = 0.25;
/* Rounding decides on which side of a plane of nodes a point in it lies. */
static const PetscReal negligibleWeight = 1e-9;

FrvmsNearNodes FrvmsNearNodesOf(Frvms run, PetscInt cell, const PetscReal reference[3])
{
  const FrvmsElement *element = &FrvmsOperatorGetFacts(run->op)->element;
  const size_t        size = (size_t)element->nodeCount;
  FrvmsNearNodes      near;

  for (int corner = 0; corner < 8; corner++) {
    near.nodes[corner] = (size_t)cell;
    near.weights[corner] = 1;
  }
  for (int d = 2; d >= 0; d--) {
    size_t below = 0;

    while (below + 2 < size && reference[d] > element->nodes[below + 1]) below++;
    const PetscReal *ends = element->nodes + below, along = (reference[d] - ends[0]) / (ends[1] - ends[0]);

    for (int corner = 0; corner < 8; corner++) {
      near.nodes[corner] = near.nodes[corner] * size + below + (size_t)(corner >> d & 1);
      near.weights[corner] *= PetscClipInterval(corner >> d & 1 ? along : 1 - along, 0.0, 1.0);
    }
  }
  return near;
}

/* The share of the trilinear value, where the polynomial's is that multiple of the lowest node's. */
static PetscReal LinearShare(Frvms run, PetscReal ratio)
{
  const PetscReal allowed = run->scheme.shockCapturing ? capturedUndershoot : usualUndershoot;

  return PetscClipInterval((1 - ratio - allowed) / (2 * allowed), 0.0, 1.0);
}

/* The pressure is concave in the conservative variables, so a blend of states has at least the blend of pressures. */
void FrvmsBoundState(Frvms run, const FrvmsNearNodes *near, const PetscReal state[], PetscReal value[])
{
  const FrvmsPrimitive own = FrvmsGasToPrimitive(&run->gas, value);
  PetscReal            linear[FRVMS_VARIABLES] = {0}, density = PETSC_MAX_REAL, pressure = PETSC_MAX_REAL;

  for (int corner = 0; corner < 8; corner++) {
    const PetscReal     *q = state + FRVMS_VARIABLES * near->nodes[corner];
    const FrvmsPrimitive node = FrvmsGasToPrimitive(&run->gas, q);

    for (int v = 0; v < FRVMS_VARIABLES; v++) linear[v] += near->weights[corner] * q[v];
    if (near->weights[corner] < negligibleWeight) continue;
    density = fmin(density, node.density);
    pressure = fmin(pressure, node.pressure);
  }
  const PetscReal share = LinearShare(run, fmin(own.density / density, own.pressure / pressure));

  for (int v = 0; v < FRVMS_VARIABLES && share > 0; v++) value[v] = (1 - share) * value[v] + share * linear[v];
}

bool FrvmsIsPositiveMean(const char name[])
{
  static const char *const names[] = {"mean_density", "mean_pressure", "mean_temperature", "favre_density",
                                      "favre_temperature"};

  for (size_t n = 0; n < PETSC_STATIC_ARRAY_LENGTH(names); n++)
    if (strcmp(name, names[n]) == 0) return true;
  return false;
}

void FrvmsBoundScalar(Frvms run, const FrvmsNearNodes *near, const PetscReal field[], PetscReal *value)
{
  PetscReal linear = 0, lowest = PETSC_MAX_REAL;

  for (int corner = 0; corner < 8; corner++) {
    linear += near->weights[corner] * field[near->nodes[corner]];
    if (near->weights[corner] >= negligibleWeight) lowest = fmin(lowest, field[near->nodes[corner]]);
  }
  const PetscReal share = lowest > 0 ? LinearShare(run, *value / lowest) : 0;

  if (share > 0) *value = (1 - share) * *value + share * linear;
}

/* The flow at the surface's points, from the state alone: a right-hand side for each sample would cost too much. */
#include "base/vector3.h"
#include "noise/surface.h"
#include <petscblaslapack.h>

enum { VARIABLES = FRVMS_VARIABLES, MOST_AT_ONCE = 64 };

/* bases[axis][site][node] */
static PetscReal *Basis(const FrvmsNoiseSurface *surface, PetscInt size, int axis, PetscInt site)
{
  return surface->bases + ((size_t)axis * surface->ownCount + site) * size;
}

PetscErrorCode FrvmsNoiseSamplingSetUp(Frvms run, FrvmsNoiseSurface *surface)
{
  const PetscInt size = run->scheme.degree + 1;

  PetscFunctionBeginUser;
  if (!surface->isBox) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1((size_t)3 * surface->ownCount * size, &surface->bases));
  PetscCall(PetscMalloc1(MOST_AT_ONCE * size * size * VARIABLES, &surface->work));
  for (PetscInt s = 0; s < surface->ownCount; s++)
    for (int d = 0; d < 3; d++)
      FrvmsTransferMatrix(size, size, 0, 1, &surface->sites[s].reference[d], Basis(surface, size, d, s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Store(Frvms run, const PetscReal q[], PetscReal values[FRVMS_NOISE_VALUES])
{
  const FrvmsPrimitive state = FrvmsGasToPrimitive(&run->gas, q);

  values[0] = state.pressure - run->gas.pressure;
  for (int i = 0; i < 3; i++) values[1 + i] = state.velocity[i];
}

static void InterpolateInPlane(PetscInt size, const PetscReal x[], const PetscReal y[], const PetscReal plane[],
                               PetscReal q[VARIABLES])
{
  PetscReal sums[VARIABLES] = {0};

  for (PetscInt j = 0; j < size; j++)
    for (PetscInt i = 0; i < size; i++, plane += VARIABLES) {
      const PetscReal share = x[i] * y[j];

#pragma GCC unroll 5
      for (int v = 0; v < VARIABLES; v++) sums[v] += share * plane[v];
    }
  memcpy(q, sums, sizeof sums);
}

/* Nearly all the work is the sum along a cell's third axis, which is one product of matrices for all its points. */
static void SampleBox(Frvms run, const FrvmsNoiseSurface *surface, const PetscReal state[], size_t stride,
                      PetscReal values[])
{
  const PetscBLASInt size = (PetscBLASInt)run->scheme.degree + 1, width = size * size * VARIABLES;
  const PetscReal    one = 1, zero = 0;
  const bool         flat = run->mesh->dummySpan;

  for (PetscInt first = 0, end = 0; first < surface->ownCount; first = end) {
    const PetscInt   cell = surface->sites[first].cell;
    const PetscReal *nodes = &state[(size_t)cell * size * width];

    while (end < surface->ownCount && end < first + MOST_AT_ONCE && surface->sites[end].cell == cell) end++;
    const PetscBLASInt count = (PetscBLASInt)(end - first);

    if (!flat)
      BLASgemm_("N", "N", &width, &count, &size, &one, nodes, &width, Basis(surface, size, 2, first), &size, &zero,
                surface->work, &width);
    for (PetscInt s = first; s < end; s++) {
      PetscReal q[VARIABLES];

      InterpolateInPlane(size, Basis(surface, size, 0, s), Basis(surface, size, 1, s),
                         flat ? nodes : &surface->work[(s - first) * width], q);
      Store(run, q, &values[stride * s]);
    }
  }
}

/* From the gradient of the cell's own polynomial. */
static void FindTraction(Frvms run, const FrvmsNoiseSite *site, const PetscReal normal[3], const PetscReal nodes[],
                         PetscReal viscosity, PetscReal traction[3])
{
  const FrvmsElement *element = &FrvmsOperatorGetFacts(run->op)->element;
  const PetscInt      size = element->nodeCount;

  for (PetscInt d = 0, stride = 1; d < (run->mesh->dummySpan ? 2 : 3); d++, stride *= size) {
    const PetscInt   i = site->node / stride % size;
    const PetscReal *metric = site->metric[d];
    PetscReal        slope[3] = {0};

    for (PetscInt j = 0; j < size; j++) {
      const PetscReal *q = &nodes[VARIABLES * (site->node + (j - i) * stride)];
      const PetscReal  share = viscosity * element->nodeSlope[i * size + j] / q[FRVMS_DENSITY];

      for (int c = 0; c < 3; c++) slope[c] += share * q[FRVMS_MOMENTUM_X + c];
    }
    const PetscReal across = FrvmsDot3(metric, normal), along = FrvmsDot3(slope, normal);
    const PetscReal dilatation = FrvmsDot3(slope, metric);

    for (int c = 0; c < 3; c++) traction[c] += slope[c] * across + metric[c] * along - 2.0 / 3 * dilatation * normal[c];
  }
}

static void SampleBoundaries(Frvms run, const FrvmsNoiseSurface *surface, const PetscReal state[], size_t stride,
                             PetscReal values[])
{
  const size_t width = (size_t)VARIABLES * PetscPowInt(run->scheme.degree + 1, 3);

  for (const FrvmsNoiseSite *site = surface->sites; site < surface->sites + surface->ownCount;
       site++, values += stride) {
    const FrvmsNoisePoint *point = &surface->points[site->number];
    const PetscReal       *nodes = &state[width * site->cell], *q = &nodes[VARIABLES * site->node];

    Store(run, q, values);
    if (point->solid) values[1] = values[2] = values[3] = 0;
    if (site->noSlip)
      FindTraction(run, site, point->normal, nodes,
                   FrvmsGasViscosity(&run->gas, (values[0] + run->gas.pressure) / q[FRVMS_DENSITY]), &values[1]);
  }
}

PetscErrorCode FrvmsNoiseSurfaceSample(Frvms run, const FrvmsNoiseSurface *surface, size_t stride, PetscReal values[])
{
  const PetscReal *state;

  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(run->state, &state));
  (surface->isBox ? SampleBox : SampleBoundaries)(run, surface, state, stride, values);
  PetscCall(VecRestoreArrayRead(run->state, &state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

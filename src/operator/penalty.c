/* The penalty of BR2: how much of a face's own correction enters the gradient on that face.

   With g a cell's own gradient, l_f the correction by face f and |.| the norm of the viscous dissipation, the viscous
   term takes away  |g + sum l_f|^2 + sum eta_f |l_f|^2 - |sum l_f|^2.  That is positive if sum 1 / eta_f <= 1 over the
   faces whose corrections overlap. With s_d = |grad xi_d|, the choice eta_d = sum(s) / s_d does so at the least cost
   to the step, and is near 1 across a thin cell. In a brick only pairs of faces share a component of the strain, so
   the larger of the other two s is enough. */
#include "base/vector3.h"
#include "operator/mapping.h"

/* The face and the volume find a bent cell's metric terms in different ways, which agree to truncation only. */
static const PetscReal bentMargin = 1.25;
/* Below this Reynolds number of the unit speed and the nodes' spacing, upwinding cannot make up for a penalty of 1. */
static const PetscReal creeping = 4;

/* Whether the metric terms are constant and at right angles, as far as a mesh file's digits can tell. */
static PetscBool IsBrick(const FrvmsMapping *mapping)
{
  const PetscReal   tolerance = 1e-6;
  const CellMetric *cell = &mapping->cell;

  for (int d = 0; d < 3; d++) {
    const int next = (d + 1) % 3;

    if (fabs(FrvmsDot3(cell->gradient[d], cell->gradient[next])) > tolerance * cell->scale[d] * cell->scale[next])
      return PETSC_FALSE;
    for (const PointMetric *point = mapping->points; point < mapping->points + mapping->count; point++)
      for (int i = 0; i < 3; i++)
        if (fabs(point->contravariant[d][i] * point->inverseJacobian - cell->gradient[d][i]) >
            tolerance * cell->scale[d])
          return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

static PetscBool KeepsPaperPenalty(const FrvmsScheme *scheme, PetscReal reynolds, const CellMetric *cell)
{
  const PetscBool weak = (PetscBool)(scheme->dealiasDegree == scheme->degree || scheme->correction.atSolutionDegree);

  if (scheme->penalty != FRVMS_PENALTY_AUTO) return (PetscBool)(scheme->penalty == FRVMS_PENALTY_PAPER);
  return (PetscBool) !(weak && reynolds * PetscSqrtReal(cell->widthSquared) < creeping);
}

/* Diffusion along a line of cells with a penalty of 1, for a wave that has the same or the opposite `sign` in the next.
 */
static void Diffuse(const FrvmsElement *element, PetscReal sign, const PetscReal in[], PetscReal out[])
{
  const PetscInt   nodes = element->nodeCount, points = element->pointCount, last = points - 1;
  const PetscReal *lift = element->gradientLift, jump = (sign * in[0] - in[nodes - 1]) / 2;
  FrvmsLine        slope;

  FrvmsContract(element->interpolateSlope, points, nodes, 1, 1, in, slope);
  const PetscReal face = (slope[last] + sign * slope[0]) / 2 + lift[last] * jump;

  for (PetscInt k = 0; k < points; k++) slope[k] += (lift[k] + sign * lift[last - k]) * jump;
  FrvmsContract(element->solution.weak, nodes, points, 1, 1, slope, out);
  for (PetscInt i = 0; i < nodes; i++)
    out[i] += (element->solution.lift[i] - sign * element->solution.lift[nodes - 1 - i]) * face;
}

PetscReal FrvmsPenaltyStiffness(const FrvmsElement *element)
{
  const PetscInt   nodes = element->nodeCount;
  const PetscReal *lift = element->solution.lift;
  PetscReal        radius = 0;

  for (int sign = -1; sign <= 1; sign += 2) {
    FrvmsLine wave = {1}, next;
    PetscReal norm = 1;

    for (int pass = 0; pass < 100 && norm > 0; pass++) { /* the power method */
      Diffuse(element, sign, wave, next);
      norm = 0;
      for (PetscInt i = 0; i < nodes; i++) norm = fmax(norm, fabs(next[i]));
      for (PetscInt i = 0; norm > 0 && i < nodes; i++) wave[i] = next[i] / norm;
    }
    radius = fmax(radius, norm);
  }
  return (lift[nodes - 1] + fabs(lift[0])) * element->gradientLift[element->pointCount - 1] / radius;
}

void FrvmsMappingSetPenalty(FrvmsMapping *mapping, const FrvmsScheme *scheme, PetscReal reynolds, PetscReal stiffness)
{
  CellMetric     *cell = &mapping->cell;
  const PetscInt  points = mapping->element->pointCount;
  const PetscBool brick = IsBrick(mapping), paper = (PetscBool)(brick && KeepsPaperPenalty(scheme, reynolds, cell));
  /* The quadrature's own correction, which the bound needs, may be larger than the scheme's. */
  const PetscReal shortfall = fmax(1, points * (points - 1) / 2.0 / mapping->element->gradientLift[points - 1]);

  cell->bent = !brick;
  cell->penalty = paper ? 1 : brick ? shortfall : bentMargin * shortfall;
  cell->diffusion = 0;
  for (int d = 0; d < 3; d++) {
    const PetscReal first = cell->scale[(d + 1) % 3], second = cell->scale[(d + 2) % 3];

    cell->overlap[d] = paper ? 0 : shortfall * (brick ? fmax(first, second) : first + second);
    cell->diffusion +=
        cell->scale[d] * (cell->scale[d] + stiffness * ((cell->penalty - 1) * cell->scale[d] + cell->overlap[d]));
  }
  /* The nodes' Jacobian is then a mean over the points, and no longer cancels that of the fluxes. */
  if (!brick && scheme->dealiasDegree > scheme->degree) cell->diffusion *= bentMargin;
}

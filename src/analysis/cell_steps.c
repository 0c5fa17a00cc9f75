#include "analysis/cell_steps.h"
#include "base/vector3.h"

static PetscErrorCode FillLevels(void *context, Frvms run, PetscReal values[])
{
  return FrvmsStepperExplain(run->stepper, &(FrvmsStepAccount){0}, values, NULL);
}

static PetscErrorCode FillLimits(void *context, Frvms run, PetscReal values[])
{
  return FrvmsStepperExplain(run->stepper, &(FrvmsStepAccount){0}, NULL, values);
}

/* The least scaled Jacobian, the volume that three unit tangents span, on a grid of the cell's nodes. */
static PetscErrorCode FillQuality(void *context, Frvms run, PetscReal values[])
{
  const FrvmsMesh    *mesh = run->mesh;
  const FrvmsElement *element = &FrvmsOperatorGetFacts(run->op)->element;
  const PetscInt      size = mesh->geometryDegree + 1, count = element->nodeCount, nodes = count * count * count;
  FrvmsMatrix         value, slope;
  PetscReal          *tangents, *work;

  PetscFunctionBeginUser;
  FrvmsTransferMatrix(size, size, 0, count, element->nodes, value);
  FrvmsTransferMatrix(size, size, 1, count, element->nodes, slope);
  PetscCall(PetscMalloc2(9 * nodes, &tangents, 3 * count * size * (count + size), &work));
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    for (int d = 0; d < 3; d++)
      FrvmsTensorApply(d == 0 ? slope : value, d == 1 ? slope : value, d == 2 ? slope : value, count, size, 3,
                       mesh->coordinates + (size_t)cell * 3 * size * size * size, tangents + 3 * d * nodes, work);
    values[cell] = 1;
    for (const PetscReal *a = tangents; a < tangents + 3 * nodes; a += 3) {
      const PetscReal *b = a + 3 * nodes, *c = b + 3 * nodes;
      PetscReal        area[3];

      FrvmsCross3(b, c, area);
      values[cell] = fmin(values[cell], FrvmsDot3(a, area) / sqrt(FrvmsDot3(a, a) * FrvmsDot3(b, b) * FrvmsDot3(c, c)));
    }
  }
  PetscCall(PetscFree2(tangents, work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOfferCellSteps(Frvms run)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsOfferCellFieldOnRequest(run, "step_level", NULL, FillLevels));
  PetscCall(FrvmsOfferCellFieldOnRequest(run, "stable_step", NULL, FillLimits));
  PetscCall(FrvmsOfferCellFieldOnRequest(run, "cell_quality", NULL, FillQuality));
  PetscFunctionReturn(PETSC_SUCCESS);
}

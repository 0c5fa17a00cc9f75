/* Prints the stages of every low-storage scheme for a step of 1, one line each. */
#include "time/schemes.h"

static void Print(const FrvmsRungeKutta schemes[])
{
  for (const FrvmsRungeKutta *scheme = schemes; scheme->name; scheme++) {
    FrvmsStage stages[FRVMS_MAX_STAGES];

    FrvmsRungeKuttaStages(scheme, 0, 1, PETSC_TRUE, stages);
    for (const FrvmsStage *s = stages; s < stages + scheme->stageCount; s++)
      printf("%s %.17g %.17g %.17g %.17g %.17g %.17g %.17g %.17g %.17g\n", scheme->name, s->time, s->v[0], s->v[1],
             s->v[2], s->u[0], s->u[1], s->u[2], s->e[0], s->e[1]);
  }
}

int main(void)
{
  Print(FrvmsRungeKuttaSchemes);
  Print(FrvmsViscousSchemes);
  return 0;
}

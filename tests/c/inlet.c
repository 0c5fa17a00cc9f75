/* Prints the velocity outside the first boundary, at four points of x = 0 and many times. */
#include "boundaries/open.h"

int main(int argc, char **argv)
{
  static const PetscReal points[4][3] = {{0, 0.25, 0.4}, {0, 0.75, 0.4}, {0, 0.3, 0}, {0, 0.3, 1}};
  Frvms                  run;

  PetscCall(FrvmsInitialize(&argc, &argv));
  PetscCall(FrvmsCreate(PETSC_COMM_WORLD, &run));
  PetscCall(FrvmsSetUp(run));
  for (int sample = 0; sample < 4000 && run->rank == 0; sample++)
    for (int p = 0; p < 4; p++) {
      const FrvmsPrimitive state = FrvmsOutsideState(FrvmsGetOutside(run->boundaries), 0.731 * sample, points[p]);

      (void)printf("sample %.17g %.17g %.17g\n", state.velocity[0], state.velocity[1], state.velocity[2]);
    }
  PetscCall(FrvmsDestroy(&run));
  PetscCall(FrvmsFinalize());
  return 0;
}

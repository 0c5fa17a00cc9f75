/* Prints a line for each file that is named: "sound", or what is wrong with it. */
#include "io/checkpoint.h"

int main(int argc, char **argv)
{
  PetscCall(PetscInitializeNoArguments());
  for (int a = 1; a < argc; a++) {
    FrvmsCheckpointHeader header;
    FrvmsFault            fault = {""};

    PetscCall(FrvmsCheckpointVerify(PETSC_COMM_WORLD, argv[a], &header, &fault));
    PetscCall(FrvmsCheckpointHeaderDestroy(&header));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s\n", fault.text[0] ? fault.text : "sound"));
  }
  PetscCall(PetscFinalize());
  return 0;
}

/* Reads each surface 0, 1, 2, ... of the working folder, and prints a line for it: the fault, or else the count of
   triangles, their area and the parts. */
#include "mesh/body/triangles.h"
#include <unistd.h>

static PetscErrorCode Describe(const char path[])
{
  FrvmsTriangles triangles = {0};
  FrvmsParts     parts = {0};
  PetscReal      area = 0, normal[3];
  char           fault[FRVMS_FAULT_SIZE] = "";

  PetscFunctionBeginUser;
  PetscCall(FrvmsTrianglesRead(path, &triangles, &parts, fault));
  PetscCall(FrvmsTrianglesIndex(&triangles));
  for (PetscInt t = 0; t < triangles.count; t++) {
    FrvmsTriangleNormal(&triangles.items[t], normal);
    area += FrvmsMakeUnit(normal) / 2;
  }
  if (fault[0]) (void)printf("%s", fault);
  else (void)printf("%d %.8g", (int)triangles.count, area);
  for (PetscInt p = 0; p < parts.count; p++) (void)printf(" [%s]", parts.names[p]);
  (void)printf("\n");
  PetscCall(FrvmsTrianglesRelease(&triangles));
  PetscCall(PetscFree(parts.names));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  char path[32] = "0";

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  for (int next = 1; !access(path, F_OK); (void)snprintf(path, sizeof(path), "%d", next++)) PetscCall(Describe(path));
  PetscCall(PetscFinalize());
  return 0;
}

/* What every source does to the mesh that it builds. */
#include "mesh/build.h"
#include "mesh/capacity.h"

PetscErrorCode FrvmsBuildRequireRoom(const FrvmsBuild *build)
{
  const FrvmsMesh *mesh = build->mesh;
  const PetscReal  cells = mesh->globalCellCount * PetscPowRealInt(mesh->dummySpan ? 4 : 8, build->refinements);
  PetscMPIInt      size;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(mesh->comm, &size));
  PetscCall(FrvmsRequireIndices(mesh, build->request, cells));
  PetscCall(FrvmsRequireMemory(mesh, build->request, cells / size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsBuildAddBoundary(FrvmsBuild *build, const char name[], PetscInt faceSet)
{
  FrvmsMesh   *mesh = build->mesh;
  const size_t count = mesh->boundaryCount;

  PetscFunctionBeginUser;
  PetscCall(PetscRealloc((count + 1) * sizeof(*mesh->boundaryNames), &mesh->boundaryNames));
  PetscCall(PetscRealloc((count + 1) * sizeof(*build->faceSets), &build->faceSets));
  PetscCall(PetscStrallocpy(name, &mesh->boundaryNames[count]));
  build->faceSets[mesh->boundaryCount++] = faceSet;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void FrvmsMeshAddNote(FrvmsMesh *mesh, const char format[], ...)
{
  static const char more[] = "The mesh has more such surfaces than can be listed here.\n";
  const size_t      used = strlen(mesh->notes);
  char              line[FRVMS_FAULT_SIZE];
  va_list           arguments;

  if (strstr(mesh->notes, more)) return;
  va_start(arguments, format);
  (void)vsnprintf(line, sizeof(line), format, arguments);
  va_end(arguments);
  if (used + strlen(line) + 1 + sizeof(more) > sizeof(mesh->notes)) memcpy(mesh->notes + used, more, sizeof(more));
  else (void)snprintf(mesh->notes + used, sizeof(mesh->notes) - used, "%s\n", line);
}

void FrvmsMeshNoteInnerSurface(FrvmsMesh *mesh, const char name[], PetscInt faces, PetscBool hasCondition)
{
  FrvmsMeshAddNote(mesh, "The surface %s has %" PetscInt_FMT " face%s between cells. %s", name, faces,
                   faces == 1 ? "" : "s",
                   hasCondition ? "Its condition holds on both sides."
                                : "The flow passes through, unless the surface is given a condition by name.");
}

PetscErrorCode FrvmsMeshAllocateCells(FrvmsMesh *mesh)
{
  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(mesh->cellCount, &mesh->cellNumbers));
  PetscCall(PetscMalloc1((size_t)mesh->cellCount * FrvmsCellNodeCount(mesh->geometryDegree) * 3, &mesh->coordinates));
  PetscFunctionReturn(PETSC_SUCCESS);
}

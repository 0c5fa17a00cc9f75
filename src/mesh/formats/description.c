#include "mesh/formats/description.h"
#include <unistd.h>

/* Cubes of differences must not overflow. */
static const PetscReal largestCoordinate = 1e30;

void FrvmsFileRefuse(FrvmsFile *file, const char format[], ...)
{
  va_list arguments;

  if (file->fault[0]) return;
  const int length = snprintf(file->fault, sizeof(file->fault), "The mesh %.400s ", file->path);

  va_start(arguments, format);
  (void)vsnprintf(file->fault + length, sizeof(file->fault) - length, format, arguments);
  va_end(arguments);
}

void FrvmsFileWarn(FrvmsFile *file, const char format[], ...)
{
  va_list arguments;

  if (file->warning[0]) (void)PetscStrlcat(file->warning, ". It ", sizeof(file->warning));
  const size_t length = strlen(file->warning);

  va_start(arguments, format);
  (void)vsnprintf(file->warning + length, sizeof(file->warning) - length, format, arguments);
  va_end(arguments);
}

void FrvmsFileRefuseShape(FrvmsFile *file, const char shapes[], int dimension, const PetscReal position[3])
{
  const char *allowed = dimension == 2 ? "quadrangles" : "hexahedra";
  char        advice[FRVMS_FAULT_SIZE / 2] = "";

  /* Gmsh cannot split a pyramid into hexahedra alone. */
  if (strcmp(shapes, "triangles") == 0 || strcmp(shapes, "tetrahedra") == 0 || strcmp(shapes, "prisms") == 0)
    (void)snprintf(
        advice, sizeof(advice),
        ". Gmsh splits them into %s, though skewed ones%s: gmsh -%d OLD.msh -o NEW.msh -string "
        "'Mesh.SubdivisionAlgorithm=%d; Mesh.SecondOrderLinear=1;'. That leaves curved walls as coarse as they "
        "are; to follow them, start from the geometry: gmsh -%d FILE.geo -order 2 -string "
        "'Mesh.SubdivisionAlgorithm=%d;'",
        allowed, strcmp(file->format, "gmsh") == 0 ? "" : ", if you have the mesh in its format", dimension,
        dimension - 1, dimension, dimension - 1);
  FrvmsFileRefuse(file, "holds %s, the first at (%g, %g, %g); only %s are allowed%s", shapes, position[0], position[1],
                  position[2], allowed, advice);
}

PetscErrorCode FrvmsFileRelease(FrvmsFile *file)
{
  PetscFunctionBeginUser;
  for (PetscInt link = 0; link < file->linkCount; link++) PetscCall(PetscFree(file->links[link].pairs));
  file->linkCount = 0;
  PetscCall(PetscFree(file->links));
  PetscCall(PetscFree(file->nodes));
  PetscCall(PetscFree(file->cells));
  PetscCall(PetscFree(file->groups));
  PetscCall(PetscFree(file->quadrangles));
  PetscCall(PetscFree(file->faces));
  PetscCall(PetscFree(file->motions));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool FrvmsFileHasRoom(FrvmsFile *file, double count, double bytes, const char items[])
{
  const double memory = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);

  if (count > (double)PETSC_MAX_INT / 8)
    FrvmsFileRefuse(file, "has %.6g %s, too many for PETSc's index type", count, items);
  else if (memory > 0 && count * bytes > memory)
    FrvmsFileRefuse(file, "has %.6g %s, too many for the %.3g GB of the machine that reads it", count, items,
                    memory / 1e9);
  return !file->fault[0];
}

void FrvmsFileCheckNode(FrvmsFile *file, const FrvmsFileNode *node)
{
  const PetscReal *x = node->position;

  if (!(PetscAbsReal(x[0]) + PetscAbsReal(x[1]) + PetscAbsReal(x[2]) < largestCoordinate))
    FrvmsFileRefuse(file, "has node %" PetscInt64_FMT " at (%g, %g, %g); coordinates must be finite, and below %g",
                    node->tag, x[0], x[1], x[2], largestCoordinate);
}

PetscErrorCode FrvmsFileAddNode(FrvmsFile *file, FrvmsFileNode node)
{
  PetscFunctionBeginUser;
  FrvmsFileCheckNode(file, &node);
  PetscCall(FrvmsGrow(file->nodeCount, sizeof(node), &file->nodes));
  file->nodes[file->nodeCount++] = node;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFileAddCell(FrvmsFile *file, const PetscInt nodes[])
{
  const size_t bytes = FrvmsFileCellSize(file) * sizeof(PetscInt);

  PetscFunctionBeginUser;
  PetscCall(FrvmsGrow(file->cellCount, bytes, &file->cells));
  memcpy(FrvmsFileCell(file, file->cellCount++), nodes, bytes);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFileAddQuadrangle(FrvmsFile *file, FrvmsFileQuadrangle quadrangle)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsGrow(file->quadrangleCount, sizeof(quadrangle), &file->quadrangles));
  file->quadrangles[file->quadrangleCount++] = quadrangle;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFileAddLink(FrvmsFile *file, FrvmsFileLink link)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsGrow(file->linkCount, sizeof(link), &file->links));
  file->links[file->linkCount++] = link;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsLinkAddPair(FrvmsFileLink *link, PetscInt copy, PetscInt original)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsGrow(link->pairCount, sizeof(*link->pairs), &link->pairs));
  link->pairs[link->pairCount][0] = copy;
  link->pairs[link->pairCount++][1] = original;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFileAddGroup(FrvmsFile *file, const char name[], PetscInt64 *tag)
{
  FrvmsFileGroup group = {.tag = file->groupCount ? file->groups[file->groupCount - 1].tag + 1 : 1};
  PetscInt       index = 0;

  PetscFunctionBeginUser;
  /* Names end up in messages and file names. */
  for (size_t c = 0; name[c] && c < sizeof(group.name) - 1; c++)
    group.name[c] = (char)((unsigned char)name[c] < ' ' ? '?' : name[c]);
  while (index < file->groupCount && strcmp(file->groups[index].name, group.name) != 0) index++;
  if (index == file->groupCount) {
    PetscCall(FrvmsGrow(file->groupCount, sizeof(group), &file->groups));
    file->groups[file->groupCount++] = group;
  }
  *tag = file->groups[index].tag;
  PetscFunctionReturn(PETSC_SUCCESS);
}

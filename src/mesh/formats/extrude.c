/* Node n of the plane becomes the nodes n + level * (the plane's node count). */
#include "mesh/formats/extrude.h"

PetscInt FrvmsFileFindNodeOffPlane(const FrvmsFile *file)
{
  const size_t     count = (size_t)file->cellCount * FrvmsFileCellSize(file);
  const PetscReal *first = file->nodes[file->cells[0]].position;
  PetscReal        reach = 0;

  for (size_t n = 0; n < count; n++)
    if (file->cells[n] >= 0) reach = PetscMax(reach, FrvmsDistance(first, file->nodes[file->cells[n]].position));
  for (size_t n = 0; n < count; n++)
    if (file->cells[n] >= 0 && PetscAbsReal(file->nodes[file->cells[n]].position[2] - first[2]) > 1e-6 * reach)
      return file->cells[n];
  return -1;
}

static PetscErrorCode StackNodes(const FrvmsSpan *span, const FrvmsFile *plane, FrvmsFile *file)
{
  const PetscInt top = span->cells * plane->degree;

  PetscFunctionBeginUser;
  for (PetscInt level = 0; level <= top; level++)
    for (PetscInt n = 0; n < plane->nodeCount; n++) {
      FrvmsFileNode node = plane->nodes[n];

      node.position[2] = span->length * ((PetscReal)level / top);
      PetscCall(FrvmsFileAddNode(file, node));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddLayer(const FrvmsFile *plane, PetscInt layer, FrvmsFile *file)
{
  const PetscInt size = FrvmsFileCellSize(plane), height = plane->degree * plane->nodeCount, base = layer * height;

  PetscFunctionBeginUser;
  for (PetscInt cell = 0; cell < plane->cellCount; cell++) {
    const PetscInt *flat = FrvmsFileCell(plane, cell);
    PetscInt        nodes[FRVMS_MAX_CELL_NODES];

    for (PetscInt n = 0; n < FrvmsFileCellSize(file); n++)
      nodes[n] = flat[n % size] < 0 ? -1 : base + n / size * plane->nodeCount + flat[n % size];
    PetscCall(FrvmsFileAddCell(file, nodes));
  }
  for (PetscInt q = 0; q < plane->quadrangleCount; q++) {
    FrvmsFileQuadrangle side = plane->quadrangles[q];

    for (int c = 0; c < 4; c++) side.corners[c] += base + c / 2 * height;
    PetscCall(FrvmsFileAddQuadrangle(file, side));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The plane's periodic edges become periodic faces. */
static PetscErrorCode StackLinks(const FrvmsSpan *span, PetscInt height, FrvmsFile *file)
{
  PetscFunctionBeginUser;
  for (FrvmsFileLink *link = file->links; link && link < file->links + file->linkCount; link++) {
    const PetscInt count = link->pairCount;

    for (PetscInt layer = 1; layer <= span->cells; layer++)
      for (PetscInt pair = 0; pair < count; pair++)
        PetscCall(FrvmsLinkAddPair(link, link->pairs[pair][0] + layer * height, link->pairs[pair][1] + layer * height));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode JoinEnds(const FrvmsSpan *span, const FrvmsFile *plane, FrvmsFile *file)
{
  FrvmsFileLink link = {.surfaces = {-1, -1}, .hasMotion = PETSC_TRUE, .motion = FRVMS_AT_REST};

  PetscFunctionBeginUser;
  link.motion.shift[2] = span->length;
  for (PetscInt n = 0; n < plane->nodeCount; n++)
    PetscCall(FrvmsLinkAddPair(&link, file->nodeCount - plane->nodeCount + n, n));
  PetscCall(FrvmsFileAddLink(file, link));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The new group's tag lies above those of groups without a name too. */
static PetscErrorCode NameEnd(const FrvmsFile *plane, PetscInt offset, const char name[], FrvmsFile *file)
{
  static const int round[4] = {0, 1, 3, 2};
  FrvmsFileGroup   group = {.tag = file->groupCount ? file->groups[file->groupCount - 1].tag : 0};

  PetscFunctionBeginUser;
  for (PetscInt q = 0; q < plane->quadrangleCount; q++) group.tag = PetscMax(group.tag, plane->quadrangles[q].group);
  group.tag++;
  PetscCall(PetscStrncpy(group.name, name, sizeof(group.name)));
  PetscCall(FrvmsGrow(file->groupCount, sizeof(group), &file->groups));
  file->groups[file->groupCount++] = group;
  for (PetscInt cell = 0; cell < plane->cellCount; cell++) {
    FrvmsFileQuadrangle end = {.group = group.tag};

    for (int c = 0; c < 4; c++)
      end.corners[c] = offset + FrvmsFileCell(plane, cell)[FrvmsCornerNode(plane->degree, round[c])];
    PetscCall(FrvmsFileAddQuadrangle(file, end));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFileExtrude(const FrvmsSpan *span, FrvmsFile *file)
{
  FrvmsFile      plane = *file;
  const PetscInt stray = FrvmsFileFindNodeOffPlane(file);
  const double   levels = (double)span->cells * file->degree + 1;

  PetscFunctionBeginUser;
  if (stray >= 0) {
    const PetscReal *x = file->nodes[stray].position;

    FrvmsFileRefuse(file, "has quadrangles only, and they do not lie in one plane z = %g: a node is at (%g, %g, %g)",
                    file->nodes[file->cells[0]].position[2], x[0], x[1], x[2]);
  }
  if (!FrvmsFileHasRoom(file, (double)span->cells * file->cellCount, 1000, "cells once it is extruded") ||
      !FrvmsFileHasRoom(file, levels * file->nodeCount, 4 * sizeof(FrvmsFileNode), "nodes once it is extruded"))
    PetscFunctionReturn(PETSC_SUCCESS);
  file->isPlane = PETSC_FALSE;
  file->dummySpan = !span->isGiven;
  file->nodeCount = file->cellCount = file->quadrangleCount = 0;
  file->nodes = NULL;
  file->cells = NULL;
  file->quadrangles = NULL;
  PetscCall(StackNodes(span, &plane, file));
  for (PetscInt layer = 0; layer < span->cells; layer++) PetscCall(AddLayer(&plane, layer, file));
  PetscCall(StackLinks(span, plane.degree * plane.nodeCount, file));
  if (span->isPeriodic) PetscCall(JoinEnds(span, &plane, file));
  else {
    PetscCall(NameEnd(&plane, 0, "zmin", file));
    PetscCall(NameEnd(&plane, file->nodeCount - plane.nodeCount, "zmax", file));
  }
  PetscCall(PetscFree(plane.nodes));
  PetscCall(PetscFree(plane.cells));
  PetscCall(PetscFree(plane.quadrangles));
  PetscFunctionReturn(PETSC_SUCCESS);
}

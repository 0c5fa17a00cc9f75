#include "mesh/formats/gmsh_elements.h"
#include "mesh/formats/gmsh_shapes.h"

/* Tags mostly count from 1. */
PetscInt FrvmsGmshFindNode(const FrvmsFile *file, PetscInt64 tag)
{
  if (!file->nodes) return -1;
  if (tag >= 1 && tag <= file->nodeCount && file->nodes[tag - 1].tag == tag) return (PetscInt)tag - 1;
  const FrvmsFileNode *node = bsearch(&tag, file->nodes, file->nodeCount, sizeof(*node), FrvmsCompareTags);

  return node ? (PetscInt)(node - file->nodes) : -1;
}

/* A fault of the plane reading counts only if there turn out to be no hexahedra. */
static PetscErrorCode AddCell(FrvmsGmshReader *reader, const FrvmsShape *shape, PetscInt64 group,
                              const PetscInt nodes[])
{
  FrvmsGmshReading *reading = FrvmsGmshBoundedBy(reader, shape->dimension - 1);
  FrvmsFile        *mesh = &reading->mesh, *blamed = mesh->isPlane ? mesh : reader->file;
  PetscInt          cell[FRVMS_MAX_CELL_NODES];

  PetscFunctionBeginUser;
  if (!shape->isTensor) {
    FrvmsFileRefuseShape(blamed, shape->name, shape->dimension, reader->file->nodes[nodes[0]].position);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (!mesh->cellCount) {
    mesh->degree = shape->degree;
    reading->cellNodeCount = shape->nodeCount;
    FrvmsShapeNodePlaces(shape->dimension, shape->degree, reading->places);
  } else if (shape->nodeCount != reading->cellNodeCount) {
    FrvmsFileRefuse(blamed, "mixes %s of %" PetscInt_FMT " and %" PetscInt_FMT " nodes; give all the same order",
                    shape->name, reading->cellNodeCount, shape->nodeCount);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (PetscInt n = 0; n < FrvmsFileCellSize(mesh); n++)
    cell[reading->places[n]] = n < shape->nodeCount ? nodes[n] : -1;
  /* Format 2.2 repeats an element for each physical group that it is in. */
  if (mesh->cellCount && group != reading->lastCellGroup &&
      memcmp(cell, FrvmsFileCell(mesh, mesh->cellCount - 1), FrvmsFileCellSize(mesh) * sizeof(PetscInt)) == 0)
    PetscFunctionReturn(PETSC_SUCCESS);
  reading->lastCellGroup = group;
  PetscCall(FrvmsFileAddCell(mesh, cell));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reads one element's nodes, and keeps it as a cell, and as a face in each of its groups. */
static PetscErrorCode ReadElement(FrvmsGmshReader *reader, PetscInt64 type, const FrvmsGmshMember members[],
                                  PetscInt memberCount)
{
  const FrvmsShape  shape = FrvmsShapeFromGmsh(type);
  FrvmsScanner     *in = reader->in;
  FrvmsGmshReading *bounded = shape.isTensor ? FrvmsGmshBoundedBy(reader, shape.dimension) : NULL;
  PetscInt          nodes[FRVMS_MAX_CELL_NODES] = {0};

  PetscFunctionBeginUser;
  if (!shape.name)
    FrvmsScanRefuse(in,
                    "holds elements of Gmsh's type %" PetscInt64_FMT "; only hexahedra of order 1 to 5 are allowed, "
                    "or such quadrangles in two dimensions. If the order is higher, mesh it again with -order 5",
                    type);
  for (PetscInt n = 0; n < shape.nodeCount; n++) {
    const PetscInt64 tag = FrvmsScanSize(in);

    nodes[n] = FrvmsGmshFindNode(reader->file, tag);
    if (nodes[n] < 0)
      FrvmsScanRefuse(in, "has an element on node %" PetscInt64_FMT ", which $Nodes does not list", tag);
  }
  if (!FrvmsScanning(in) || !reader->file->nodes) PetscFunctionReturn(PETSC_SUCCESS);
  if (shape.dimension >= 2) PetscCall(AddCell(reader, &shape, members[0].group, nodes));
  for (PetscInt m = 0; m < memberCount && bounded; m++) {
    const PetscBool isEdge = shape.dimension == 1;

    /* A group's sign only orients the surface. */
    PetscCall(FrvmsFileAddQuadrangle(
        &bounded->mesh, (FrvmsFileQuadrangle){{nodes[0], nodes[1], nodes[isEdge ? 1 : 2], nodes[isEdge ? 0 : 3]},
                                              members[m].tag,
                                              llabs(members[m].group)}));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsGmshReadBlock4(FrvmsGmshReader *reader, PetscInt *found)
{
  FrvmsScanner *in = reader->in;

  PetscFunctionBeginUser;
  const FrvmsGmshReading *reading = FrvmsGmshBoundedBy(reader, FrvmsScanInt(in));
  const FrvmsGmshMember   alone = {.tag = FrvmsScanInt(in)};
  const PetscInt64        type = FrvmsScanInt(in);
  const PetscInt          count = FrvmsScanCount(in, 2, "elements");
  const FrvmsGmshMember  *first = reading && reading->members ? bsearch(&alone, reading->members, reading->memberCount,
                                                                        sizeof(FrvmsGmshMember), FrvmsCompareTags)
                                                              : NULL;
  PetscInt                groups = 1;

  while (first && first > reading->members && first[-1].tag == alone.tag) first--;
  while (first && first + groups < reading->members + reading->memberCount && first[groups].tag == alone.tag) groups++;
  for (PetscInt n = 0; n < count && FrvmsScanning(in); n++) {
    (void)FrvmsScanSize(in);
    PetscCall(ReadElement(reader, type, first ? first : &alone, groups));
  }
  *found += count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In text each element is a block, with its number before its type; in binary the numbers follow the block's head. */
PetscErrorCode FrvmsGmshReadBlock2(FrvmsGmshReader *reader, PetscInt *found)
{
  FrvmsScanner *in = reader->in;

  PetscFunctionBeginUser;
  if (!in->binary) (void)FrvmsScanInt(in);
  const PetscInt64 type = FrvmsScanInt(in);
  const PetscInt   count = in->binary ? FrvmsScanCount(in, 2, "elements") : 1,
                 tagCount = reader->isVersion1 ? 2 : FrvmsScanCount(in, 1, "tags");

  for (PetscInt n = 0; n < count && FrvmsScanning(in); n++) {
    if (in->binary) (void)FrvmsScanInt(in);
    const PetscInt64 group = tagCount > 0 ? FrvmsScanInt(in) : 0, entity = tagCount > 1 ? FrvmsScanInt(in) : 0;

    for (PetscInt t = 2; t < tagCount; t++) (void)FrvmsScanInt(in);
    if (reader->isVersion1) (void)FrvmsScanInt(in); /* the count of nodes */
    PetscCall(ReadElement(reader, type, &(FrvmsGmshMember){.tag = entity, .group = group}, 1));
  }
  *found += count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The sections of Gmsh's formats 2.2 and 4.1. */
#include "mesh/scanner.h"
#include "mesh/shapes.h"

/* Cubes of differences must not overflow. */
static const PetscReal largestCoordinate = 1e30;

typedef struct {
  PetscInt64 tag, group;
} Surface;

typedef struct {
  FrvmsScanner *in;
  FrvmsFile    *file;
  PetscBool     isVersion4;
  PetscInt      surfaceCount;
  Surface      *surfaces; /* sorted by tag */
  PetscInt      cellNodeCount, places[FRVMS_MAX_CELL_NODES];
  PetscInt64    lastCellGroup;
} Reader;

static void ReadFormat(Reader *reader)
{
  FrvmsScanner *in = reader->in;
  char          version[FRVMS_WORD_SIZE];

  FrvmsScanWord(in, version);
  const PetscBool  binary = FrvmsScanInt(in) != 0;
  const PetscInt64 dataSize = FrvmsScanInt(in);

  reader->isVersion4 = strcmp(version, "4.1") == 0;
  if (!reader->isVersion4 && strtol(version, NULL, 10) != 2)
    FrvmsScanRefuse(in, "has Gmsh's format %s; save it as 4.1 or 2.2", version);
  if (binary && dataSize != 8 && !(reader->isVersion4 && dataSize == 4))
    FrvmsScanRefuse(in, "has binary numbers of %" PetscInt64_FMT " bytes; save it as text", dataSize);
  in->isBinaryFile = binary;
  in->sizeBytes = reader->isVersion4 && dataSize == 8 ? 8 : 4;
  FrvmsScanStartData(in);
  if (binary && FrvmsScanInt(in) != 1) FrvmsScanRefuse(in, "is damaged, or has another byte order; save it as text");
}

static PetscErrorCode ReadNames(Reader *reader)
{
  FrvmsFile     *file = reader->file;
  const PetscInt count = FrvmsScanCount(reader->in, 3, "names");

  PetscFunctionBeginUser;
  for (PetscInt n = 0; n < count && FrvmsScanning(reader->in); n++) {
    const PetscInt64 dimension = FrvmsScanInt(reader->in);
    FrvmsFileGroup   group = {.tag = FrvmsScanInt(reader->in)};

    FrvmsScanQuoted(reader->in, sizeof(group.name), group.name);
    if (dimension != 2 || !group.name[0]) continue;
    PetscCall(FrvmsGrow(file->groupCount, sizeof(group), &file->groups));
    file->groups[file->groupCount++] = group;
  }
  if (file->groups) qsort(file->groups, file->groupCount, sizeof(*file->groups), FrvmsCompareTags);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reads a counted list of tags. Returns the first, or 0. */
static PetscInt64 ReadTags(FrvmsScanner *in)
{
  const PetscInt   count = FrvmsScanCount(in, 1, "tags");
  const PetscInt64 first = count ? FrvmsScanInt(in) : 0;

  for (PetscInt n = 1; n < count; n++) (void)FrvmsScanInt(in);
  return first;
}

static PetscErrorCode ReadEntities(Reader *reader)
{
  FrvmsScanner *in = reader->in;
  PetscInt      counts[4];

  PetscFunctionBeginUser;
  FrvmsScanStartData(in);
  for (int dimension = 0; dimension < 4; dimension++) counts[dimension] = FrvmsScanCount(in, 5, "entities");
  for (int dimension = 0; dimension < 4; dimension++)
    for (PetscInt n = 0; n < counts[dimension] && FrvmsScanning(in); n++) {
      Surface entity = {.tag = FrvmsScanInt(in)};

      for (int bound = 0; bound < (dimension ? 6 : 3); bound++) (void)FrvmsScanReal(in);
      entity.group = ReadTags(in);
      if (dimension > 0) (void)ReadTags(in);
      if (dimension != 2) continue;
      PetscCall(FrvmsGrow(reader->surfaceCount, sizeof(entity), &reader->surfaces));
      reader->surfaces[reader->surfaceCount++] = entity;
    }
  if (reader->surfaces) qsort(reader->surfaces, reader->surfaceCount, sizeof(Surface), FrvmsCompareTags);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The head of $Nodes or $Elements. Returns the number of items. */
static PetscInt ReadTotals(const Reader *reader, const char items[], PetscInt *blocks)
{
  FrvmsScanner *in = reader->in;

  if (reader->isVersion4) {
    FrvmsScanStartData(in);
    *blocks = FrvmsScanCount(in, 4, "blocks");
  }
  const PetscInt total = FrvmsScanCount(in, 2, items);

  if (!reader->isVersion4) FrvmsScanStartData(in);
  for (int bound = 0; bound < 2 && reader->isVersion4; bound++) (void)FrvmsScanSize(in);
  return total;
}

static void CheckTotal(FrvmsScanner *in, PetscInt announced, PetscInt found)
{
  if (found != announced)
    FrvmsScanRefuse(in, "has a wrong header: $%s announces %" PetscInt_FMT ", and its blocks hold %s%" PetscInt_FMT,
                    in->section, announced, found > announced ? "at least " : "", found);
}

static PetscErrorCode AddNode(FrvmsScanner *in)
{
  FrvmsFile *file = in->file;

  PetscFunctionBeginUser;
  PetscCall(FrvmsGrow(file->nodeCount, sizeof(*file->nodes), &file->nodes));
  file->nodes[file->nodeCount++] = (FrvmsFileNode){.tag = FrvmsScanSize(in)};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ReadPosition(FrvmsScanner *in, FrvmsFileNode *node)
{
  PetscReal *x = node->position;

  for (int d = 0; d < 3; d++) x[d] = FrvmsScanReal(in);
  if (!(PetscAbsReal(x[0]) + PetscAbsReal(x[1]) + PetscAbsReal(x[2]) < largestCoordinate))
    FrvmsScanRefuse(in, "has node %" PetscInt64_FMT " at (%g, %g, %g); coordinates must be finite, and below %g",
                    node->tag, x[0], x[1], x[2], largestCoordinate);
}

/* In format 4.1, all of a block's tags come before its positions. */
static PetscErrorCode ReadNodeBlock(FrvmsScanner *in)
{
  FrvmsFile       *file = in->file;
  const PetscInt64 dimension = FrvmsScanInt(in);

  PetscFunctionBeginUser;
  (void)FrvmsScanInt(in);
  const PetscInt64 parameters = FrvmsScanInt(in) ? PetscMin(dimension, 3) : 0;
  const PetscInt   count = FrvmsScanCount(in, 4, "nodes"), first = file->nodeCount;

  for (PetscInt n = 0; n < count && FrvmsScanning(in); n++) PetscCall(AddNode(in));
  for (PetscInt n = first; n < file->nodeCount; n++) {
    ReadPosition(in, &file->nodes[n]);
    for (PetscInt64 p = 0; p < parameters; p++) (void)FrvmsScanReal(in);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadNodes(Reader *reader)
{
  FrvmsScanner  *in = reader->in;
  FrvmsFile     *file = reader->file;
  PetscInt       blocks = 0;
  const PetscInt total = ReadTotals(reader, "nodes", &blocks);

  PetscFunctionBeginUser;
  if (file->nodeCount) FrvmsScanRefuse(in, "has more than one $Nodes section");
  for (PetscInt b = 0; b < blocks && file->nodeCount <= total && FrvmsScanning(in); b++) PetscCall(ReadNodeBlock(in));
  while (!reader->isVersion4 && file->nodeCount < total && FrvmsScanning(in)) {
    PetscCall(AddNode(in));
    ReadPosition(in, &file->nodes[file->nodeCount - 1]);
  }
  CheckTotal(in, total, file->nodeCount);
  if (!file->nodes) PetscFunctionReturn(PETSC_SUCCESS);
  qsort(file->nodes, file->nodeCount, sizeof(*file->nodes), FrvmsCompareTags);
  for (PetscInt n = 1; n < file->nodeCount; n++)
    if (file->nodes[n].tag == file->nodes[n - 1].tag)
      FrvmsFileRefuse(file, "lists node %" PetscInt64_FMT " twice", file->nodes[n].tag);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The index of a node, or -1. Tags mostly count from 1. */
static PetscInt FindNode(const FrvmsFile *file, PetscInt64 tag)
{
  if (!file->nodes) return -1;
  if (tag >= 1 && tag <= file->nodeCount && file->nodes[tag - 1].tag == tag) return (PetscInt)tag - 1;
  const FrvmsFileNode *node = bsearch(&tag, file->nodes, file->nodeCount, sizeof(*node), FrvmsCompareTags);

  return node ? (PetscInt)(node - file->nodes) : -1;
}

static PetscErrorCode AddCell(Reader *reader, const FrvmsShape *shape, PetscInt64 group, const PetscInt nodes[])
{
  FrvmsFile   *file = reader->file;
  const size_t bytes = FrvmsCellNodeCount(shape->degree) * sizeof(PetscInt);
  PetscInt     cell[FRVMS_MAX_CELL_NODES];

  PetscFunctionBeginUser;
  if (!file->cellCount) {
    file->degree = shape->degree;
    reader->cellNodeCount = shape->nodeCount;
    FrvmsShapeNodePlaces(shape->degree, reader->places);
  } else if (shape->nodeCount != reader->cellNodeCount) {
    FrvmsScanRefuse(reader->in,
                    "mixes hexahedra of %" PetscInt_FMT " and %" PetscInt_FMT " nodes; give all the same order",
                    reader->cellNodeCount, shape->nodeCount);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (PetscInt n = 0; n < FrvmsCellNodeCount(shape->degree); n++)
    cell[reader->places[n]] = n < shape->nodeCount ? nodes[n] : -1;
  /* Format 2.2 repeats an element for each physical group that it is in. */
  if (file->cellCount && group != reader->lastCellGroup &&
      memcmp(cell, FrvmsFileCell(file, file->cellCount - 1), bytes) == 0)
    PetscFunctionReturn(PETSC_SUCCESS);
  reader->lastCellGroup = group;
  PetscCall(FrvmsGrow(file->cellCount, bytes, &file->cells));
  memcpy(FrvmsFileCell(file, file->cellCount++), cell, bytes);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reads one element's nodes, and keeps it if it is a cell or a face. */
static PetscErrorCode ReadElement(Reader *reader, PetscInt64 type, PetscInt64 surface, PetscInt64 group)
{
  const FrvmsShape shape = FrvmsShapeFromGmsh(type);
  FrvmsScanner    *in = reader->in;
  FrvmsFile       *file = reader->file;
  PetscInt         nodes[FRVMS_MAX_CELL_NODES] = {0};

  PetscFunctionBeginUser;
  if (!shape.name)
    FrvmsScanRefuse(in, "holds elements of Gmsh's type %" PetscInt64_FMT "; only hexahedra of order 1 to 5 are allowed",
                    type);
  for (PetscInt n = 0; n < shape.nodeCount; n++) {
    const PetscInt64 tag = FrvmsScanSize(in);

    nodes[n] = FindNode(file, tag);
    if (nodes[n] < 0)
      FrvmsScanRefuse(in, "has an element on node %" PetscInt64_FMT ", which $Nodes does not list", tag);
  }
  if (!FrvmsScanning(in) || !file->nodes) PetscFunctionReturn(PETSC_SUCCESS);
  if (shape.role == FRVMS_SHAPE_REFUSED) {
    const PetscReal *x = file->nodes[nodes[0]].position;

    FrvmsScanRefuse(in, "holds %s, the first at (%g, %g, %g); only hexahedra are allowed", shape.name, x[0], x[1],
                    x[2]);
  } else if (shape.role == FRVMS_SHAPE_QUADRANGLE) {
    PetscCall(FrvmsGrow(file->quadrangleCount, sizeof(*file->quadrangles), &file->quadrangles));
    /* A group's sign only orients the surface. */
    file->quadrangles[file->quadrangleCount++] =
        (FrvmsFileQuadrangle){{nodes[0], nodes[1], nodes[2], nodes[3]}, surface, llabs(group)};
  } else if (shape.role == FRVMS_SHAPE_HEXAHEDRON) PetscCall(AddCell(reader, &shape, group, nodes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadElementBlock4(Reader *reader, PetscInt *found)
{
  FrvmsScanner *in = reader->in;

  PetscFunctionBeginUser;
  const PetscInt64 dimension = FrvmsScanInt(in), entity = FrvmsScanInt(in), type = FrvmsScanInt(in);
  const PetscInt   count = FrvmsScanCount(in, 2, "elements");
  const Surface *surface = dimension == 2 && reader->surfaces ? bsearch(&entity, reader->surfaces, reader->surfaceCount,
                                                                        sizeof(Surface), FrvmsCompareTags)
                                                              : NULL;

  for (PetscInt n = 0; n < count && FrvmsScanning(in); n++) {
    (void)FrvmsScanSize(in);
    PetscCall(ReadElement(reader, type, entity, surface ? surface->group : 0));
  }
  *found += count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In text each element is a block, with its number before its type; in binary the numbers follow the block's head. */
static PetscErrorCode ReadElementBlock2(Reader *reader, PetscInt *found)
{
  FrvmsScanner *in = reader->in;

  PetscFunctionBeginUser;
  if (!in->binary) (void)FrvmsScanInt(in);
  const PetscInt64 type = FrvmsScanInt(in);
  const PetscInt   count = in->binary ? FrvmsScanCount(in, 2, "elements") : 1, tagCount = FrvmsScanCount(in, 1, "tags");

  for (PetscInt n = 0; n < count && FrvmsScanning(in); n++) {
    if (in->binary) (void)FrvmsScanInt(in);
    const PetscInt64 group = tagCount > 0 ? FrvmsScanInt(in) : 0, entity = tagCount > 1 ? FrvmsScanInt(in) : 0;

    for (PetscInt t = 2; t < tagCount; t++) (void)FrvmsScanInt(in);
    PetscCall(ReadElement(reader, type, entity, group));
  }
  *found += count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadElements(Reader *reader)
{
  FrvmsScanner  *in = reader->in;
  PetscInt       blocks = 0, found = 0;
  const PetscInt total = ReadTotals(reader, "elements", &blocks);

  PetscFunctionBeginUser;
  if (reader->file->cellCount) FrvmsScanRefuse(in, "has more than one $Elements section");
  for (PetscInt b = 0; b < blocks && found <= total && FrvmsScanning(in); b++)
    PetscCall(ReadElementBlock4(reader, &found));
  while (!reader->isVersion4 && found < total && FrvmsScanning(in)) PetscCall(ReadElementBlock2(reader, &found));
  CheckTotal(in, total, found);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ReadMotion(const Reader *reader, FrvmsFileLink *link)
{
  FrvmsScanner  *in = reader->in;
  const PetscInt count = reader->isVersion4 ? FrvmsScanCount(in, 1, "entries of a transform")
                                            : 16 * (PetscInt)FrvmsScanAccept(in, "Affine");

  link->hasMotion = count == 16;
  for (PetscInt n = 0; n < count; n++) {
    const PetscReal entry = FrvmsScanReal(in);

    if (n < 12 && n % 4 < 3) link->motion.rotation[n / 4][n % 4] = entry;
    else if (n < 12) link->motion.shift[n / 4] = entry;
  }
}

/* Only the links of surfaces matter. They may name nodes that Gmsh did not save. */
static PetscErrorCode ReadLink(Reader *reader)
{
  FrvmsScanner   *in = reader->in;
  FrvmsFile      *file = reader->file;
  const PetscBool wanted = FrvmsScanInt(in) == 2;
  FrvmsFileLink   link = {0};

  PetscFunctionBeginUser;
  for (int side = 0; side < 2; side++) link.surfaces[side] = FrvmsScanInt(in);
  ReadMotion(reader, &link);
  for (PetscInt left = FrvmsScanCount(in, 2, "pairs of nodes"); left > 0 && FrvmsScanning(in); left--) {
    const PetscInt copy = FindNode(file, FrvmsScanSize(in)), original = FindNode(file, FrvmsScanSize(in));

    if (!wanted || copy < 0 || original < 0) continue;
    PetscCall(FrvmsGrow(link.pairCount, sizeof(*link.pairs), &link.pairs));
    link.pairs[link.pairCount][0] = copy;
    link.pairs[link.pairCount++][1] = original;
  }
  if (!wanted) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsGrow(file->linkCount, sizeof(link), &file->links));
  file->links[file->linkCount++] = link;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadLinks(Reader *reader)
{
  FrvmsScanner *in = reader->in;

  PetscFunctionBeginUser;
  if (!reader->file->nodeCount) FrvmsScanRefuse(in, "has $Periodic before $Nodes");
  if (reader->isVersion4) FrvmsScanStartData(in);
  for (PetscInt left = FrvmsScanCount(in, 4, "links"); left > 0 && FrvmsScanning(in); left--)
    PetscCall(ReadLink(reader));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSection(Reader *reader, const char name[])
{
  PetscFunctionBeginUser;
  PetscCall(PetscStrncpy(reader->in->section, name, sizeof(reader->in->section)));
  if (strcmp(name, "MeshFormat") == 0) ReadFormat(reader);
  else if (strcmp(name, "PhysicalNames") == 0) PetscCall(ReadNames(reader));
  else if (strcmp(name, "Entities") == 0) PetscCall(ReadEntities(reader));
  else if (strcmp(name, "Nodes") == 0) PetscCall(ReadNodes(reader));
  else if (strcmp(name, "Elements") == 0) PetscCall(ReadElements(reader));
  else if (strcmp(name, "Periodic") == 0) PetscCall(ReadLinks(reader));
  else if (strcmp(name, "PartitionedEntities") == 0) FrvmsScanRefuse(reader->in, "is partitioned; save it whole");
  else FrvmsScanSkipSection(reader->in);
  FrvmsScanEndSection(reader->in);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFileReadGmsh(FrvmsFile *file)
{
  FrvmsScanner in;
  Reader       reader = {.in = &in, .file = file};
  char         word[FRVMS_WORD_SIZE];

  PetscFunctionBeginUser;
  FrvmsScannerOpen(file, &in);
  FrvmsScanWord(&in, word);
  if (strcmp(word, "$MeshFormat") != 0 && strcmp(word, "$Comments") != 0)
    FrvmsFileRefuse(file, "is not a Gmsh mesh: it begins with '%s', not $MeshFormat", word);
  for (; word[0] && FrvmsScanning(&in); FrvmsScanWord(&in, word))
    if (word[0] == '$') PetscCall(ReadSection(&reader, word + 1));
    else FrvmsScanRefuse(&in, "has '%s' where a section should begin", word);
  if (!file->cellCount)
    FrvmsFileRefuse(file,
                    "holds no hexahedra (%" PetscInt_FMT " nodes, %" PetscInt_FMT
                    " quadrangles). Is it whole, was it meshed in three dimensions, and is there a Physical Volume?",
                    file->nodeCount, file->quadrangleCount);
  FrvmsScannerClose(&in);
  PetscCall(PetscFree(reader.surfaces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The sections of Gmsh's formats 1, 2.2 and 4.1. */
#include "mesh/formats/extrude.h"
#include "mesh/formats/gmsh_elements.h"
#include "mesh/formats/readers.h"
#include <frvms/messages.h>

static void ReadFormat(FrvmsGmshReader *reader)
{
  FrvmsScanner *in = reader->in;
  char          version[FRVMS_WORD_SIZE];

  FrvmsScanWord(in, version);
  const PetscBool  binary = FrvmsScanInt(in) != 0;
  const PetscInt64 dataSize = FrvmsScanInt(in);

  reader->isVersion4 = strcmp(version, "4.1") == 0;
  if (!reader->isVersion4 && strtol(version, NULL, 10) != 2)
    FrvmsScanRefuse(in, "has Gmsh's format %s; save it as 4.1 or 2.2: gmsh OLD.msh -save -format msh41 -o NEW.msh",
                    version);
  if (binary && dataSize != 8 && !(reader->isVersion4 && dataSize == 4))
    FrvmsScanRefuse(in, "has binary numbers of %" PetscInt64_FMT " bytes; save it as text", dataSize);
  in->isBinaryFile = binary;
  in->sizeBytes = reader->isVersion4 && dataSize == 8 ? 8 : 4;
  FrvmsScanStartData(in);
  if (binary && FrvmsScanInt(in) != 1) FrvmsScanRefuse(in, "is damaged, or has another byte order; save it as text");
}

static PetscErrorCode ReadNames(FrvmsGmshReader *reader)
{
  const PetscInt count = FrvmsScanCount(reader->in, 3, "names");

  PetscFunctionBeginUser;
  for (PetscInt n = 0; n < count && FrvmsScanning(reader->in); n++) {
    FrvmsGmshReading *reading = FrvmsGmshBoundedBy(reader, FrvmsScanInt(reader->in));
    FrvmsFileGroup    group = {.tag = FrvmsScanInt(reader->in)};

    FrvmsScanQuoted(reader->in, sizeof(group.name), group.name);
    if (!reading || !group.name[0]) continue;
    PetscCall(FrvmsGrow(reading->mesh.groupCount, sizeof(group), &reading->mesh.groups));
    reading->mesh.groups[reading->mesh.groupCount++] = group;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int CompareMembers(const void *a, const void *b)
{
  const FrvmsGmshMember *first = a, *second = b;

  return first->tag != second->tag ? FrvmsCompareTags(a, b)
                                   : (first->rank > second->rank) - (first->rank < second->rank);
}

static PetscErrorCode ReadEntities(FrvmsScanner *in, int dimension, PetscInt count, FrvmsGmshReading *reading)
{
  PetscFunctionBeginUser;
  for (PetscInt n = 0; n < count && FrvmsScanning(in); n++) {
    const PetscInt64 tag = FrvmsScanInt(in);

    for (int bound = 0; bound < (dimension ? 6 : 3); bound++) (void)FrvmsScanReal(in);
    for (PetscInt left = FrvmsScanCount(in, 1, "tags"); left > 0 && FrvmsScanning(in); left--) {
      const PetscInt64 group = FrvmsScanInt(in);

      if (!reading) continue;
      PetscCall(FrvmsGrow(reading->memberCount, sizeof(FrvmsGmshMember), &reading->members));
      reading->members[reading->memberCount] = (FrvmsGmshMember){tag, group, reading->memberCount};
      reading->memberCount++;
    }
    for (PetscInt left = dimension ? FrvmsScanCount(in, 1, "tags") : 0; left > 0; left--) (void)FrvmsScanInt(in);
  }
  if (reading && reading->members)
    qsort(reading->members, reading->memberCount, sizeof(FrvmsGmshMember), CompareMembers);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadAllEntities(FrvmsGmshReader *reader)
{
  PetscInt counts[4];

  PetscFunctionBeginUser;
  FrvmsScanStartData(reader->in);
  for (int dimension = 0; dimension < 4; dimension++) counts[dimension] = FrvmsScanCount(reader->in, 5, "entities");
  for (int dimension = 0; dimension < 4; dimension++)
    PetscCall(ReadEntities(reader->in, dimension, counts[dimension], FrvmsGmshBoundedBy(reader, dimension)));
  reader->hasVolumes = counts[3] > 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The head of $Nodes or $Elements. Returns the number of items. */
static PetscInt ReadTotals(const FrvmsGmshReader *reader, const char items[], PetscInt *blocks)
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

static void ReadPosition(FrvmsScanner *in, FrvmsFileNode *node)
{
  for (int d = 0; d < 3; d++) node->position[d] = FrvmsScanReal(in);
  FrvmsFileCheckNode(in->file, node);
}

/* Format 2.2's place of a node on its curve or surface. */
static void SkipParameters(FrvmsScanner *in)
{
  const PetscInt64 dimension = FrvmsScanInt(in);

  (void)FrvmsScanInt(in);
  for (PetscInt64 p = 0; p < dimension && dimension < 3; p++) (void)FrvmsScanReal(in);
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

  for (PetscInt n = 0; n < count && FrvmsScanning(in); n++)
    PetscCall(FrvmsFileAddNode(file, (FrvmsFileNode){.tag = FrvmsScanSize(in)}));
  for (PetscInt n = first; n < file->nodeCount; n++) {
    ReadPosition(in, &file->nodes[n]);
    for (PetscInt64 p = 0; p < parameters; p++) (void)FrvmsScanReal(in);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadNodes(FrvmsGmshReader *reader, PetscBool parametric)
{
  FrvmsScanner  *in = reader->in;
  FrvmsFile     *file = reader->file;
  PetscInt       blocks = 0;
  const PetscInt total = ReadTotals(reader, "nodes", &blocks);

  PetscFunctionBeginUser;
  if (file->nodeCount) FrvmsScanRefuse(in, "has more than one $Nodes section");
  for (PetscInt b = 0; b < blocks && file->nodeCount <= total && FrvmsScanning(in); b++) PetscCall(ReadNodeBlock(in));
  while (!reader->isVersion4 && file->nodeCount < total && FrvmsScanning(in)) {
    PetscCall(FrvmsFileAddNode(file, (FrvmsFileNode){.tag = FrvmsScanSize(in)}));
    ReadPosition(in, &file->nodes[file->nodeCount - 1]);
    if (parametric) SkipParameters(in);
  }
  CheckTotal(in, total, file->nodeCount);
  if (!file->nodes) PetscFunctionReturn(PETSC_SUCCESS);
  qsort(file->nodes, file->nodeCount, sizeof(*file->nodes), FrvmsCompareTags);
  for (PetscInt n = 1; n < file->nodeCount; n++)
    if (file->nodes[n].tag == file->nodes[n - 1].tag)
      FrvmsFileRefuse(file, "lists node %" PetscInt64_FMT " twice", file->nodes[n].tag);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadElements(FrvmsGmshReader *reader)
{
  FrvmsScanner  *in = reader->in;
  PetscInt       blocks = 0, found = 0;
  const PetscInt total = ReadTotals(reader, "elements", &blocks);

  PetscFunctionBeginUser;
  if (reader->hasElements) FrvmsScanRefuse(in, "has more than one $Elements section");
  reader->hasElements = PETSC_TRUE;
  for (PetscInt b = 0; b < blocks && found <= total && FrvmsScanning(in); b++)
    PetscCall(FrvmsGmshReadBlock4(reader, &found));
  while (!reader->isVersion4 && found < total && FrvmsScanning(in)) PetscCall(FrvmsGmshReadBlock2(reader, &found));
  CheckTotal(in, total, found);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ReadMotion(const FrvmsGmshReader *reader, FrvmsFileLink *link)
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

/* A link may name nodes that Gmsh did not save. */
static PetscErrorCode ReadLink(FrvmsGmshReader *reader)
{
  FrvmsScanner     *in = reader->in;
  FrvmsFile        *file = reader->file;
  FrvmsGmshReading *reading = FrvmsGmshBoundedBy(reader, FrvmsScanInt(in));
  FrvmsFileLink     link = {0};

  PetscFunctionBeginUser;
  for (int side = 0; side < 2; side++) link.surfaces[side] = FrvmsScanInt(in);
  ReadMotion(reader, &link);
  for (PetscInt left = FrvmsScanCount(in, 2, "pairs of nodes"); left > 0 && FrvmsScanning(in); left--) {
    const PetscInt copy = FrvmsGmshFindNode(file, FrvmsScanSize(in)),
                   original = FrvmsGmshFindNode(file, FrvmsScanSize(in));

    if (reading && copy >= 0 && original >= 0) PetscCall(FrvmsLinkAddPair(&link, copy, original));
  }
  if (reading) PetscCall(FrvmsFileAddLink(&reading->mesh, link));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadLinks(FrvmsGmshReader *reader)
{
  FrvmsScanner *in = reader->in;

  PetscFunctionBeginUser;
  if (!reader->file->nodeCount) FrvmsScanRefuse(in, "has $Periodic before $Nodes");
  if (reader->isVersion4) FrvmsScanStartData(in);
  for (PetscInt left = FrvmsScanCount(in, 4, "links"); left > 0 && FrvmsScanning(in); left--)
    PetscCall(ReadLink(reader));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSection(FrvmsGmshReader *reader, const char name[])
{
  PetscFunctionBeginUser;
  PetscCall(PetscStrncpy(reader->in->section, name, sizeof(reader->in->section)));
  if (strcmp(name, "MeshFormat") == 0) ReadFormat(reader);
  else if (strcmp(name, "PhysicalNames") == 0) PetscCall(ReadNames(reader));
  else if (strcmp(name, "Entities") == 0) PetscCall(ReadAllEntities(reader));
  else if (strcmp(name, "Nodes") == 0 || strcmp(name, "NOD") == 0) PetscCall(ReadNodes(reader, PETSC_FALSE));
  else if (strcmp(name, "ParametricNodes") == 0) PetscCall(ReadNodes(reader, PETSC_TRUE));
  else if (strcmp(name, "Elements") == 0 || strcmp(name, "ELM") == 0) PetscCall(ReadElements(reader));
  else if (strcmp(name, "Periodic") == 0) PetscCall(ReadLinks(reader));
  else if (strcmp(name, "PartitionedEntities") == 0) FrvmsScanRefuse(reader->in, "is partitioned; save it whole");
  else FrvmsScanSkipSection(reader->in);
  FrvmsScanEndSection(reader->in);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Hands the solid reading to the file, or else the plane one. */
static void Choose(FrvmsGmshReader *reader)
{
  FrvmsFile *file = reader->file, *plane = &reader->plane.mesh;
  FrvmsFile *chosen = reader->solid.mesh.cellCount ? &reader->solid.mesh : plane;

  chosen->nodes = file->nodes;
  chosen->nodeCount = file->nodeCount;
  file->nodes = NULL;
  if (chosen == plane &&
      (reader->hasVolumes || (plane->cellCount ? FrvmsFileFindNodeOffPlane(plane) >= 0 : !plane->fault[0])))
    FrvmsFileRefuse(file,
                    "holds no hexahedra (%" PetscInt_FMT " nodes, %" PetscInt_FMT
                    " quadrangles). Is it whole, was it meshed in three dimensions, and is there a Physical Volume? A "
                    "mesh of two dimensions needs a Physical Surface, no volumes, and must lie in a plane z = constant",
                    file->nodeCount, plane->cellCount);
  if (file->fault[0]) return;
  if (chosen->groups) qsort(chosen->groups, chosen->groupCount, sizeof(*chosen->groups), FrvmsCompareTags);
  *file = *chosen;
  *chosen = (FrvmsFile){0};
}

static PetscErrorCode WarnOfLostNames(const FrvmsGmshReader *reader)
{
  const FrvmsFile *file = reader->file;
  PetscBool        grouped = PETSC_FALSE;

  PetscFunctionBeginUser;
  for (PetscInt q = 0; q < file->quadrangleCount; q++) grouped = grouped || file->quadrangles[q].group;
  if (reader->isVersion1)
    PetscCall(
        FrvmsWarn(PETSC_COMM_SELF,
                  "the mesh %s has Gmsh's format 1, which stores neither names nor periodicity: its boundaries go "
                  "by their numbers. To keep the names, mesh it again with -format msh41",
                  file->path));
  else if (file->groupCount && file->quadrangleCount && !grouped)
    PetscCall(FrvmsWarn(PETSC_COMM_SELF,
                        "the mesh %s names boundaries such as '%s', but puts no face in them. In format 2.2, Gmsh's "
                        "-save_all (Mesh.SaveAll) does that: mesh it again without, or with -format msh41",
                        file->path, file->groups[0].name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsReadGmsh(FrvmsScanner *in)
{
  FrvmsGmshReader reader = {.in = in, .file = in->file, .plane.mesh = *in->file, .solid.mesh = *in->file};
  char            word[FRVMS_WORD_SIZE];

  PetscFunctionBeginUser;
  reader.plane.mesh.isPlane = PETSC_TRUE;
  FrvmsScanWord(in, word);
  reader.isVersion1 = strcmp(word, "$NOD") == 0;
  if (!reader.isVersion1 && strcmp(word, "$MeshFormat") != 0 && strcmp(word, "$Comments") != 0)
    FrvmsFileRefuse(
        in->file, "is not a Gmsh mesh: it begins with '%s', not $MeshFormat. Nor is it CGNS, Exodus II or HOPR", word);
  for (; word[0] && FrvmsScanning(in); FrvmsScanWord(in, word))
    if (word[0] == '$') PetscCall(ReadSection(&reader, word + 1));
    else FrvmsScanRefuse(in, "has '%s' where a section should begin", word);
  if (FrvmsScanning(in)) Choose(&reader);
  if (FrvmsScanning(in)) PetscCall(WarnOfLostNames(&reader));
  for (int dimension = 1; dimension <= 2; dimension++) {
    PetscCall(FrvmsFileRelease(&FrvmsGmshBoundedBy(&reader, dimension)->mesh));
    PetscCall(PetscFree(FrvmsGmshBoundedBy(&reader, dimension)->members));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

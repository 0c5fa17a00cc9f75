/* A CGNS file: its base, its zones and their boundary conditions. */
#include "mesh/formats/cgns_zone.h"
#include "mesh/formats/readers.h"

/* The base whose cells have the most dimensions; others may hold surfaces for plots. */
static PetscErrorCode ChooseBase(FrvmsCgns *cgns, const FrvmsCgnsNode *root, FrvmsCgnsNode *base)
{
  FrvmsCgnsNode *bases, *rival = NULL;
  PetscInt       count;

  PetscFunctionBeginUser;
  PetscCall(FrvmsCgnsChildren(&cgns->tree, root, "CGNSBase_t", &count, &bases));
  for (PetscInt b = 0; b < count; b++) {
    FrvmsCgnsNode *zones;
    PetscInt       zoneCount;
    double         dimensions[2];

    PetscCall(FrvmsCgnsFew(&cgns->tree, &bases[b], NULL, 2, dimensions));
    PetscCall(FrvmsCgnsChildren(&cgns->tree, &bases[b], "Zone_t", &zoneCount, &zones));
    PetscCall(PetscFree(zones));
    if (!zoneCount ||
        !(dimensions[0] >= PetscMax(2, cgns->dimension) && dimensions[0] <= dimensions[1] && dimensions[1] <= 3))
      continue;
    rival = dimensions[0] == cgns->dimension ? &bases[b] : NULL;
    if (!rival) *base = bases[b];
    cgns->dimension = (int)dimensions[0];
    cgns->coordinates = (int)dimensions[1];
  }
  FrvmsFileRequire(cgns->dimension, cgns->file, "holds no CGNS base with zones of two or three dimensions");
  FrvmsFileRequire(!rival, cgns->file, "holds more than one mesh, in the bases %s and %s; save one alone", base->name,
                   rival->name);
  PetscCall(PetscFree(bases));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadNodes(FrvmsCgns *cgns, FrvmsCgnsZone *zone, double count)
{
  static const char *const names[3] = {"CoordinateX", "CoordinateY", "CoordinateZ"};
  FrvmsArray               arrays[3] = {{0}};
  FrvmsCgnsNode            grid, rind;
  double                   planes[6] = {0};

  PetscFunctionBeginUser;
  PetscCall(FrvmsCgnsChild(&cgns->tree, &zone->node, "GridCoordinates", &grid));
  FrvmsFileRequire(grid.exists, cgns->file, "lacks GridCoordinates in %s", zone->node.name);
  PetscCall(FrvmsCgnsChild(&cgns->tree, &grid, "Rind", &rind));
  if (rind.exists) PetscCall(FrvmsCgnsFew(&cgns->tree, &rind, NULL, 2 * zone->rank, planes));
  for (int n = 0; n < 6; n++)
    FrvmsFileRequire(planes[n] == 0, cgns->file, "has ghost nodes (Rind) in %s; save it without them", zone->node.name);
  for (int d = 0; d < cgns->coordinates; d++) {
    FrvmsCgnsNode array;

    PetscCall(FrvmsCgnsNumbers(&cgns->tree, &grid, names[d], count, &arrays[d]));
    PetscCall(FrvmsCgnsChild(&cgns->tree, &grid, names[d], &array));
    PetscCall(
        FrvmsCgnsConvert(cgns, (const FrvmsCgnsNode *[]){&cgns->base, &zone->node, &grid, &array}, 4, &arrays[d]));
  }
  if (!FrvmsFileHasRoom(cgns->file, cgns->file->nodeCount + count, 2 * sizeof(FrvmsFileNode), "nodes"))
    return FRVMS_ERR_INPUT;
  zone->firstNode = cgns->file->nodeCount;
  for (size_t n = 0; n < arrays[0].count; n++) {
    FrvmsFileNode node = {.tag = (PetscInt64)n + 1};

    for (int d = 0; d < cgns->coordinates; d++) node.position[d] = arrays[d].values[n];
    PetscCall(FrvmsFileAddNode(cgns->file, node));
  }
  for (int d = 0; d < 3; d++) PetscCall(PetscFree(arrays[d].values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* So many of the block's cells each way become one, whose degree is that number. */
static PetscErrorCode AddBlockCells(FrvmsCgns *cgns, const FrvmsCgnsZone *zone)
{
  FrvmsFile     *file = cgns->file;
  const PetscInt degree = cgns->tree.source->coarsening, size = degree + 1;
  const PetscInt strides[3] = {1, zone->sizes[0], zone->sizes[0] * zone->sizes[1]};
  PetscInt       counts[3] = {1, 1, 1}, nodes[FRVMS_MAX_CELL_NODES];

  PetscFunctionBeginUser;
  PetscCall(FrvmsFileSetOrder(file, degree, PetscPowInt(size, zone->rank)));
  for (int d = 0; d < zone->rank; d++) {
    counts[d] = (zone->sizes[d] - 1) / degree;
    FrvmsFileRequire(counts[d] * degree == zone->sizes[d] - 1, file,
                     "does not suit -mesh_coarsen %" PetscInt_FMT ": its block %s has %" PetscInt_FMT " cells along %c",
                     degree, zone->node.name, zone->sizes[d] - 1, "ijk"[d]);
  }
  for (PetscInt cell = 0; cell < counts[0] * counts[1] * counts[2]; cell++) {
    for (PetscInt n = 0; n < FrvmsFileCellSize(file); n++) {
      nodes[n] = zone->firstNode;
      for (PetscInt d = 0, outer = cell, inner = n; d < 3; outer /= counts[d++], inner /= size)
        nodes[n] += (outer % counts[d] * degree + inner % size) * strides[d];
    }
    PetscCall(FrvmsFileAddCell(file, nodes));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A zone's head holds its counts of nodes, of cells and of sorted boundary nodes, each for every index. */
static PetscErrorCode ReadZone(FrvmsCgns *cgns, FrvmsCgnsZone *zone)
{
  char   type[FRVMS_NAME_SIZE] = "Structured";
  double head[9] = {0}, count = 1;

  PetscFunctionBeginUser;
  PetscCall(FrvmsCgnsText(&cgns->tree, &zone->node, "ZoneType", type));
  zone->isStructured = strcmp(type, "Structured") == 0;
  FrvmsFileRequire(zone->isStructured || strcmp(type, "Unstructured") == 0, cgns->file,
                   "has the zone %s of the unknown type '%s'", zone->node.name, type);
  FrvmsFileRequire(zone->isStructured || cgns->tree.source->coarsening == 1, cgns->file,
                   "has the unstructured zone %s, and -mesh_coarsen is for structured CGNS blocks", zone->node.name);
  zone->rank = zone->isStructured ? cgns->dimension : 1;
  PetscCall(FrvmsCgnsFew(&cgns->tree, &zone->node, NULL, 3 * zone->rank, head));
  for (int d = 0; d < zone->rank; d++) {
    FrvmsFileRequire(head[d] >= 2 && head[d] == floor(head[d]) &&
                         (!zone->isStructured || head[zone->rank + d] == head[d] - 1),
                     cgns->file, "has a wrong header: the zone %s announces %.15g nodes for %.15g cells",
                     zone->node.name, head[d], head[zone->rank + d]);
    count *= head[d];
  }
  PetscCall(ReadNodes(cgns, zone, count));
  for (int d = 0; d < 3; d++) zone->sizes[d] = d < zone->rank ? (PetscInt)head[d] : 1;
  if (zone->isStructured) PetscCall(AddBlockCells(cgns, zone));
  else PetscCall(FrvmsCgnsReadElements(cgns, zone, head[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Names a section's faces: all of them with `name`, or if that is NULL those still bare with the section's own. */
static PetscErrorCode NameSection(FrvmsCgns *cgns, const FrvmsCgnsSection *section, const char name[])
{
  PetscInt64 group = 0;

  PetscFunctionBeginUser;
  if (name) PetscCall(FrvmsFileAddGroup(cgns->file, name, &group));
  for (size_t e = 0; section->faces && section->first + (double)e <= section->last; e++) {
    const FrvmsHullFace *face = section->faces[e][0] < 0 ? NULL : FrvmsHullFind(&cgns->hull, section->faces[e]);

    if (name && section->faces[e][0] >= 0) PetscCall(FrvmsHullName(&cgns->hull, section->faces[e], group));
    else if (face && !face->isJoined)
      PetscCall(FrvmsHullNameIfBare(&cgns->hull, face->corners, section->node.name, cgns->hasConditions));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The path from the base to a boundary condition's family, or "". */
static PetscErrorCode ReadFamily(const FrvmsCgns *cgns, const FrvmsCgnsNode *condition, char path[FRVMS_NAME_SIZE])
{
  PetscFunctionBeginUser;
  path[0] = 0;
  PetscCall(FrvmsCgnsTextFrom(&cgns->tree, condition, "FamilyName", 0, path));
  const char  *start = path + (path[0] == '/');
  const size_t length = strlen(cgns->base.name);

  if (strncmp(start, cgns->base.name, length) == 0 && start[length] == '/') start += length + 1;
  FrvmsTrimName(strcmp(start, "Unspecified") == 0 ? "" : start, SIZE_MAX, path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListFamily(FrvmsCgns *cgns, const FrvmsCgnsZone *zone, const FrvmsCgnsNode *condition)
{
  char     path[FRVMS_NAME_SIZE];
  PetscInt f = 0;

  PetscFunctionBeginUser;
  cgns->hasConditions = PETSC_TRUE;
  PetscCall(ReadFamily(cgns, condition, path));
  while (f < cgns->familyCount && strcmp(cgns->families[f], path) != 0) f++;
  if (f < cgns->familyCount) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsGrow(cgns->familyCount, sizeof(path), &cgns->families));
  memcpy(cgns->families[cgns->familyCount++], path, sizeof(path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *LastPart(const char path[])
{
  return strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
}

/* A family keeps its whole path only where the last part would not tell it from another. */
static void ShortenFamily(const FrvmsCgns *cgns, char path[FRVMS_NAME_SIZE])
{
  for (PetscInt f = 0; f < cgns->familyCount; f++)
    if (strcmp(cgns->families[f], path) != 0 && strcmp(LastPart(cgns->families[f]), LastPart(path)) == 0) return;
  FrvmsTrimName(LastPart(path), SIZE_MAX, path);
}

/* A boundary goes by its family's name, or else by its own. A section of the same name says more than a set of nodes.
 */
static PetscErrorCode ReadBoundary(FrvmsCgns *cgns, const FrvmsCgnsZone *zone, const FrvmsCgnsNode *condition)
{
  const FrvmsCgnsSection *twin = NULL;
  FrvmsCgnsPatch          patch = {0};
  char                    family[FRVMS_NAME_SIZE] = "";
  PetscInt64              group;

  PetscFunctionBeginUser;
  PetscCall(ReadFamily(cgns, condition, family));
  ShortenFamily(cgns, family);
  if (cgns->isFromGmsh) PetscCall(FrvmsCgnsGmshName(cgns, family));
  const char *name = family[0] ? family : condition->name;

  PetscCall(FrvmsFileAddGroup(cgns->file, name, &group));
  PetscCall(FrvmsCgnsReadPatch(cgns, zone, condition, &patch));
  for (const FrvmsCgnsSection *section = zone->sections; section && section < zone->sections + zone->sectionCount;
       section++)
    if (section->faces && (strcmp(section->node.name, name) == 0 || strcmp(section->node.name, condition->name) == 0))
      twin = section;
  for (PetscInt n = 0; n < patch.count && patch.isOfFaces; n += 4)
    PetscCall(FrvmsHullName(&cgns->hull, &patch.nodes[n], group));
  if (!patch.isOfFaces && twin) PetscCall(NameSection(cgns, twin, name));
  else if (!patch.isOfFaces) PetscCall(FrvmsHullClaim(&cgns->hull, patch.count, patch.nodes, group));
  PetscCall(PetscFree(patch.nodes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode VisitConditions(FrvmsCgns *cgns, PetscErrorCode (*visit)(FrvmsCgns *, const FrvmsCgnsZone *,
                                                                               const FrvmsCgnsNode *))
{
  FrvmsCgnsNode holder, *conditions;
  PetscInt      count;

  PetscFunctionBeginUser;
  for (const FrvmsCgnsZone *zone = cgns->zones; zone < cgns->zones + cgns->zoneCount; zone++) {
    PetscCall(FrvmsCgnsChild(&cgns->tree, &zone->node, "ZoneBC", &holder));
    PetscCall(FrvmsCgnsChildren(&cgns->tree, &holder, "BC_t", &count, &conditions));
    for (PetscInt c = 0; c < count; c++) PetscCall(visit(cgns, zone, &conditions[c]));
    PetscCall(PetscFree(conditions));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Boundary conditions name faces first, then connections, and then the sections that hold what is left. */
static PetscErrorCode NameAndJoin(FrvmsCgns *cgns)
{
  FrvmsSeams seams;

  PetscFunctionBeginUser;
  PetscCall(FrvmsHullBuild(cgns->file, &cgns->hull));
  PetscCall(VisitConditions(cgns, ListFamily));
  PetscCall(VisitConditions(cgns, ReadBoundary));
  PetscCall(FrvmsHullSettleClaims(&cgns->hull));
  PetscCall(FrvmsSeamsBegin(cgns->file, &seams));
  PetscCall(FrvmsCgnsJoinZones(cgns, &seams));
  if (cgns->isFromGmsh && !cgns->file->isPlane) PetscCall(FrvmsCgnsGmshJoin(cgns, &seams));
  for (PetscInt z = 0; z < cgns->zoneCount; z++)
    for (PetscInt s = 0; s < cgns->zones[z].sectionCount; s++)
      if (cgns->zones[z].sections[s].type != FRVMS_CGNS_POLYGONS)
        PetscCall(NameSection(cgns, &cgns->zones[z].sections[s], NULL));
  PetscCall(FrvmsSeamsEnd(&seams));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsReadCgns(const FrvmsSource *source)
{
  FrvmsCgns     cgns = {.file = source->file};
  FrvmsCgnsNode root, note, *nodes, *connections;
  PetscInt      count;
  char          about[FRVMS_NAME_SIZE] = "";

  PetscFunctionBeginUser;
  cgns.file->format = "cgns";
  PetscCall(FrvmsCgnsOpen(source, &cgns.tree, &root));
  PetscCall(ChooseBase(&cgns, &root, &cgns.base));
  PetscCall(FrvmsCgnsChild(&cgns.tree, &cgns.base, "About", &note));
  if (strcmp(note.label, "Descriptor_t") == 0) PetscCall(FrvmsCgnsTextFrom(&cgns.tree, &note, NULL, 0, about));
  cgns.isFromGmsh = strstr(about, "Gmsh") != NULL;
  cgns.file->isPlane = cgns.dimension == 2;
  PetscCall(FrvmsCgnsChildren(&cgns.tree, &cgns.base, "Zone_t", &cgns.zoneCount, &nodes));
  PetscCall(PetscCalloc1(cgns.zoneCount, &cgns.zones));
  for (PetscInt z = 0; z < cgns.zoneCount; z++) {
    cgns.zones[z].node = nodes[z];
    PetscCall(
        FrvmsCgnsListConnections(&cgns, &cgns.zones[z], &count, &connections)); /* overset comes before all else */
  }
  for (PetscInt z = 0; z < cgns.zoneCount; z++) PetscCall(ReadZone(&cgns, &cgns.zones[z]));
  PetscCall(NameAndJoin(&cgns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

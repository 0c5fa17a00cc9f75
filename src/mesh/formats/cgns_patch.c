/* The points or faces that a CGNS boundary condition or connection covers. */
#include "mesh/formats/cgns_zone.h"

static PetscErrorCode AddNode(FrvmsCgnsPatch *patch, PetscInt node)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsGrow(patch->count, sizeof(PetscInt), &patch->nodes));
  patch->nodes[patch->count++] = node;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every node from patch->range[0] to patch->range[1], which may run backwards. */
static PetscErrorCode AddRange(const FrvmsCgns *cgns, const FrvmsCgnsZone *zone, const char where[],
                               FrvmsCgnsPatch *patch)
{
  const double *from = patch->range[0], *to = patch->range[1];
  PetscInt      lengths[3] = {1, 1, 1}, node;

  PetscFunctionBeginUser;
  for (int end = 0; end < 2; end++) PetscCall(FrvmsCgnsNodeAt(cgns, zone, patch->range[end], where, &node));
  for (int d = 0; d < zone->rank; d++) lengths[d] += (PetscInt)fabs(to[d] - from[d]);
  for (PetscInt n = 0; n < lengths[0] * lengths[1] * lengths[2]; n++) {
    double indices[3] = {0, 0, 0};

    for (PetscInt d = 0, rest = n; d < zone->rank; rest /= lengths[d++])
      indices[d] = from[d] + (to[d] < from[d] ? -1.0 : 1.0) * (double)(rest % lengths[d]);
    PetscCall(FrvmsCgnsNodeAt(cgns, zone, indices, where, &node));
    PetscCall(AddNode(patch, node));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The axis across a range of faces: the one that the location names, or else the only one that it can be. */
static int AxisAcross(const FrvmsCgnsZone *zone, const char location[], const FrvmsCgnsPatch *patch)
{
  int axis = -1, candidates = 0;

  if (location[0] >= 'I' && location[0] <= 'K') return location[0] - 'I';
  for (int d = 0; d < zone->rank; d++) {
    if (patch->range[0][d] != patch->range[1][d]) continue;
    if (patch->range[0][d] == zone->sizes[d]) return d;
    if (patch->range[0][d] != 1) continue;
    axis = d;
    candidates++;
  }
  return candidates == 1 ? axis : -1;
}

/* A range of a structured zone, of nodes or of the faces between them. */
static PetscErrorCode AddBlockRange(const FrvmsCgns *cgns, const FrvmsCgnsZone *zone, const char where[],
                                    const char location[], const double from[], const double to[],
                                    FrvmsCgnsPatch *patch)
{
  PetscFunctionBeginUser;
  PetscCall(PetscArraycpy(patch->range[0], from, zone->rank));
  PetscCall(PetscArraycpy(patch->range[1], to, zone->rank));
  for (int d = 0; d < zone->rank; d++) {
    if (from[d] != 0 || to[d] != -1) continue;
    patch->range[0][d] = 1;
    patch->range[1][d] = zone->sizes[d];
    if (!cgns->file->warning[0])
      FrvmsFileWarn(cgns->file,
                    "gives %s the range %c = 0 to -1, as ICEM sometimes does; the whole width of %s is taken", where,
                    "ijk"[d], zone -> node.name);
  }
  if (strcmp(location, "Vertex") != 0) {
    const int across = AxisAcross(zone, location, patch);

    FrvmsFileRequire(across >= 0, cgns->file,
                     "does not tell which side of its block %s lies on; give it by its vertices", where);
    for (int d = 0; d < zone->rank; d++) patch->range[from[d] <= to[d]][d] += d != across;
  }
  PetscCall(AddRange(cgns, zone, where, patch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A patch that ends inside a coarse face would be lost there without a word. */
static PetscErrorCode RequireWholeFaces(const FrvmsCgns *cgns, const FrvmsCgnsZone *zone, const char where[],
                                        const FrvmsCgnsPatch *patch)
{
  const PetscInt degree = cgns->file->degree;

  PetscFunctionBeginUser;
  for (int n = 0; n < 2 * zone->rank; n++)
    FrvmsFileRequire(fmod(patch->range[n % 2][n / 2] - 1, degree) == 0, cgns->file,
                     "does not suit -mesh_coarsen %" PetscInt_FMT
                     ": %s in the block %s ends at %c = %g, inside a coarse cell",
                     degree, where, zone->node.name, "ijk"[n / 2], patch -> range[n % 2][n / 2]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddNumber(const FrvmsCgns *cgns, const FrvmsCgnsZone *zone, double number, const char where[],
                                FrvmsCgnsPatch *patch)
{
  const PetscInt *corners = NULL;
  PetscInt        node = 0;

  PetscFunctionBeginUser;
  if (patch->isOfFaces) PetscCall(FrvmsCgnsFace(cgns, zone, number, where, &corners));
  else PetscCall(FrvmsCgnsNodeAt(cgns, zone, &number, where, &node));
  for (int c = 0; c < 4 && corners; c++) PetscCall(AddNode(patch, corners[c]));
  if (!patch->isOfFaces) PetscCall(AddNode(patch, node));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsCgnsReadPatch(const FrvmsCgns *cgns, const FrvmsCgnsZone *zone, const FrvmsCgnsNode *owner,
                                  FrvmsCgnsPatch *patch)
{
  static const char *const names[4] = {"PointRange", "PointList", "ElementRange", "ElementList"};
  char                     location[FRVMS_NAME_SIZE] = "Vertex";
  FrvmsCgnsNode            set = {0};
  FrvmsArray               points = {0};
  int                      kind = -1;

  PetscFunctionBeginUser;
  while (!set.exists && kind < 3) PetscCall(FrvmsCgnsChild(&cgns->tree, owner, names[++kind], &set));
  FrvmsFileRequire(set.exists, cgns->file, "lacks PointRange or PointList in %s", owner->name);
  const PetscBool isRange = kind % 2 == 0;

  PetscCall(FrvmsCgnsText(&cgns->tree, owner, "GridLocation", location));
  PetscCall(FrvmsCgnsNumbers(&cgns->tree, owner, set.name, isRange ? 2 * zone->rank : -1, &points));
  *patch = (FrvmsCgnsPatch){.isOfFaces = !zone->isStructured && (kind >= 2 || strcmp(location, "Vertex") != 0)};
  if (zone->isStructured) {
    FrvmsFileRequire(strcmp(location, "CellCenter") != 0, cgns->file,
                     "gives %s by cells, as overset and non-matching blocks do; cells must meet face to face",
                     owner->name);
    for (size_t n = 0; n + zone->rank <= points.count; n += (size_t)(isRange ? 2 : 1) * zone->rank)
      PetscCall(AddBlockRange(cgns, zone, owner->name, location, &points.values[n],
                              &points.values[isRange ? n + zone->rank : n], patch));
    if (isRange) PetscCall(RequireWholeFaces(cgns, zone, owner->name, patch));
  } else if (isRange) {
    const double first = PetscMin(points.values[0], points.values[1]),
                 last = PetscMax(points.values[0], points.values[1]);

    for (PetscInt64 n = 0; first + (double)n <= last; n++)
      PetscCall(AddNumber(cgns, zone, first + (double)n, owner->name, patch));
  } else
    for (size_t n = 0; n < points.count; n++) PetscCall(AddNumber(cgns, zone, points.values[n], owner->name, patch));
  PetscCall(PetscFree(points.values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

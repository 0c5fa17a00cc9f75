/* The connections of CGNS zones. Each comes down to pairs of nodes: one node where they coincide, and else periodic. */
#include "mesh/formats/cgns_zone.h"

typedef struct {
  FrvmsCgns           *cgns;
  const FrvmsCgnsZone *zone, *donor;
  const FrvmsCgnsNode *node;
  FrvmsCgnsPatch       patch;
  PetscInt             faceCount;
  FrvmsHullFace      **faces;
  FrvmsFileLink        link;
} Connection;

static PetscErrorCode FindDonor(Connection *connection)
{
  const FrvmsCgns *cgns = connection->cgns;
  char             name[FRVMS_NAME_SIZE] = "";

  PetscFunctionBeginUser;
  PetscCall(FrvmsCgnsText(&cgns->tree, connection->node, NULL, name));
  for (PetscInt z = 0; z < cgns->zoneCount; z++)
    if (strcmp(cgns->zones[z].node.name, name) == 0) connection->donor = &cgns->zones[z];
  FrvmsFileRequire(connection->donor, cgns->file, "connects %s to the zone '%s', which it does not hold",
                   connection->node->name, name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListFaces(Connection *connection)
{
  const FrvmsCgnsPatch *patch = &connection->patch;
  const FrvmsHull      *hull = &connection->cgns->hull;

  PetscFunctionBeginUser;
  if (!patch->isOfFaces)
    PetscCall(FrvmsHullSelect(hull, patch->count, patch->nodes, &connection->faceCount, &connection->faces));
  for (PetscInt n = 0; n < patch->count && patch->isOfFaces; n += 4) {
    FrvmsHullFace *face = FrvmsHullFind(hull, &patch->nodes[n]);

    if (!face) continue;
    PetscCall(FrvmsGrow(connection->faceCount, sizeof(FrvmsHullFace *), &connection->faces));
    connection->faces[connection->faceCount++] = face;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Transform[d] is the donor's axis that runs along axis d, from 1, and negative if it runs backwards. */
static PetscErrorCode PairRanges(Connection *connection)
{
  const FrvmsCgns     *cgns = connection->cgns;
  const FrvmsCgnsZone *zone = connection->zone;
  const char          *name = connection->node->name;
  double               transform[3] = {1, 2, 3}, range[6] = {0}, indices[3] = {0};
  FrvmsCgnsNode        given;

  PetscFunctionBeginUser;
  PetscCall(FrvmsCgnsFew(&cgns->tree, connection->node, "PointRangeDonor", 2 * zone->rank, range));
  PetscCall(FrvmsCgnsChild(&cgns->tree, connection->node, "Transform", &given));
  if (given.exists) PetscCall(FrvmsCgnsFew(&cgns->tree, &given, NULL, zone->rank, transform));
  for (PetscInt n = 0; n < connection->patch.count; n++) {
    PetscInt rest = connection->patch.nodes[n] - zone->firstNode, partner;

    PetscCall(PetscArraycpy(indices, range, zone->rank));
    for (int d = 0; d < zone->rank; rest /= zone->sizes[d++]) {
      const double offset = (double)(rest % zone->sizes[d] + 1) - connection->patch.range[0][d];
      PetscInt     axis;

      if (offset == 0) continue;
      PetscCall(FrvmsFileIndex(cgns->file, fabs(transform[d]), zone->rank, "axis", name, &axis));
      /* The ranges' own directions are more often right than the transform's signs. */
      indices[axis] += copysign(offset, range[zone->rank + axis] - range[axis]);
    }
    PetscCall(FrvmsCgnsNodeAt(cgns, connection->donor, indices, name, &partner));
    PetscCall(FrvmsLinkAddPair(&connection->link, connection->patch.nodes[n], partner));
  }
  for (int d = 0; d < zone->rank; d++)
    FrvmsFileRequire(indices[d] == range[zone->rank + d], cgns->file,
                     "has a wrong connection %s: its Transform does not take PointRange to PointRangeDonor", name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PairLists(Connection *connection)
{
  const FrvmsCgns *cgns = connection->cgns;
  const int        rank = connection->donor->rank;
  FrvmsArray       list = {0};

  PetscFunctionBeginUser;
  PetscCall(
      FrvmsCgnsNumbers(&cgns->tree, connection->node, "PointListDonor", (double)connection->patch.count * rank, &list));
  for (PetscInt n = 0; n < connection->patch.count; n++) {
    PetscInt partner;

    PetscCall(
        FrvmsCgnsNodeAt(cgns, connection->donor, &list.values[(size_t)n * rank], connection->node->name, &partner));
    PetscCall(FrvmsLinkAddPair(&connection->link, connection->patch.nodes[n], partner));
  }
  PetscCall(PetscFree(list.values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Some programs write three components in a base of two. */
static PetscErrorCode ReadVector(const FrvmsCgns *cgns, const FrvmsCgnsNode *node, const char name[], double vector[3])
{
  FrvmsArray array = {0};

  PetscFunctionBeginUser;
  PetscCall(FrvmsCgnsNumbers(&cgns->tree, node, name, -1, &array));
  for (size_t d = 0; d < array.count && d < 3; d++) vector[d] = array.values[d];
  PetscCall(PetscFree(array.values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsCgnsReadPeriod(const FrvmsCgns *cgns, const FrvmsCgnsNode *connection, FrvmsCgnsPeriod *period)
{
  FrvmsCgnsNode property, periodic;
  FrvmsArray    angles = {0};

  PetscFunctionBeginUser;
  PetscCall(FrvmsCgnsChild(&cgns->tree, connection, "GridConnectivityProperty", &property));
  PetscCall(FrvmsCgnsChild(&cgns->tree, &property, "Periodic", &periodic));
  *period = (FrvmsCgnsPeriod){.exists = periodic.exists};
  if (!periodic.exists) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsCgnsNumbers(&cgns->tree, &periodic, "RotationAngle", -1, &angles));
  for (size_t d = 0; d < angles.count && d < 3; d++) period->angles[cgns->coordinates == 2 ? 2 : d] += angles.values[d];
  PetscCall(PetscFree(angles.values));
  PetscCall(ReadVector(cgns, &periodic, "RotationCenter", period->centre));
  PetscCall(ReadVector(cgns, &periodic, "Translation", period->shift));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Turns about x, then y, then z, by the angles times `unit`, and then shifts. */
static FrvmsMotion MotionOf(const FrvmsCgnsPeriod *period, double unit)
{
  FrvmsMotion motion = FRVMS_AT_REST;

  for (int axis = 0; axis < 3; axis++) {
    const double cosine = cos(unit * period->angles[axis]), sine = sin(unit * period->angles[axis]);
    PetscReal   *a = motion.rotation[(axis + 1) % 3], *b = motion.rotation[(axis + 2) % 3];

    for (int d = 0; d < 3; d++) {
      const PetscReal turned = cosine * a[d] - sine * b[d];

      b[d] = sine * a[d] + cosine * b[d];
      a[d] = turned;
    }
  }
  for (int d = 0; d < 3; d++)
    motion.shift[d] = period->centre[d] - FrvmsDot3(motion.rotation[d], period->centre) + period->shift[d];
  return motion;
}

/* Programs differ in the stated motion's direction and in the unit of its angles; the one that fits every face counts.
 */
PetscErrorCode FrvmsCgnsPairFaces(const FrvmsCgns *cgns, const FrvmsCgnsPeriod *period, PetscInt count,
                                  FrvmsHullFace *const faces[], FrvmsFileLink *link, PetscInt *matched)
{
  PetscInt partners[4];

  PetscFunctionBeginUser;
  *matched = 0;
  for (int attempt = 0; attempt < 4 && *matched < count; attempt++) {
    const FrvmsMotion stated = MotionOf(period, attempt < 2 ? 1 : PETSC_PI / 180);
    const FrvmsMotion motion = attempt % 2 ? FrvmsMotionInvert(&stated) : stated;
    PetscInt          f = 0;

    link->pairCount = 0;
    for (; f < count && FrvmsHullMatch(&cgns->hull, faces[f], &motion, partners); f++)
      for (int c = 0; c < 4; c++) PetscCall(FrvmsLinkAddPair(link, faces[f]->corners[c], partners[c]));
    *matched = PetscMax(*matched, f);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lists of faces do not say which corners meet, so the partners are found by position. */
static PetscErrorCode PairByPosition(Connection *connection)
{
  FrvmsCgns      *cgns = connection->cgns;
  FrvmsCgnsPeriod period;
  PetscInt        most;

  PetscFunctionBeginUser;
  PetscCall(FrvmsCgnsReadPeriod(cgns, connection->node, &period));
  PetscCall(FrvmsCgnsPairFaces(cgns, &period, connection->faceCount, connection->faces, &connection->link, &most));
  if (most == connection->faceCount) PetscFunctionReturn(PETSC_SUCCESS);
  const PetscReal *x = cgns->file->nodes[connection->faces[most]->corners[0]].position;

  FrvmsFileRefuse(cgns->file,
                  "has a face at (%g, %g, %g) in the connection %s that is unmatched: no other fits it. Cells must "
                  "meet face to face; overset and non-matching interfaces are not allowed",
                  x[0], x[1], x[2], connection->node->name);
  return FRVMS_ERR_INPUT;
}

static PetscErrorCode Pair(Connection *connection)
{
  const FrvmsCgnsTree *tree = &connection->cgns->tree;
  char                 location[FRVMS_NAME_SIZE] = "Vertex";
  FrvmsCgnsNode        list;

  PetscFunctionBeginUser;
  PetscCall(FrvmsCgnsText(tree, connection->node, "GridLocation", location));
  PetscCall(FrvmsCgnsChild(tree, connection->node, "PointListDonor", &list));
  if (strcmp(connection->node->label, "GridConnectivity1to1_t") == 0 && !connection->patch.isOfFaces &&
      connection->zone->rank == connection->donor->rank)
    PetscCall(PairRanges(connection));
  else if (list.exists && !connection->patch.isOfFaces && strcmp(location, "Vertex") == 0)
    PetscCall(PairLists(connection));
  else PetscCall(PairByPosition(connection));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Periodic faces take the connection's name, which they need if the run leaves them open. */
static PetscErrorCode Connect(Connection *connection, FrvmsSeams *seams)
{
  FrvmsCgns     *cgns = connection->cgns;
  const PetscInt links = cgns->file->linkCount;
  PetscReal      tolerance = PETSC_MAX_REAL, rounding = 0;

  PetscFunctionBeginUser;
  PetscCall(FindDonor(connection));
  PetscCall(FrvmsCgnsReadPatch(cgns, connection->zone, connection->node, &connection->patch));
  PetscCall(ListFaces(connection));
  FrvmsFileRequire(connection->faceCount > 0 || !connection->patch.isOfFaces || connection->patch.count > 0, cgns->file,
                   "gives %s by cells, as overset and non-matching zones do; cells must meet face to face",
                   connection->node->name);
  if (connection->faceCount > 0) PetscCall(Pair(connection));
  for (PetscInt f = 0; f < connection->faceCount; f++) {
    const PetscReal own = FrvmsSeamTolerance(cgns->file, connection->faces[f]->corners);
    const PetscReal blur = FrvmsSeamRounding(cgns->file, connection->faces[f]->corners);

    tolerance = PetscMin(tolerance, own);
    rounding = PetscMax(rounding, blur);
    connection->faces[f]->isJoined = PETSC_TRUE;
  }
  PetscCall(FrvmsSeamsSew(seams, &connection->link, PetscMax(tolerance, rounding)));
  for (PetscInt f = 0; f < connection->faceCount && cgns->file->linkCount > links; f++)
    PetscCall(FrvmsHullNameIfBare(&cgns->hull, connection->faces[f]->corners, connection->node->name, PETSC_TRUE));
  PetscCall(PetscFree(connection->faces));
  PetscCall(PetscFree(connection->patch.nodes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RefuseOverset(const FrvmsCgns *cgns, const FrvmsCgnsZone *zone, const FrvmsCgnsNode *node)
{
  char          type[FRVMS_NAME_SIZE] = "";
  FrvmsCgnsNode weights;

  PetscFunctionBeginUser;
  PetscCall(FrvmsCgnsText(&cgns->tree, node, "GridConnectivityType", type));
  PetscCall(FrvmsCgnsChild(&cgns->tree, node, "InterpolantsDonor", &weights));
  FrvmsFileRequire(
      strcmp(node->label, "OversetHoles_t") != 0 && (type[0] ? strcmp(type, "Overset") != 0 : !weights.exists),
      cgns->file, "is overset, as %s in the zone %s says; cells must meet face to face", node->name, zone->node.name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsCgnsListConnections(const FrvmsCgns *cgns, const FrvmsCgnsZone *zone, PetscInt *count,
                                        FrvmsCgnsNode **nodes)
{
  FrvmsCgnsNode *holders, *children;
  PetscInt       holderCount, childCount;

  PetscFunctionBeginUser;
  *count = 0;
  *nodes = NULL;
  PetscCall(FrvmsCgnsChildren(&cgns->tree, &zone->node, "ZoneGridConnectivity_t", &holderCount, &holders));
  for (PetscInt h = 0; h < holderCount; h++) {
    PetscCall(FrvmsCgnsChildren(&cgns->tree, &holders[h], NULL, &childCount, &children));
    for (PetscInt n = 0; n < childCount; n++) {
      PetscCall(RefuseOverset(cgns, zone, &children[n]));
      if (strcmp(children[n].label, "GridConnectivity1to1_t") != 0 &&
          strcmp(children[n].label, "GridConnectivity_t") != 0)
        continue;
      PetscCall(FrvmsGrow(*count, sizeof(**nodes), nodes));
      (*nodes)[(*count)++] = children[n];
    }
    PetscCall(PetscFree(children));
  }
  PetscCall(PetscFree(holders));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ConnectZone(FrvmsCgns *cgns, const FrvmsCgnsZone *zone, FrvmsSeams *seams)
{
  FrvmsCgnsNode *nodes;
  PetscInt       count;

  PetscFunctionBeginUser;
  PetscCall(FrvmsCgnsListConnections(cgns, zone, &count, &nodes));
  for (PetscInt n = 0; n < count; n++)
    PetscCall(Connect(&(Connection){.cgns = cgns, .zone = zone, .node = &nodes[n]}, seams));
  PetscCall(PetscFree(nodes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Zones cannot share nodes, so faces that coincide are meant to meet, unless both have a boundary condition. */
static void JoinBareFaces(const FrvmsHull *hull, FrvmsSeams *seams)
{
  for (PetscInt f = 0; f < hull->count; f++) {
    FrvmsHullFace *face = &hull->faces[f];
    PetscInt       partners[4];
    FrvmsHullFace *other = face->isJoined ? NULL : FrvmsHullMatch(hull, face, &FRVMS_AT_REST, partners);

    if (!other || other->isJoined || (face->isNamed && other->isNamed)) continue;
    for (int c = 0; c < 4; c++) FrvmsSeamsUnite(seams, face->corners[c], partners[c]);
    face->isJoined = other->isJoined = PETSC_TRUE;
  }
}

PetscErrorCode FrvmsCgnsJoinZones(FrvmsCgns *cgns, FrvmsSeams *seams)
{
  PetscFunctionBeginUser;
  for (PetscInt z = 0; z < cgns->zoneCount; z++) PetscCall(ConnectZone(cgns, &cgns->zones[z], seams));
  if (cgns->zoneCount > 1 || cgns->zones[0].isStructured) JoinBareFaces(&cgns->hull, seams);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What Gmsh's CGNS files say in a way of their own. A boundary condition is a surface of the geometry, whose family
   holds the name of its physical group. Periodicity may be listed only for the curves round a surface. */
#include "mesh/formats/cgns_zone.h"

PetscErrorCode FrvmsCgnsGmshName(const FrvmsCgns *cgns, char name[FRVMS_NAME_SIZE])
{
  FrvmsCgnsNode family, *groups;
  PetscInt      count;

  PetscFunctionBeginUser;
  PetscCall(FrvmsCgnsChild(&cgns->tree, &cgns->base, name, &family));
  PetscCall(FrvmsCgnsChildren(&cgns->tree, &family, "FamilyName_t", &count, &groups));
  if (count) PetscCall(FrvmsCgnsText(&cgns->tree, &groups[0], NULL, name));
  PetscCall(PetscFree(groups));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int CompareEdges(const void *a, const void *b)
{
  const PetscInt *first = a, *second = b;
  const int       end = first[0] == second[0];

  return (first[end] > second[end]) - (first[end] < second[end]);
}

/* Whether every edge that only one of the faces has runs between listed nodes. */
static PetscErrorCode CheckRim(PetscInt count, FrvmsHullFace *const faces[], const char listed[], PetscBool *isListed)
{
  PetscInt(*edges)[2], rim = 0, covered = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(4 * count, &edges));
  for (PetscInt e = 0; e < 4 * count; e++) {
    const PetscInt a = faces[e / 4]->corners[e % 4], b = faces[e / 4]->corners[(e + 1) % 4];

    edges[e][0] = PetscMin(a, b);
    edges[e][1] = PetscMax(a, b);
  }
  if (count) qsort(edges, 4 * (size_t)count, sizeof(*edges), CompareEdges);
  for (PetscInt e = 0; e < 4 * count; e++) {
    if ((e > 0 && !CompareEdges(edges[e - 1], edges[e])) ||
        (e + 1 < 4 * count && !CompareEdges(edges[e], edges[e + 1])))
      continue;
    rim++;
    covered += listed[edges[e][0]] && listed[edges[e][1]];
  }
  *isListed = rim > 0 && covered == rim;
  PetscCall(PetscFree(edges));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscInt         count;
  FrvmsCgnsPeriod *periods; /* all different */
  char            *listed;  /* for each node: whether a periodic connection has it */
} Rims;

static PetscBool IsSamePeriod(const FrvmsCgnsPeriod *a, const FrvmsCgnsPeriod *b)
{
  return FrvmsDistance(a->centre, b->centre) + FrvmsDistance(a->angles, b->angles) +
             FrvmsDistance(a->shift, b->shift) ==
         0;
}

static PetscErrorCode ListRims(const FrvmsCgns *cgns, const FrvmsCgnsZone *zone, Rims *rims)
{
  FrvmsCgnsNode *nodes;
  PetscInt       count;

  PetscFunctionBeginUser;
  PetscCall(FrvmsCgnsListConnections(cgns, zone, &count, &nodes));
  for (PetscInt n = 0; n < count; n++) {
    FrvmsCgnsPeriod period;
    FrvmsCgnsPatch  patch = {0};
    PetscInt        p = 0;

    PetscCall(FrvmsCgnsReadPeriod(cgns, &nodes[n], &period));
    if (!period.exists) continue;
    PetscCall(FrvmsCgnsReadPatch(cgns, zone, &nodes[n], &patch));
    for (PetscInt m = 0; m < patch.count; m++) rims->listed[patch.nodes[m]] = 1;
    PetscCall(PetscFree(patch.nodes));
    while (p < rims->count && !IsSamePeriod(&rims->periods[p], &period)) p++;
    if (p < rims->count) continue;
    PetscCall(FrvmsGrow(rims->count, sizeof(period), &rims->periods));
    rims->periods[rims->count++] = period;
  }
  PetscCall(PetscFree(nodes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A surface is periodic if all the curves round it are, and one of their motions takes each of its faces to another. */
static PetscErrorCode JoinSurface(FrvmsCgns *cgns, const FrvmsCgnsSection *section, const Rims *rims, FrvmsSeams *seams)
{
  FrvmsHullFace **faces = NULL;
  FrvmsFileLink   link = {0};
  PetscInt        count = 0, matched = -1;
  PetscBool       isListed = PETSC_FALSE;

  PetscFunctionBeginUser;
  for (size_t e = 0; section->faces && section->first + (double)e <= section->last; e++) {
    FrvmsHullFace *face = section->faces[e][0] < 0 ? NULL : FrvmsHullFind(&cgns->hull, section->faces[e]);

    if (!face) continue;
    PetscCall(FrvmsGrow(count, sizeof(FrvmsHullFace *), &faces));
    faces[count++] = face;
  }
  PetscCall(CheckRim(count, faces, rims->listed, &isListed));
  for (PetscInt p = 0; p < rims->count && isListed && matched < count; p++)
    PetscCall(FrvmsCgnsPairFaces(cgns, &rims->periods[p], count, faces, &link, &matched));
  if (matched == count) PetscCall(FrvmsSeamsSew(seams, &link, 0));
  for (PetscInt f = 0; f < count && matched == count; f++) faces[f]->isJoined = PETSC_TRUE;
  PetscCall(PetscFree(faces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsCgnsGmshJoin(FrvmsCgns *cgns, FrvmsSeams *seams)
{
  Rims rims = {0};

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc1(cgns->file->nodeCount, &rims.listed));
  for (PetscInt z = 0; z < cgns->zoneCount; z++) PetscCall(ListRims(cgns, &cgns->zones[z], &rims));
  for (PetscInt z = 0; z < cgns->zoneCount && rims.count; z++)
    for (PetscInt s = 0; s < cgns->zones[z].sectionCount; s++)
      PetscCall(JoinSurface(cgns, &cgns->zones[z].sections[s], &rims, seams));
  if (rims.count && !cgns->file->linkCount)
    FrvmsFileWarn(cgns->file, "has periodic curves, but no surface that they make periodic. If there should be one, "
                              "give -mesh_periodic, or save the mesh in Gmsh's own format");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Joining periodic faces. The file or the user says which faces and by what motion; partners are found by position. */
#include "mesh/faces.h"
#include <strings.h>

typedef enum { STRANGER, POSSIBLE, CERTAIN } Membership;

/* Joins a face to the open one that `motion` brings to it, or to the open ones that it brings to its parts. */
static PetscBool JoinPartner(FrvmsFile *file, const FrvmsOpenFaces *open, PetscInt face, PetscInt motion)
{
  const PetscInt other = FrvmsFileFindPartner(file, open, face, motion);

  return other >= 0 ? FrvmsFileJoin(file, face, other, motion)
                    : FrvmsFileJoinParts(file, open, face, motion, NULL, NULL);
}

/* Surfaces that move alike must share one motion exactly, or the nodes between them could not follow both. */
static PetscErrorCode AddMotion(FrvmsFile *file, const FrvmsMotion *motion, PetscReal tolerance, PetscInt *index)
{
  PetscFunctionBeginUser;
  for (*index = 0; *index < file->motionCount; ++*index)
    if (FrvmsMotionsAgree(motion, &file->motions[*index], tolerance)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsGrow(file->motionCount, sizeof(*motion), &file->motions));
  file->motions[file->motionCount++] = *motion;
  file->motions[file->motionCount++] = FrvmsMotionInvert(motion);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const PetscReal *PairNode(const FrvmsFile *file, const FrvmsFileLink *link, PetscInt pair, int side)
{
  return file->nodes[link->pairs[pair][side]].position;
}

/* The motion of a wide triangle of pairs: the first, the farthest from it, and the longest detour between those. */
static FrvmsMotion FitMotion(const FrvmsFile *file, const FrvmsFileLink *link)
{
  const PetscReal *from[3] = {PairNode(file, link, 0, 1)}, *to[3] = {PairNode(file, link, 0, 0)};

  for (int vertex = 1; vertex < 3; vertex++) {
    PetscReal longest = 0;
    PetscInt  best = 0;

    for (PetscInt pair = 0; pair < link->pairCount; pair++) {
      const PetscReal *x = PairNode(file, link, pair, 1);
      const PetscReal  detour = FrvmsDistance(from[0], x) + FrvmsDistance(x, from[vertex - 1]);

      if (detour <= longest) continue;
      longest = detour;
      best = pair;
    }
    from[vertex] = PairNode(file, link, best, 1);
    to[vertex] = PairNode(file, link, best, 0);
  }
  return FrvmsMotionBetween(from, to);
}

/* Of the stated motion, a translation and a fitted rotation, the first that the pairs of nodes follow about as well
   as any. A stated motion may be absent, rounded or the wrong way round. */
static PetscBool ChooseMotion(const FrvmsFile *file, const FrvmsFileLink *link, PetscReal tolerance,
                              FrvmsMotion *motion)
{
  FrvmsMotion candidates[3] = {link->motion, FRVMS_AT_REST, FRVMS_AT_REST};
  PetscReal   best = PETSC_MAX_REAL;

  if (link->pairCount) {
    for (int d = 0; d < 3; d++) candidates[1].shift[d] = PairNode(file, link, 0, 0)[d] - PairNode(file, link, 0, 1)[d];
    candidates[2] = FitMotion(file, link);
  }
  for (int c = link->hasMotion ? 0 : 1; c < (link->pairCount ? 3 : 1); c++) {
    PetscReal misses = 1e-6 * tolerance * link->pairCount; /* so that round-off decides nothing */

    if (!FrvmsMotionClean(&candidates[c], tolerance)) continue;
    for (PetscInt pair = 0; pair < link->pairCount; pair++)
      misses += PetscMin(tolerance,
                         FrvmsMotionMiss(&candidates[c], PairNode(file, link, pair, 1), PairNode(file, link, pair, 0)));
    if (misses >= best / 4) continue;
    best = misses;
    *motion = candidates[c];
  }
  return best < PETSC_MAX_REAL;
}

static void MarkNodes(const FrvmsFileLink *link, int side, char value, char listed[])
{
  for (PetscInt pair = 0; pair < link->pairCount; pair++) listed[link->pairs[pair][side]] = value;
}

/* Files may lack the quadrangles, the pairs, or the pairs on a surface's rim; and converters make up surface tags. */
static Membership Belongs(const FrvmsFile *file, const FrvmsFileLink *link, int side, const char listed[],
                          PetscInt face)
{
  const PetscInt quadrangle = file->faces[face].quadrangle;
  PetscInt       corners[4], count = 0;

  if (file->faces[face].across >= 0) return STRANGER;
  FrvmsFaceCorners(file, face, corners);
  for (int c = 0; c < 4; c++) count += listed[corners[c]];
  if (count == 4) return CERTAIN;
  if (quadrangle < 0) return link->pairCount ? STRANGER : POSSIBLE;
  if (file->quadrangles[quadrangle].surface != link->surfaces[side]) return STRANGER;
  return count == 3 || !link->pairCount ? CERTAIN : POSSIBLE;
}

static void RefuseUnmatched(FrvmsFile *file, PetscInt face, const char partner[], const char ending[])
{
  char problem[FRVMS_FAULT_SIZE], spare[32];

  (void)snprintf(problem, sizeof(problem),
                 "on '%s' that should be periodic, but is unmatched: no face of %s fits it to within %.2g%s",
                 FrvmsFaceName(file, face, spare), partner, FrvmsFaceTolerance(file, face), ending);
  FrvmsFileRefuseFace(file, face, problem);
}

/* A shift below this is rounding, even in a mesh that is one thin cell thick. */
static PetscReal ShiftTolerance(const FrvmsFile *file, PetscInt face)
{
  return PetscMin(file->tolerance, 0.1 * FrvmsFaceDepth(file, face));
}

/* The first pass joins the copy's faces to their originals, and the second the originals that are split on the copy.
   The last two then find no face left over on either side, in a sound file. */
static PetscErrorCode JoinLink(FrvmsFile *file, const FrvmsOpenFaces *open, const FrvmsFileLink *link, int pass,
                               char listed[])
{
  const int side = pass % 2;
  PetscInt  motion = -1;

  PetscFunctionBeginUser;
  MarkNodes(link, side, 1, listed);
  for (PetscInt n = 0; n < open->count && !file->fault[0]; n++) {
    const PetscInt   face = open->faces[n].index;
    const Membership membership = Belongs(file, link, side, listed, face);
    FrvmsMotion      chosen;

    if (membership == STRANGER) continue;
    if (pass < 2 && motion < 0 && ChooseMotion(file, link, ShiftTolerance(file, face), &chosen))
      PetscCall(AddMotion(file, &chosen, ShiftTolerance(file, face), &motion));
    if (motion >= 0 && side == 0) (void)JoinPartner(file, open, face, motion);
    if (motion >= 0 && side == 1) (void)FrvmsFileJoinParts(file, open, face, motion ^ 1, NULL, NULL);
    if (pass >= 2 && membership == CERTAIN)
      RefuseUnmatched(file, face, "the surface that the file links it to, shifted or rotated,", "");
  }
  MarkNodes(link, side, 0, listed);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFileJoinLinks(FrvmsFile *file)
{
  FrvmsOpenFaces open;
  char          *listed;

  PetscFunctionBeginUser;
  PetscCall(FrvmsFileListOpenFaces(file, &open));
  PetscCall(PetscCalloc1(file->nodeCount, &listed));
  for (int pass = 0; pass < 4; pass++)
    for (PetscInt link = 0; link < file->linkCount; link++)
      PetscCall(JoinLink(file, &open, &file->links[link], pass, listed));
  PetscCall(PetscFree(listed));
  PetscCall(PetscFree(open.faces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RefuseUnknownName(FrvmsFile *file, const char name[])
{
  char     list[FRVMS_FAULT_SIZE / 2] = "", **names = NULL;
  PetscInt count = 0;

  PetscFunctionBeginUser;
  PetscCall(FrvmsFileNameBoundaries(file, &count, &names));
  for (PetscInt b = 0; b < count; b++) {
    (void)snprintf(list + strlen(list), sizeof(list) - strlen(list), "%s%s", b ? ", " : "", names[b]);
    PetscCall(PetscFree(names[b]));
  }
  PetscCall(PetscFree(names));
  FrvmsFileRefuse(file, "has no boundary '%s' for -mesh_periodic to join; those still open are: %s", name,
                  count ? list : "none");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The open faces of one boundary, and the mean of their centres. */
static PetscErrorCode ListBoundary(FrvmsFile *file, const char name[], FrvmsOpenFaces *open, PetscReal mean[3])
{
  PetscInt kept = 0;

  PetscFunctionBeginUser;
  PetscCall(FrvmsFileListOpenFaces(file, open));
  for (PetscInt n = 0; n < open->count; n++) {
    char      spare[32];
    PetscReal centre[3];

    if (strcasecmp(FrvmsFaceName(file, open->faces[n].index, spare), name) != 0) continue;
    FrvmsFaceCentre(file, open->faces[n].index, centre);
    open->faces[kept++] = open->faces[n];
    for (int d = 0; d < 3; d++) mean[d] += (centre[d] - mean[d]) / kept;
  }
  open->count = kept;
  if (!kept) PetscCall(RefuseUnknownName(file, name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Two boundaries may happen to be congruent, so the user should see what was made of them. */
static void NoteRotation(FrvmsMesh *mesh, char *const names[2], const FrvmsMotion *motion)
{
  const PetscReal cosine = (motion->rotation[0][0] + motion->rotation[1][1] + motion->rotation[2][2] - 1) / 2;
  PetscReal       point[3] = {0};

  FrvmsMotionProjectOnAxis(motion, point);
  FrvmsMeshAddNote(mesh,
                   "-mesh_periodic joins %s and %s by a rotation of %.6g degrees, about an axis through (%g, %g, %g)",
                   names[0], names[1], acos(fmax(cosine, -1)) * 180 / PETSC_PI, point[0], point[1], point[2]);
}

/* The lowest coordinates of a boundary's corners. */
static void FindLowestCorner(const FrvmsFile *file, const FrvmsOpenFaces *side, PetscReal lowest[3])
{
  for (int d = 0; d < 3; d++) lowest[d] = PETSC_MAX_REAL;
  for (PetscInt n = 0; n < side->count; n++) {
    PetscInt corners[4];

    FrvmsFaceCorners(file, side->faces[n].index, corners);
    for (int c = 0; c < 12; c++) lowest[c % 3] = fmin(lowest[c % 3], file->nodes[corners[c / 3]].position[c % 3]);
  }
}

/* Returns the first face of the second side, and then of the first, that stays open; or -1. */
static PetscInt JoinSides(FrvmsFile *file, const FrvmsOpenFaces sides[2], PetscInt motion)
{
  for (int side = 1; side >= 0; side--)
    for (PetscInt n = 0; n < sides[side].count; n++)
      if (file->faces[sides[side].faces[n].index].across < 0)
        (void)JoinPartner(file, &sides[1 - side], sides[side].faces[n].index, side ? motion : motion ^ 1);
  for (int side = 1; side >= 0; side--)
    for (PetscInt n = 0; n < sides[side].count; n++)
      if (file->faces[sides[side].faces[n].index].across < 0) return sides[side].faces[n].index;
  return -1;
}

static PetscErrorCode JoinTwoBoundaries(FrvmsFile *file, char *const names[2], FrvmsMesh *mesh)
{
  FrvmsOpenFaces sides[2];
  PetscReal      means[2][3] = {{0}};
  FrvmsMotion    found = FRVMS_AT_REST;
  PetscInt       motion = 0;
  char           partner[FRVMS_FAULT_SIZE / 2];

  PetscFunctionBeginUser;
  for (int side = 0; side < 2; side++) PetscCall(ListBoundary(file, names[side], &sides[side], means[side]));
  const PetscBool split = (PetscBool)(sides[0].count != sides[1].count);

  /* Split faces draw the mean of the centres towards them. */
  for (int side = 0; split && side < 2; side++) FindLowestCorner(file, &sides[side], means[side]);
  if (!file->fault[0] && sides[1].count > 0) {
    const PetscReal tolerance = ShiftTolerance(file, sides[1].faces[0].index);

    PetscCall(FrvmsFileFindMotion(file, sides, means, tolerance, &found));
    PetscCall(AddMotion(file, &found, tolerance, &motion));
  }
  if (FrvmsMotionRotates(&found)) NoteRotation(mesh, names, &found);
  (void)snprintf(partner, sizeof(partner), "'%s', shifted by (%g, %g, %g),", names[0], found.shift[0], found.shift[1],
                 found.shift[2]);
  const PetscInt open = file->fault[0] ? -1 : JoinSides(file, sides, motion);

  if (open >= 0 && split)
    FrvmsFileRefuse(file,
                    "has unmatched periodic boundaries: '%s' has %" PetscInt_FMT " faces and '%s' has %" PetscInt_FMT,
                    names[0], sides[0].count, names[1], sides[1].count);
  else if (open >= 0) RefuseUnmatched(file, open, partner, ", and no rotation joins the two");
  for (int side = 0; side < 2; side++) PetscCall(PetscFree(sides[side].faces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFileJoinBoundaries(FrvmsFile *file, const char pairs[], FrvmsMesh *mesh)
{
  char *list, *rest, *names[2];
  int   count = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscStrallocpy(pairs, &list));
  for (char *name = strtok_r(list, ",", &rest); name && !file->fault[0]; name = strtok_r(NULL, ",", &rest)) {
    for (size_t length = strlen(name); length > 0 && name[length - 1] == ' ';) name[--length] = 0;
    names[count++ % 2] = name + strspn(name, " ");
    if (count % 2 == 0) PetscCall(JoinTwoBoundaries(file, names, mesh));
  }
  if (count % 2)
    FrvmsFileRefuse(file, "cannot be joined: -mesh_periodic takes boundaries two by two, and '%s' has no partner",
                    names[0]);
  PetscCall(PetscFree(list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Files that may not be what their author meant: blocks that were never merged, named surfaces between cells, and
   faces in two groups. */
#include "mesh/faces.h"
#include <frvms/messages.h>

/* An open face, flattened. */
typedef struct {
  PetscInt  face;
  PetscReal centre[3], normal[3], radius, depth;
} Patch;

/* What became of the open faces that lie against each other. */
typedef struct {
  FrvmsFile              *file;
  const FrvmsJoinOptions *options;
  const FrvmsBuild       *build;
  PetscBool               hasNames;
  PetscBool               isDoubtful; /* faces were kept for their names alone */
  PetscInt                merged, firstKept[2];
} Contacts;

static PetscBool HasCondition(const FrvmsBuild *build, const FrvmsFile *file, PetscInt64 group)
{
  char spare[32];

  return group && build->request->hasCondition && build->request->hasCondition(FrvmsGroupName(file, group, spare));
}

static const PetscReal *Corner(const FrvmsFile *file, PetscInt face, int corner)
{
  return file->nodes[FrvmsFaceNode(file, face, FrvmsCornerNode(file->degree, corner))].position;
}

static Patch Flatten(const FrvmsFile *file, PetscInt face)
{
  Patch     patch = {.face = face, .depth = FrvmsFaceDepth(file, face)};
  PetscReal rising[3], falling[3];

  FrvmsFaceCentre(file, face, patch.centre);
  FrvmsSubtract3(Corner(file, face, 3), Corner(file, face, 0), rising);
  FrvmsSubtract3(Corner(file, face, 2), Corner(file, face, 1), falling);
  FrvmsCross3(rising, falling, patch.normal);
  const PetscReal length = PetscSqrtReal(FrvmsDot3(patch.normal, patch.normal));

  for (int d = 0; d < 3 && length > 0; d++) patch.normal[d] /= FrvmsFacePointsOut(face) ? length : -length;
  for (int c = 0; c < 4; c++) patch.radius = PetscMax(patch.radius, FrvmsDistance(patch.centre, Corner(file, face, c)));
  return patch;
}

/* Whether the other face looks back at this one, with its centre on it to within `gap`. */
static PetscBool LiesAgainst(const FrvmsFile *file, const Patch *patch, const Patch *other, PetscReal gap)
{
  static const int next[4] = {1, 3, 0, 2};
  PetscReal        edge[3], offset[3];

  FrvmsSubtract3(other->centre, patch->centre, offset);
  if (FrvmsDot3(patch->normal, other->normal) > -0.9 || PetscAbsReal(FrvmsDot3(offset, patch->normal)) > gap)
    return PETSC_FALSE;
  for (int c = 0; c < 4; c++) {
    FrvmsSubtract3(Corner(file, patch->face, next[c]), Corner(file, patch->face, c), edge);
    FrvmsSubtract3(other->centre, Corner(file, patch->face, c), offset);
    if ((FrvmsFacePointsOut(patch->face) ? 1 : -1) * FrvmsTriple(patch->normal, edge, offset) < 0) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

static PetscBool IsCalledBoundary(const FrvmsFile *file, PetscInt64 tag)
{
  const FrvmsFileGroup *group =
      file->groups ? bsearch(&tag, file->groups, file->groupCount, sizeof(*group), FrvmsCompareTags) : NULL;

  return tag && !(group && group->isIncidental);
}

/* Faces that are named, or given a condition, may be the two sides of a thin plate. Others are surely a mistake. */
static void Judge(Contacts *contacts, const Patch *patch, const Patch *other)
{
  FrvmsFile       *file = contacts->file;
  const PetscInt64 groups[2] = {FrvmsFaceGroup(file, patch->face), FrvmsFaceGroup(file, other->face)};
  const int        named = IsCalledBoundary(file, groups[0]) + IsCalledBoundary(file, groups[1]);
  /* Two meshes of one curved surface miss each other by a share of a face. Such a gap is suspect only where the
     author named other faces and forgot these. The two sides of one thin cell never touch. */
  const PetscReal near = contacts->hasNames && !named ? 0.1 * patch->radius : 0;
  const PetscReal tolerance = FrvmsFaceTolerance(file, patch->face), thinnest = PetscMin(patch->depth, other->depth);

  if (!LiesAgainst(file, patch, other, PetscMin(PetscMax(near, tolerance), 0.1 * thinnest))) return;
  const PetscBool fits = FrvmsFileFit(file, patch->face, other->face, 0) >= 0;
  const PetscBool isMeant =
      HasCondition(contacts->build, file, groups[0]) || HasCondition(contacts->build, file, groups[1]);

  if (fits && contacts->options->merge && !isMeant)
    contacts->merged += FrvmsFileJoin(file, patch->face, other->face, 0);
  else if (isMeant || named == 2) {
    if (contacts->firstKept[0] < 0 || (!isMeant && !contacts->isDoubtful))
      memcpy(contacts->firstKept, (PetscInt[]){patch->face, other->face}, sizeof(PetscInt[2]));
    contacts->isDoubtful = contacts->isDoubtful || !isMeant;
  } else if (fits)
    FrvmsFileRefuseFace(file, patch->face,
                        "that coincides with another but shares no nodes with it, so a wall would stand between two "
                        "blocks. Give -mesh_merge to join such faces, or -mesh_merge false to keep them as boundaries");
  else
    FrvmsFileRefuseFace(
        file, patch->face,
        "that lies against another block whose nodes do not match, so a wall would stand between them. "
        "Faces must meet one to one, or be the halves or the quarters of another: mesh both sides so, or give "
        "-mesh_merge false to keep them as boundaries");
}

/* Faces that have a node in common, or no names, are surely meant to meet. */
static PetscBool MayJoinParts(const void *context, PetscInt large, PetscInt small)
{
  const Contacts  *contacts = context;
  const FrvmsFile *file = contacts->file;
  const PetscInt64 groups[2] = {FrvmsFaceGroup(file, large), FrvmsFaceGroup(file, small)};
  PetscInt         corners[2][4];

  if (HasCondition(contacts->build, file, groups[0]) || HasCondition(contacts->build, file, groups[1]))
    return PETSC_FALSE;
  FrvmsFaceCorners(file, large, corners[0]);
  FrvmsFaceCorners(file, small, corners[1]);
  for (int n = 0; n < 16; n++)
    if (corners[0][n / 4] == corners[1][n % 4]) return PETSC_TRUE;
  if (contacts->options->mergeGiven) return contacts->options->merge;
  return !IsCalledBoundary(file, groups[0]) || !IsCalledBoundary(file, groups[1]);
}

static PetscErrorCode JoinHangingFaces(const Contacts *contacts)
{
  FrvmsFile     *file = contacts->file;
  FrvmsOpenFaces open;

  PetscFunctionBeginUser;
  PetscCall(FrvmsFileListOpenFaces(file, &open));
  for (PetscInt n = 0; n < open.count && !file->fault[0]; n++)
    if (file->faces[open.faces[n].index].across < 0)
      (void)FrvmsFileJoinParts(file, &open, open.faces[n].index, 0, MayJoinParts, contacts);
  PetscCall(PetscFree(open.faces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void NoteContacts(const Contacts *contacts, FrvmsMesh *mesh)
{
  const PetscInt *kept = contacts->firstKept;
  char            spares[2][32];
  PetscReal       x[3];

  if (contacts->merged)
    FrvmsMeshAddNote(mesh, "-mesh_merge joined %" PetscInt_FMT " pair%s of faces.", contacts->merged,
                     contacts->merged == 1 ? "" : "s");
  if (kept[0] < 0) return;
  FrvmsFaceCentre(contacts->file, kept[0], x);
  FrvmsMeshAddNote(mesh,
                   "Faces of %s and %s lie against each other, as at (%g, %g, %g), and stay boundaries. -mesh_merge "
                   "joins those that match and have no condition by name.",
                   FrvmsFaceName(contacts->file, kept[0], spares[0]), FrvmsFaceName(contacts->file, kept[1], spares[1]),
                   x[0], x[1], x[2]);
  if (contacts->isDoubtful)
    (void)FrvmsWarn(PETSC_COMM_SELF,
                    "no gas passes between the faces of %s and %s, which touch at (%g, %g, %g). If a wall is meant "
                    "there, give its condition by name",
                    FrvmsFaceName(contacts->file, kept[0], spares[0]),
                    FrvmsFaceName(contacts->file, kept[1], spares[1]), x[0], x[1], x[2]);
}

PetscErrorCode FrvmsFileMergeBlocks(FrvmsFile *file, const FrvmsJoinOptions *options, FrvmsBuild *build)
{
  Contacts       contacts = {.file = file, .options = options, .build = build, .firstKept = {-1, -1}};
  FrvmsOpenFaces open;
  Patch         *patches;

  PetscFunctionBeginUser;
  PetscCall(JoinHangingFaces(&contacts));
  if (options->mergeGiven && !options->merge) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsFileListOpenFaces(file, &open));
  PetscCall(PetscMalloc1(open.count, &patches));
  for (PetscInt n = 0; n < open.count; n++) {
    patches[n] = Flatten(file, open.faces[n].index);
    if (FrvmsFaceGroup(file, patches[n].face)) contacts.hasNames = PETSC_TRUE;
  }
  for (PetscInt n = 0; n < open.count && !file->fault[0]; n++) {
    const Patch *patch = &patches[n];

    for (PetscInt m = FrvmsOpenFacesFrom(&open, open.faces[n].key - patch->radius);
         m < open.count && open.faces[m].key <= open.faces[n].key + patch->radius; m++) {
      PetscReal offset[3];

      FrvmsSubtract3(patches[m].centre, patch->centre, offset);
      if (FrvmsDot3(offset, offset) > PetscSqr(patch->radius) || m == n) continue;
      if (file->faces[patch->face].across < 0 && file->faces[patches[m].face].across < 0)
        Judge(&contacts, patch, &patches[m]);
    }
  }
  NoteContacts(&contacts, build->mesh);
  PetscCall(PetscFree(patches));
  PetscCall(PetscFree(open.faces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The quadrangles of a group that lie between cells, group by group. */
static PetscErrorCode ListInner(const FrvmsFile *file, const PetscInt covered[], PetscInt *count, FrvmsKeyed **inner)
{
  PetscFunctionBeginUser;
  for (PetscInt q = 0; q < file->quadrangleCount; q++) {
    if (covered[q] < 0 || !file->quadrangles[q].group) continue;
    if (file->faces[covered[q]].across < 0 || file->faces[covered[q]].motion > 1) continue;
    PetscCall(FrvmsGrow(*count, sizeof(**inner), inner));
    (*inner)[(*count)++] = (FrvmsKeyed){(PetscReal)file->quadrangles[q].group, q};
  }
  if (*inner) qsort(*inner, *count, sizeof(**inner), FrvmsCompareKeyed);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The groups with a condition come first, so that the others count only the faces that are left to them. */
PetscErrorCode FrvmsFileCutPlates(FrvmsFile *file, const PetscInt covered[], FrvmsBuild *build)
{
  FrvmsKeyed *inner = NULL;
  PetscInt    count = 0;

  PetscFunctionBeginUser;
  PetscCall(ListInner(file, covered, &count, &inner));
  for (int cut = 1; cut >= 0; cut--)
    for (PetscInt first = 0, end = 0; first < count; first = end) {
      const PetscInt64 group = file->quadrangles[inner[first].index].group;
      PetscInt         faces = 0;
      char             spare[32];

      while (end < count && inner[end].key == inner[first].key) end++;
      if ((int)HasCondition(build, file, group) != cut) continue;
      for (PetscInt n = first; n < end; n++) {
        const PetscInt q = inner[n].index, across = file->faces[covered[q]].across;

        if (across < 0) continue;
        faces++;
        if (cut) file->faces[covered[q]] = file->faces[across] = (FrvmsFileFace){.across = -1, .quadrangle = q};
      }
      if (faces) FrvmsMeshNoteInnerSurface(build->mesh, FrvmsGroupName(file, group, spare), faces, cut == 1);
    }
  PetscCall(PetscFree(inner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFileFindOverlaps(const FrvmsFile *file, const PetscInt covered[], FrvmsMesh *mesh)
{
  PetscFunctionBeginUser;
  for (PetscInt q = 0; q < file->quadrangleCount; q++) {
    if (covered[q] < 0 || !file->quadrangles[q].group || file->faces[covered[q]].across >= 0) continue;
    char           spare[32];
    const char    *name = FrvmsGroupName(file, file->quadrangles[q].group, spare);
    const PetscInt boundary = file->faces[covered[q]].boundary;
    PetscInt       n = 0;

    if (strcmp(name, mesh->boundaryNames[boundary]) == 0) continue;
    while (n < mesh->overlapCount &&
           (mesh->overlaps[n].boundary != boundary || strcmp(mesh->overlaps[n].other, name) != 0))
      n++;
    if (n == mesh->overlapCount) {
      PetscCall(FrvmsGrow(mesh->overlapCount, sizeof(FrvmsOverlap), &mesh->overlaps));
      mesh->overlaps[mesh->overlapCount++] = (FrvmsOverlap){.boundary = boundary};
      PetscCall(PetscStrncpy(mesh->overlaps[n].other, name, sizeof(mesh->overlaps[n].other)));
    }
    mesh->overlaps[n].faceCount++;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

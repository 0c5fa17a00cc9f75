/* Boundaries as labels of a DMPlex. A boundary is a value of "Face Sets". Its name is that of a label that has just
   this value, on the same faces; or else the number. Without "Face Sets", each label with faces is a boundary. */
#include "mesh/plex.h"

enum { NAME_SIZE = 256 };

typedef struct {
  const FrvmsMesh *mesh;
  PetscInt         count, pointCount;
  PetscInt        *points;     /* of each face, 6 cell + face */
  PetscInt        *values;     /* of each point in "Face Sets", on any rank; or -1 */
  PetscInt         labelCount; /* the first rank's, whose order counts: ranks may list theirs differently */
  PetscBool        byLabel;    /* a value is a label's place in that order */
} Faces;

/* A value of "Face Sets", with its faces over all ranks. */
typedef struct {
  PetscInt value, open, inner; /* an inner face counts twice */
} FaceSet;

PetscErrorCode FrvmsPlexLabelByName(const FrvmsBuild *build)
{
  const FrvmsMesh *mesh = build->mesh;

  PetscFunctionBeginUser;
  for (PetscInt b = 0; b < mesh->boundaryCount; b++) {
    const char *name = mesh->boundaryNames[b];
    PetscBool   isTaken;
    IS          faces;

    PetscCall(DMHasLabel(mesh->dm, name, &isTaken));
    if (isTaken || FrvmsPlexOwnsLabel(name) || strchr(name, '/')) continue; /* HDF5 would take it for a path */
    PetscCall(DMCreateLabel(mesh->dm, name));
    PetscCall(DMGetStratumIS(mesh->dm, FRVMS_FACE_SETS, build->faceSets[b], &faces));
    if (faces) PetscCall(DMSetStratumIS(mesh->dm, name, build->faceSets[b], faces));
    PetscCall(ISDestroy(&faces));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsOpen(const Faces *faces, PetscInt face)
{
  return faces->mesh->neighbors[face / 6][face % 6].cell < 0;
}

/* The name of the first rank's label number n; "" if that cannot name a boundary. */
static PetscErrorCode ShareLabelName(const Faces *faces, PetscInt n, char name[NAME_SIZE])
{
  const char *own = "";
  PetscInt    ownCount;

  PetscFunctionBeginUser;
  PetscCall(DMGetNumLabels(faces->mesh->dm, &ownCount));
  if (n < ownCount) PetscCall(DMGetLabelName(faces->mesh->dm, n, &own));
  if (FrvmsPlexOwnsLabel(own) || strcmp(own, FRVMS_FACE_SETS) == 0 || strcmp(own, "marker") == 0) own = "";
  PetscCall(PetscStrncpy(name, own, NAME_SIZE));
  PetscCallMPI(MPI_Bcast(name, NAME_SIZE, MPI_CHAR, 0, faces->mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the faces of a label that have no value yet the label's own, or else `value` if that is not negative. */
static PetscErrorCode ReadLabel(const Faces *faces, const char name[], PetscInt value, int *found)
{
  DMLabel label;

  PetscFunctionBeginUser;
  PetscCall(DMGetLabel(faces->mesh->dm, name, &label));
  for (PetscInt n = 0; n < faces->count && label; n++) {
    PetscInt *mine = &faces->values[faces->points[n]], theirs;

    PetscCall(DMLabelGetValue(label, faces->points[n], &theirs));
    if (theirs < 0 || *mine >= 0) continue;
    *mine = value < 0 ? theirs : value;
    *found = 1;
  }
  PetscCall(FrvmsPlexCombine(faces->mesh->dm, MPIU_INT, 1, MPI_MAX, faces->values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, found, 1, MPI_INT, MPI_MAX, faces->mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadFaces(Faces *faces)
{
  const FrvmsMesh *mesh = faces->mesh;
  char             name[NAME_SIZE];
  int              found = 0;

  PetscFunctionBeginUser;
  for (PetscInt point = 0; point < faces->pointCount; point++) faces->values[point] = -1;
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    const PetscInt *cone;

    PetscCall(DMPlexGetCone(mesh->dm, cell, &cone));
    for (int place = 0; place < 6; place++) faces->points[6 * cell + frvmsConeFaces[place]] = cone[place];
  }
  PetscCall(DMGetNumLabels(mesh->dm, &faces->labelCount));
  PetscCallMPI(MPI_Bcast(&faces->labelCount, 1, MPIU_INT, 0, mesh->comm));
  PetscCall(ReadLabel(faces, FRVMS_FACE_SETS, -1, &found));
  faces->byLabel = !found;
  for (PetscInt n = 0; n < faces->labelCount && faces->byLabel; n++) {
    PetscCall(ShareLabelName(faces, n, name));
    if (name[0]) PetscCall(ReadLabel(faces, name, n, &found));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The lowest value above that of `set`, or PETSC_MAX_INT. */
static PetscErrorCode NextSet(const Faces *faces, FaceSet *set)
{
  PetscInt next = PETSC_MAX_INT, counts[2] = {0, 0};

  PetscFunctionBeginUser;
  for (PetscInt n = 0; n < faces->count; n++)
    if (faces->values[faces->points[n]] > set->value) next = PetscMin(next, faces->values[faces->points[n]]);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &next, 1, MPIU_INT, MPI_MIN, faces->mesh->comm));
  for (PetscInt n = 0; n < faces->count; n++)
    if (faces->values[faces->points[n]] == next) counts[IsOpen(faces, n) ? 0 : 1]++;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, counts, 2, MPIU_INT, MPI_SUM, faces->mesh->comm));
  *set = (FaceSet){next, counts[0], counts[1]};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the label gives the value to the set's faces, and no value to any other face. */
static PetscErrorCode IsNamesake(const Faces *faces, const char name[], PetscInt value, int *is)
{
  DMLabel label;

  PetscFunctionBeginUser;
  PetscCall(DMGetLabel(faces->mesh->dm, name, &label));
  *is = 1;
  for (int inSet = 1; inSet >= 0; inSet--) /* the set's own faces first: few labels pass that */
    for (PetscInt n = 0; n < faces->count && *is; n++) {
      PetscInt found = -1;

      if ((faces->values[faces->points[n]] == value) != inSet) continue;
      if (label) PetscCall(DMLabelGetValue(label, faces->points[n], &found));
      *is = found == (inSet ? value : -1);
    }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, is, 1, MPI_INT, MPI_MIN, faces->mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NameSet(const Faces *faces, PetscInt value, char name[NAME_SIZE])
{
  int found = faces->byLabel;

  PetscFunctionBeginUser;
  if (found) PetscCall(ShareLabelName(faces, value, name));
  for (PetscInt n = 0; n < faces->labelCount && !found; n++) {
    PetscCall(ShareLabelName(faces, n, name));
    if (name[0]) PetscCall(IsNamesake(faces, name, value, &found));
  }
  if (!found) PetscCall(PetscSNPrintf(name, NAME_SIZE, "%" PetscInt_FMT, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Puts the faces that have `value` in the face set `set`; those between cells only if `isCut`. */
static PetscErrorCode Relabel(const Faces *faces, PetscInt value, PetscInt set, PetscBool isCut)
{
  PetscFunctionBeginUser;
  for (PetscInt n = 0; n < faces->count; n++)
    if (faces->values[faces->points[n]] == value && (isCut || IsOpen(faces, n)))
      PetscCall(DMSetLabelValue(faces->mesh->dm, FRVMS_FACE_SETS, faces->points[n], set));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddSet(FrvmsBuild *build, const Faces *faces, const FaceSet *set)
{
  FrvmsMesh *mesh = build->mesh;
  char       name[NAME_SIZE] = "";

  PetscFunctionBeginUser;
  PetscCall(NameSet(faces, set->value, name));
  int isCut = set->inner && build->request->hasCondition && build->request->hasCondition(name);

  PetscCallMPI(MPI_Bcast(&isCut, 1, MPI_INT, 0, mesh->comm));
  if (set->inner) FrvmsMeshNoteInnerSurface(mesh, name, set->inner / 2, isCut != 0);
  if (set->open || isCut) PetscCall(FrvmsBuildAddBoundary(build, name, set->value));
  PetscCall(Relabel(faces, set->value, set->value, isCut != 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsPlexFindBoundaries(FrvmsBuild *build)
{
  FrvmsMesh *mesh = build->mesh;
  Faces      faces = {.mesh = mesh, .count = 6 * mesh->cellCount};
  FaceSet    set = {.value = -1};
  PetscInt   highest = 0;
  DMLabel    label;
  int        hasUnnamed = 0;

  PetscFunctionBeginUser;
  PetscCall(FrvmsPlexFindNeighbors(build));
  PetscCall(DMPlexGetChart(mesh->dm, NULL, &faces.pointCount));
  PetscCall(PetscMalloc2(faces.count, &faces.points, faces.pointCount, &faces.values));
  PetscCall(ReadFaces(&faces));
  PetscCall(DMGetLabel(mesh->dm, FRVMS_FACE_SETS, &label));
  PetscCall(DMLabelReset(label));
  for (;;) {
    PetscCall(NextSet(&faces, &set));
    if (set.value == PETSC_MAX_INT) break;
    PetscCall(AddSet(build, &faces, &set));
    highest = set.value;
  }
  for (PetscInt n = 0; n < faces.count; n++) hasUnnamed |= faces.values[faces.points[n]] < 0 && IsOpen(&faces, n);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &hasUnnamed, 1, MPI_INT, MPI_MAX, mesh->comm));
  if (hasUnnamed) PetscCall(FrvmsBuildAddBoundary(build, "unnamed", highest + 1));
  PetscCall(Relabel(&faces, -1, highest + 1, PETSC_FALSE));
  PetscCall(PetscFree2(faces.points, faces.values));
  PetscCall(FrvmsPlexFindNeighbors(build));
  PetscFunctionReturn(PETSC_SUCCESS);
}

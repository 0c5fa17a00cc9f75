/* A DMPlex says that two faces are one, but not by what motion. Their nodes tell. */
#include "mesh/motion.h"
#include "mesh/plex.h"
#include <petscsf.h>

enum { MOST_ROTATIONS = 64 };

/* Of a face's diagonal: how far its two sides may lie apart. */
static const PetscReal allowance = 1e-6;

/* The nodes of each face, 6 cell + face, from this side and from the other, each in its own order. */
typedef struct {
  const FrvmsMesh *mesh;
  PetscInt         size;
  PetscReal       *mine, *theirs;
} Faces;

static PetscReal *Node(const Faces *faces, PetscInt face, PetscBool theirs, PetscInt point)
{
  const PetscInt size = faces->size;

  if (theirs)
    point = FrvmsOrientPoint(faces->mesh->neighbors[face / 6][face % 6].orientation, size, point % size, point / size);
  return &(theirs ? faces->theirs : faces->mine)[3 * ((size_t)face * size * size + point)];
}

static PetscErrorCode Exchange(Faces *faces)
{
  const FrvmsMesh *mesh = faces->mesh;
  const PetscInt   count = 6 * mesh->cellCount, points = faces->size * faces->size;
  PetscInt        *leaves, leafCount = 0;
  PetscSFNode     *roots;
  PetscSF          forest;
  MPI_Datatype     type;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc2(3 * (size_t)count * points, &faces->mine, 3 * (size_t)count * points, &faces->theirs));
  PetscCall(PetscMalloc1(count, &leaves));
  PetscCall(PetscMalloc1(count, &roots));
  for (PetscInt face = 0; face < count; face++) {
    const FrvmsNeighbor *neighbor = &mesh->neighbors[face / 6][face % 6];

    for (PetscInt point = 0; point < points; point++)
      memcpy(Node(faces, face, PETSC_FALSE, point),
             &FrvmsCellNodes(mesh, face / 6)[3 * FrvmsNodeOfFace(mesh->geometryDegree, (int)(face % 6), point)],
             sizeof(PetscReal[3]));
    if (neighbor->cell < 0) continue;
    leaves[leafCount] = face;
    roots[leafCount++] = (PetscSFNode){.rank = neighbor->rank, .index = 6 * neighbor->cell + neighbor->face};
  }
  PetscCall(PetscSFCreate(mesh->comm, &forest));
  PetscCall(PetscSFSetGraph(forest, count, leafCount, leaves, PETSC_OWN_POINTER, roots, PETSC_OWN_POINTER));
  PetscCallMPI(MPI_Type_contiguous(3 * (PetscMPIInt)points, MPIU_REAL, &type));
  PetscCallMPI(MPI_Type_commit(&type));
  PetscCall(PetscSFBcastBegin(forest, type, faces->mine, faces->theirs, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(forest, type, faces->mine, faces->theirs, MPI_REPLACE));
  PetscCall(PetscSFDestroy(&forest));
  PetscCallMPI(MPI_Type_free(&type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether this rotation, with some shift, brings the other side of the face to this one. */
static PetscBool Fits(const Faces *faces, PetscInt face, const PetscReal *rotation)
{
  const PetscInt   last = faces->size * faces->size - 1;
  const PetscReal *first = Node(faces, face, PETSC_FALSE, 0);
  const PetscReal  tolerance = allowance * FrvmsDistance(first, Node(faces, face, PETSC_FALSE, last));
  FrvmsMotion      motion = FRVMS_AT_REST;
  PetscReal        image[3];

  if (rotation) memcpy(motion.rotation, rotation, sizeof(motion.rotation));
  FrvmsMotionApply(&motion, Node(faces, face, PETSC_TRUE, 0), image);
  FrvmsSubtract3(first, image, motion.shift);
  for (PetscInt point = 1; point <= last; point++)
    if (!(FrvmsMotionMiss(&motion, Node(faces, face, PETSC_TRUE, point), Node(faces, face, PETSC_FALSE, point)) <=
          tolerance))
      return PETSC_FALSE;
  return PETSC_TRUE;
}

/* Labels the faces from *next on with the rotations known so far, and stops at one that none of them fits. */
static PetscErrorCode LabelKnown(const Faces *faces, PetscInt *next)
{
  const FrvmsMesh *mesh = faces->mesh;

  PetscFunctionBeginUser;
  for (; *next < 6 * mesh->cellCount; ++*next) {
    const int  slot = FrvmsFaceSlot((int)(*next % 6));
    PetscInt   r = 0;
    FrvmsLinks links;

    if (mesh->neighbors[*next / 6][*next % 6].cell < 0 || Fits(faces, *next, NULL)) continue;
    PetscCall(FrvmsPlexGetCell(mesh->dm, *next / 6, &links));
    while (r < mesh->rotationCount && !Fits(faces, *next, &mesh->rotations[r ^ (links.turns[slot] < 0)][0][0])) r++;
    if (r == mesh->rotationCount) break;
    PetscCall(DMSetLabelValue(mesh->dm, FRVMS_ROTATION_LABEL, links.points[slot], r));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void FitMotion(const Faces *faces, PetscInt face, FrvmsMotion *motion, char fault[FRVMS_FAULT_SIZE])
{
  const PetscInt   corners[3] = {0, faces->size - 1, faces->size * (faces->size - 1)};
  const PetscReal *from[3], *to[3];

  for (int c = 0; c < 3; c++) {
    from[c] = Node(faces, face, PETSC_TRUE, corners[c]);
    to[c] = Node(faces, face, PETSC_FALSE, corners[c]);
  }
  *motion = FrvmsMotionBetween(from, to);
  (void)FrvmsMotionClean(motion, 0);
  if (Fits(faces, face, &motion->rotation[0][0]) && faces->mesh->rotationCount < MOST_ROTATIONS) return;
  (void)snprintf(fault, FRVMS_FAULT_SIZE,
                 "The program's DMPlex has a face with a corner at (%g, %g, %g) whose two sides differ by more than a "
                 "shift or one of %d rotations",
                 to[0][0], to[0][1], to[0][2], MOST_ROTATIONS / 2);
}

/* In each round, the lowest rank that has a face left adds its rotation and the inverse. */
static PetscErrorCode Search(const Faces *faces, FrvmsMesh *mesh)
{
  PetscInt    next = 0;
  PetscMPIInt rank, size, finder;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  PetscCallMPI(MPI_Comm_size(mesh->comm, &size));
  PetscCall(PetscMalloc1(MOST_ROTATIONS, &mesh->rotations));
  for (;;) {
    char        fault[FRVMS_FAULT_SIZE] = "";
    FrvmsMotion motion = FRVMS_AT_REST;

    PetscCall(LabelKnown(faces, &next));
    finder = next < 6 * mesh->cellCount ? rank : size;
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &finder, 1, MPI_INT, MPI_MIN, mesh->comm));
    if (finder == size) break;
    if (finder == rank) FitMotion(faces, next, &motion, fault);
    PetscCall(FrvmsAgree(mesh->comm, FRVMS_ERR_INPUT, fault));
    PetscCallMPI(MPI_Bcast(motion.rotation, 9, MPIU_REAL, finder, mesh->comm));
    const FrvmsMotion inverse = FrvmsMotionInvert(&motion);

    memcpy(mesh->rotations[mesh->rotationCount++], motion.rotation, sizeof(motion.rotation));
    memcpy(mesh->rotations[mesh->rotationCount++], inverse.rotation, sizeof(motion.rotation));
    PetscCall(DMCreateLabel(mesh->dm, FRVMS_ROTATION_LABEL));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsPlexFindRotations(FrvmsBuild *build)
{
  Faces faces = {.mesh = build->mesh, .size = build->mesh->geometryDegree + 1};

  PetscFunctionBeginUser;
  PetscCall(Exchange(&faces));
  const PetscErrorCode status = Search(&faces, build->mesh);

  PetscCall(PetscFree2(faces.mine, faces.theirs));
  PetscCall(status);
  PetscCall(FrvmsPlexFindNeighbors(build));
  PetscFunctionReturn(PETSC_SUCCESS);
}

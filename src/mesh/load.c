/* From a file to a DMPlex on the first rank. */
#include "mesh/body/source.h"
#include "mesh/faces.h"
#include "mesh/forest/forest.h"
#include "mesh/plex.h"
#include "mesh/shapes.h"

/* From the cells' nodes and neighbours. Single precision makes a mesh the same in text and in binary. */
static void Identify(const FrvmsFile *file, FrvmsMesh *mesh)
{
  uint64_t hash = FRVMS_HASH_START;

  for (PetscInt cell = 0; cell < file->cellCount; cell++) {
    const PetscInt *nodes = FrvmsFileCell(file, cell);

    for (PetscInt n = 0; n < FrvmsCellNodeCount(file->degree); n++)
      for (int d = 0; d < 3 && nodes[n] >= 0; d++)
        hash = FrvmsHash(hash, &(float){(float)file->nodes[nodes[n]].position[d] + 0.0f}, sizeof(float));
    for (int face = 0; face < 6; face++)
      hash = FrvmsHash(hash, &(int64_t){file->faces[6 * cell + face].across}, sizeof(int64_t));
  }
  (void)snprintf(mesh->identity, sizeof(mesh->identity), "gmsh-%016llx", (unsigned long long)hash);
}

/* A boundary's value in "Face Sets" is its group's tag, as with PETSc's readers. One without a tag that fits gets a
   value beyond all others. */
static PetscErrorCode NameBoundaries(FrvmsFile *file, FrvmsBuild *build)
{
  FrvmsMesh *mesh = build->mesh;
  PetscInt   highest = 0;

  PetscFunctionBeginUser;
  PetscCall(FrvmsFileNameBoundaries(file, &mesh->boundaryCount, &mesh->boundaryNames));
  PetscCall(PetscCalloc1(mesh->boundaryCount, &build->faceSets));
  for (PetscInt face = 0; face < 6 * file->cellCount; face++) {
    const PetscInt64 tag = file->faces[face].across < 0 ? FrvmsFaceGroup(file, face) : 0;

    if (tag <= 0 || tag > 1 << 30 || build->faceSets[file->faces[face].boundary]) continue;
    build->faceSets[file->faces[face].boundary] = (PetscInt)tag;
    highest = PetscMax(highest, (PetscInt)tag);
  }
  for (PetscInt b = 0; b < mesh->boundaryCount; b++)
    if (!build->faceSets[b]) build->faceSets[b] = ++highest;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode JoinFaces(FrvmsFile *file, const FrvmsJoinOptions *joins, FrvmsBuild *build)
{
  PetscInt *covered;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(file->quadrangleCount, &covered));
  PetscCall(FrvmsFileConnect(file, covered));
  if (!file->fault[0]) PetscCall(FrvmsFileJoinLinks(file));
  if (!file->fault[0]) PetscCall(FrvmsFileJoinBoundaries(file, joins->periodicPairs, build->mesh));
  if (!file->fault[0]) PetscCall(FrvmsFileMergeBlocks(file, joins, build));
  if (!file->fault[0]) {
    PetscCall(FrvmsFileCutPlates(file, covered, build));
    Identify(file, build->mesh);
    PetscCall(FrvmsFileTieNodes(file));
    PetscCall(NameBoundaries(file, build));
    PetscCall(FrvmsFileFindOverlaps(file, covered, build->mesh));
  }
  PetscCall(PetscFree(covered));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void BuildEvenToLobatto(PetscInt degree, PetscReal matrix[])
{
  FrvmsLine nodes;

  FrvmsLobatto(degree + 1, nodes, NULL);
  for (PetscInt i = 0; i <= degree; i++)
    for (PetscInt j = 0; j <= degree; j++) {
      PetscReal lagrange = 1;

      for (PetscInt k = 0; k <= degree; k++)
        if (k != j) lagrange *= (0.5 * (nodes[i] + 1) * degree - k) / (j - k);
      matrix[i * (degree + 1) + j] = lagrange;
    }
}

/* It interpolates offsets from the first corner, which keeps the rounding at the scale of the cell. */
static void PlaceNodes(const FrvmsFile *file, const PetscReal matrix[], const PetscInt nodes[], PetscReal positions[])
{
  const PetscInt   count = FrvmsCellNodeCount(file->degree), size = file->degree + 1;
  const PetscReal  none[3] = {0, 0, 0};
  const PetscReal *origin =
      file->degree > 2 ? file->nodes[nodes[0]].position : none; /* to degree 2 the nodes are GLL */
  PetscReal even[3 * FRVMS_MAX_CELL_NODES], work[2 * 3 * FRVMS_MAX_CELL_NODES];

  for (PetscInt n = 0; n < 3 * count; n++)
    even[n] = nodes[n / 3] < 0 ? 0 : file->nodes[nodes[n / 3]].position[n % 3] - origin[n % 3];
  FrvmsShapeComplete(file->degree, nodes, even);
  FrvmsTensorApply(matrix, matrix, matrix, size, size, 3, even, positions, work);
  for (PetscInt n = 0; n < 3 * count; n++) positions[n] += origin[n % 3];
}

/* Until the points are numbered, each slot holds an earlier slot of the same point, or itself, as FRVMS_SLOTS cell +
   slot; and an edge's turn is relative to that slot's. Returns the first slot, and adds the turns on the way. */
static PetscInt FindFirst(const FrvmsLinks links[], PetscInt slot, int *isReversed)
{
  while (links[slot / FRVMS_SLOTS].points[slot % FRVMS_SLOTS] != slot) {
    *isReversed ^= links[slot / FRVMS_SLOTS].turns[slot % FRVMS_SLOTS] < 0;
    slot = links[slot / FRVMS_SLOTS].points[slot % FRVMS_SLOTS];
  }
  return slot;
}

/* Points are the same only through joined faces, and not for their nodes. So a period may be one cell, and a plate
   one face. */
static void Glue(const FrvmsFile *file, PetscInt face, FrvmsLinks links[])
{
  const PetscInt other = file->faces[face].across;
  const int      orientation = file->faces[face].orientation;

  for (int n = 0; n < 9; n++) {
    const PetscInt theirs = FrvmsOrientPoint(orientation, 3, n % 3, n / 3);
    const int      reversal = theirs % 3 == 1 ? FRVMS_REVERSE_A : FRVMS_REVERSE_B;
    int            isReversed = (orientation & reversal) != 0;
    const PetscInt first =
        FindFirst(links, face / 6 * FRVMS_SLOTS + FrvmsNodeOfFace(2, (int)(face % 6), n), &isReversed);
    const PetscInt second =
        FindFirst(links, other / 6 * FRVMS_SLOTS + FrvmsNodeOfFace(2, (int)(other % 6), theirs), &isReversed);
    const PetscInt later = PetscMax(first, second);

    if (first == second) continue;
    links[later / FRVMS_SLOTS].points[later % FRVMS_SLOTS] = PetscMin(first, second);
    links[later / FRVMS_SLOTS].turns[later % FRVMS_SLOTS] = (int8_t)(n % 2 && isReversed ? -1 : 0);
  }
}

static void LinkCells(const FrvmsFile *file, const PetscInt rotations[], FrvmsLinks links[])
{
  PetscInt count = 0;

  for (PetscInt n = 0; n < FRVMS_SLOTS * file->cellCount; n++) links[n / FRVMS_SLOTS].points[n % FRVMS_SLOTS] = n;
  for (PetscInt face = 0; face < 6 * file->cellCount; face++)
    if (file->faces[face].across > face) Glue(file, face, links);
  for (PetscInt n = 0; n < FRVMS_SLOTS * file->cellCount; n++) {
    FrvmsLinks    *mine = &links[n / FRVMS_SLOTS];
    const PetscInt slot = n % FRVMS_SLOTS, earlier = mine->points[slot];

    mine->points[slot] = earlier == n ? count++ : links[earlier / FRVMS_SLOTS].points[earlier % FRVMS_SLOTS];
    if (earlier != n && links[earlier / FRVMS_SLOTS].turns[earlier % FRVMS_SLOTS] < 0)
      mine->turns[slot] = (int8_t)(-1 - mine->turns[slot]);
  }
  for (PetscInt n = 0; n < 6 * file->cellCount; n++) {
    const FrvmsFileFace *joint = &file->faces[n];
    const int            face = (int)(n % 6);

    links[n / 6].marks[face] = joint->across < 0 ? joint->boundary : FrvmsRotationMark(rotations[joint->motion]);
    if (joint->across >= 0 && joint->across < n)
      links[n / 6].turns[FrvmsFaceSlot(face)] = FrvmsTurnAcross(face, joint->orientation, (int)(joint->across % 6), 0);
  }
}

/* An interface has the number and the axes of its large face, or else of its first. */
static void PlantRoots(const FrvmsFile *file, const PetscInt rotations[], FrvmsLeaf leaves[])
{
  for (PetscInt n = 0; n < 6 * file->cellCount; n++) {
    const FrvmsFileFace *joint = &file->faces[n];
    const PetscBool      follows = joint->part || (!joint->isLarge && joint->across >= 0 && joint->across < n);

    leaves[n / 6].cell = (FrvmsTreeCell){.root = n / 6, .span = -1};
    leaves[n / 6].faces[n % 6] =
        (FrvmsRootFace){.interface = follows ? joint->across : n,
                        .side = follows,
                        .orientation = follows ? joint->orientation : 0,
                        .part = joint->part,
                        .mark = joint->across < 0 ? joint->boundary : FrvmsRotationMark(rotations[joint->motion])};
  }
}

/* rotations[motion] gets its index among the mesh's, or -1. A shift along one axis is a period. */
static PetscErrorCode SortMotions(const FrvmsFile *file, FrvmsBuild *build, PetscInt rotations[])
{
  FrvmsMesh *mesh = build->mesh;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(file->motionCount, &mesh->rotations));
  for (PetscInt m = 0; m < file->motionCount; m++) {
    const PetscReal *shift = file->motions[m].shift;

    rotations[m] = FrvmsMotionRotates(&file->motions[m & ~1]) ? mesh->rotationCount++ : -1;
    if (rotations[m] >= 0) memcpy(mesh->rotations[rotations[m]], file->motions[m].rotation, sizeof(*mesh->rotations));
    for (int d = 0; d < 3 && rotations[m] < 0; d++)
      if (shift[(d + 1) % 3] == 0 && shift[(d + 2) % 3] == 0) build->periods[d] = PetscMax(build->periods[d], shift[d]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeCells(const FrvmsFile *file, FrvmsBuild *build, FrvmsLinks **links)
{
  FrvmsMesh  *mesh = build->mesh;
  PetscInt   *rotations;
  FrvmsMatrix evenToLobatto;

  PetscFunctionBeginUser;
  mesh->cellCount = file->cellCount;
  PetscCall(FrvmsMeshAllocateCells(mesh));
  BuildEvenToLobatto(file->degree, evenToLobatto);
  for (PetscInt cell = 0; cell < file->cellCount; cell++) {
    mesh->cellNumbers[cell] = cell;
    PlaceNodes(file, evenToLobatto, FrvmsFileCell(file, cell), FrvmsCellNodes(mesh, cell));
  }
  PetscCall(PetscMalloc1(file->motionCount, &rotations));
  PetscCall(SortMotions(file, build, rotations));
  if (file->hasHangingNodes) {
    PetscCall(PetscCalloc1(file->cellCount, &build->leaves));
    PlantRoots(file, rotations, build->leaves);
  } else {
    PetscCall(PetscCalloc1(file->cellCount, links));
    LinkCells(file, rotations, *links);
  }
  PetscCall(PetscFree(rotations));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the other ranks a copy of the first one's list. */
static PetscErrorCode ShareList(MPI_Comm comm, PetscMPIInt rank, PetscInt *count, size_t itemSize, void *list)
{
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Bcast(count, 1, MPIU_INT, 0, comm));
  if (rank > 0) PetscCall(PetscMalloc(*count * itemSize, list));
  PetscCallMPI(MPI_Bcast(*(void **)list, (PetscMPIInt)(*count * itemSize), MPI_BYTE, 0, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShareFacts(PetscMPIInt rank, FrvmsBuild *build)
{
  FrvmsMesh *mesh = build->mesh;
  int        hasLeaves = build->leaves != NULL;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Bcast(&hasLeaves, 1, MPI_INT, 0, mesh->comm));
  if (hasLeaves && rank > 0) PetscCall(PetscNew(&build->leaves));
  PetscCallMPI(MPI_Bcast(mesh->identity, sizeof(mesh->identity), MPI_CHAR, 0, mesh->comm));
  PetscCallMPI(MPI_Bcast(mesh->notes, sizeof(mesh->notes), MPI_CHAR, 0, mesh->comm));
  PetscCallMPI(MPI_Bcast(build->periods, 3, MPIU_REAL, 0, mesh->comm));
  PetscCall(ShareList(mesh->comm, rank, &mesh->rotationCount, sizeof(*mesh->rotations), &mesh->rotations));
  PetscCall(ShareList(mesh->comm, rank, &mesh->overlapCount, sizeof(*mesh->overlaps), &mesh->overlaps));
  PetscCall(ShareList(mesh->comm, rank, &mesh->boundaryCount, sizeof(*build->faceSets), &build->faceSets));
  if (rank > 0) PetscCall(PetscCalloc1(mesh->boundaryCount, &mesh->boundaryNames));
  for (PetscInt b = 0; b < mesh->boundaryCount; b++) {
    FrvmsFileGroup group = {0};

    if (rank == 0) PetscCall(PetscStrncpy(group.name, mesh->boundaryNames[b], sizeof(group.name)));
    PetscCallMPI(MPI_Bcast(group.name, sizeof(group.name), MPI_CHAR, 0, mesh->comm));
    if (rank > 0) PetscCall(PetscStrallocpy(group.name, &mesh->boundaryNames[b]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Load(FrvmsBuild *build, const FrvmsReadOptions *options, const FrvmsJoinOptions *joins,
                           FrvmsFile *file, FrvmsLinks **links)
{
  FrvmsMesh  *mesh = build->mesh;
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  if (rank == 0 && build->request->body) FrvmsBodyHandOver(build->request->body, file);
  else if (rank == 0) PetscCall(FrvmsFileRead(options, file));
  PetscCall(FrvmsAgree(mesh->comm, FRVMS_ERR_INPUT, file->fault));
  PetscInt sizes[3] = {file->cellCount, file->degree, file->dummySpan};

  PetscCallMPI(MPI_Bcast(sizes, 3, MPIU_INT, 0, mesh->comm));
  mesh->globalCellCount = sizes[0];
  mesh->geometryDegree = sizes[1];
  mesh->dummySpan = sizes[2] != 0;
  PetscCall(FrvmsBuildRequireRoom(build));
  if (rank == 0) PetscCall(JoinFaces(file, joins, build));
  PetscCall(FrvmsAgree(mesh->comm, FRVMS_ERR_INPUT, file->fault));
  if (rank == 0) PetscCall(TakeCells(file, build, links));
  if (rank == 0 && (joins->merge || !joins->mergeGiven)) PetscCall(FrvmsFileRefuseOverlap(file, mesh));
  PetscCall(FrvmsAgree(mesh->comm, FRVMS_ERR_INPUT, file->fault));
  PetscCall(ShareFacts(rank, build));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsBuildFile(FrvmsBuild *build, const FrvmsReadOptions *options, const FrvmsJoinOptions *joins)
{
  FrvmsFile   file = {.path = options->path};
  FrvmsLinks *links = NULL;

  PetscFunctionBeginUser;
  const PetscErrorCode status = Load(build, options, joins, &file, &links);

  PetscCall(FrvmsFileRelease(&file));
  if (status) PetscCall(PetscFree(links));
  PetscCall(status);
  if (!build->leaves) PetscCall(FrvmsPlexFromLinks(build, links));
  PetscCall(PetscFree(links));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the source's cells to the leaves, in the order of the steps. */
#include "mesh/forest/grow.h"
#include "mesh/forest/private.h"
#include <frvms/messages.h>

/* A formula is asked at so many points along each axis of a source's cell, and of a smaller one. */
enum { SOURCE_SAMPLES = 5, SAMPLES = 3 };
/* The outermost lie this far out, so that a region which ends at a face does not reach the cell beyond. */
static const PetscReal sampleReach = 0.999;

/* A conforming mesh's interfaces are the faces of its DMPlex, seen as by a cell that has them as its face 1. */
static PetscErrorCode RootsFromPlex(FrvmsBuild *build)
{
  const FrvmsMesh *mesh = build->mesh;
  FrvmsLinks      *links;

  PetscFunctionBeginUser;
  PetscCall(FrvmsPlexToLinks(mesh->dm, mesh, &links));
  PetscCall(PetscCalloc1(mesh->cellCount + 1, &build->leaves));
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    build->leaves[cell].cell = FrvmsTreeCellOf(mesh, cell);
    for (int face = 0; face < 6; face++) {
      const int slot = FrvmsFaceSlot(face);

      build->leaves[cell].faces[face] =
          (FrvmsRootFace){.interface = links[cell].points[slot],
                          .side = links[cell].turns[slot] < 0,
                          .orientation = FrvmsOrientationOfTurns(face, links[cell].turns[slot], 1, 0),
                          .mark = links[cell].marks[face]};
    }
  }
  PetscCall(PetscFree(links));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A source that has leaves has no neighbours, but a formula may ask for its walls. */
static PetscErrorCode ShowBoundaries(const FrvmsLeaves *leaves, FrvmsMesh *mesh)
{
  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(mesh->cellCount, &mesh->neighbors));
  for (PetscInt face = 0; face < 6 * mesh->cellCount; face++) {
    const FrvmsRootFace *outer = FrvmsRootFaceOf(&leaves->leaves[face / 6], (int)(face % 6));

    mesh->neighbors[face / 6][face % 6] = (FrvmsNeighbor){.boundary = outer ? PetscMax(outer->mark, -1) : -1};
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The axis of a cell whose four edges run along z, or -1. */
static PetscInt FindSpan(const FrvmsMesh *mesh, PetscInt cell)
{
  for (int axis = 0; axis < 3; axis++) {
    int edges = 0;

    for (int corner = 0; corner < 8; corner++) {
      const PetscReal *from = FrvmsCellNodes(mesh, cell) + 3 * FrvmsCornerNode(mesh->geometryDegree, corner);
      const PetscReal *to = FrvmsCellNodes(mesh, cell) + 3 * FrvmsCornerNode(mesh->geometryDegree, corner ^ 1 << axis);

      edges += hypot(to[0] - from[0], to[1] - from[1]) < 1e-4 * fabs(to[2] - from[2]);
    }
    if (edges == 8) return axis;
  }
  return -1;
}

/* Cells that were refined before, in a saved mesh or an earlier run, have settled how. */
static PetscErrorCode ChooseSpans(FrvmsLeaves *leaves)
{
  const FrvmsMesh       *mesh = leaves->build->mesh;
  const FrvmsRefinement *request = leaves->build->request->refinement;
  char                   fault[FRVMS_FAULT_SIZE] = "";
  int                    before[2] = {0, 0}; /* along all axes; in the plane */

  PetscFunctionBeginUser;
  for (PetscInt n = 0; n < leaves->count; n++)
    before[leaves->leaves[n].cell.span >= 0] |= leaves->leaves[n].cell.level > 0;
  for (PetscInt n = 0; request && n < request->earlierCount; n++)
    before[request->earlier[n].cell.span >= 0] |= request->earlier[n].cell.level > 0;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, before, 2, MPI_INT, MPI_MAX, leaves->comm));
  FrvmsRequire(!before[0] || !request || !request->inPlane, leaves->comm,
               "-mesh_refine_plane cannot go on from a mesh that was refined along z too");
  leaves->inPlane = (PetscBool)(mesh->dummySpan || before[1] || (request && request->inPlane));
  for (PetscInt cell = 0; cell < leaves->count; cell++) {
    const PetscReal *x = FrvmsCellNodes(mesh, cell);

    if (leaves->leaves[cell].cell.level > 0) continue;
    leaves->leaves[cell].cell.span = mesh->dummySpan ? 2 : leaves->inPlane ? FindSpan(mesh, cell) : -1;
    if (leaves->inPlane && leaves->leaves[cell].cell.span < 0)
      (void)snprintf(fault, sizeof(fault),
                     "-mesh_refine_plane needs a mesh that is extruded along z, but the cell at (%g, %g, %g) of %.300s "
                     "has no edges along z",
                     x[0], x[1], x[2], mesh->name);
  }
  PetscCall(FrvmsAgree(leaves->comm, FRVMS_ERR_INPUT, fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeSource(FrvmsBuild *build, FrvmsLeaves *leaves)
{
  FrvmsMesh *mesh = build->mesh;

  PetscFunctionBeginUser;
  if (!build->leaves) PetscCall(RootsFromPlex(build));
  *leaves = (FrvmsLeaves){.build = build,
                          .comm = mesh->comm,
                          .count = mesh->cellCount,
                          .total = mesh->globalCellCount,
                          .leaves = build->leaves};
  build->leaves = NULL;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &leaves->rank));
  PetscCallMPI(MPI_Comm_size(mesh->comm, &leaves->size));
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    FrvmsLeaf *leaf = &leaves->leaves[cell];

    leaf->sourceRank = leaves->rank;
    leaf->sourceCell = cell;
    leaf->sourceLevel = leaf->cell.level;
    leaves->rootCount = PetscMax(leaves->rootCount, leaf->cell.root + 1);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &leaves->rootCount, 1, MPIU_INT, MPI_MAX, mesh->comm));
  if (!mesh->dm) PetscCall(ShowBoundaries(leaves, mesh));
  PetscCall(ChooseSpans(leaves));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The largest level that the formula gives in a cell, to the nearest whole number. */
static PetscReal LargestLevel(const FrvmsLeaves *leaves, const PetscReal nodes[], int samples, const PetscReal matrix[],
                              char fault[FRVMS_FAULT_SIZE])
{
  const FrvmsRefinement *request = leaves->build->request->refinement;
  PetscReal              positions[FRVMS_MAX_CELL_NODES][3], work[2 * 3 * FRVMS_MAX_CELL_NODES], largest = 0;

  FrvmsTensorApply(matrix, matrix, matrix, samples, leaves->build->mesh->geometryDegree + 1, 3, nodes, positions[0],
                   work);
  for (int n = 0; n < samples * samples * samples && !fault[0]; n++) {
    const PetscReal *x = positions[n], level = round(request->level(request->context, x));

    if (level + leaves->build->refinements <= FRVMS_MAX_LEVEL) largest = fmax(largest, level);
    else
      (void)snprintf(fault, FRVMS_FAULT_SIZE, "-mesh_refine_level is %g at (%g, %g, %g); it may be %d at most",
                     isnan(level) ? NAN : level, x[0], x[1], x[2], FRVMS_MAX_LEVEL - (int)leaves->build->refinements);
  }
  return largest;
}

/* -dm_refine comes first, and the formula counts from there. */
static PetscErrorCode MarkByFormula(const FrvmsLeaves *leaves, PetscBool marks[])
{
  const FrvmsBuild      *build = leaves->build;
  const FrvmsRefinement *request = build->request->refinement;
  const PetscInt         size = build->mesh->geometryDegree + 1;
  char                   fault[FRVMS_FAULT_SIZE] = "";
  PetscReal             *coordinates;
  FrvmsMatrix            matrices[2];
  FrvmsLine              points;

  PetscFunctionBeginUser;
  for (int isSource = 0; isSource < 2; isSource++) {
    const int samples = isSource ? SOURCE_SAMPLES : SAMPLES;

    for (int i = 0; i < samples; i++) points[i] = sampleReach * (2.0 * i / (samples - 1) - 1);
    FrvmsTransferMatrix(size, size, 0, samples, points, matrices[isSource]);
  }
  PetscCall(FrvmsLeavesPlace(leaves, &coordinates));
  for (PetscInt n = 0; n < leaves->count; n++) {
    const FrvmsLeaf *leaf = &leaves->leaves[n];
    const int        isSource = leaf->cell.level == leaf->sourceLevel;

    marks[n] = (PetscBool)(leaf->cell.level < PetscMin(leaf->sourceLevel + build->refinements, FRVMS_MAX_LEVEL));
    if (marks[n] || !request || !request->level || !leaf->isNew) continue;
    marks[n] = (PetscBool)(leaf->cell.level - build->refinements <
                           LargestLevel(leaves, coordinates + 3 * (size_t)n * size * size * size,
                                        isSource ? SOURCE_SAMPLES : SAMPLES, matrices[isSource], fault));
  }
  PetscCall(PetscFree(coordinates));
  PetscCall(FrvmsAgree(leaves->comm, FRVMS_ERR_INPUT, fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FollowFormula(FrvmsLeaves *leaves)
{
  PetscFunctionBeginUser;
  for (PetscInt n = 0; n < leaves->count; n++) leaves->leaves[n].isNew = 1;
  for (PetscBool changed = PETSC_TRUE; changed;) {
    PetscBool *marks;

    PetscCall(PetscMalloc1(leaves->count, &marks));
    PetscErrorCode status = MarkByFormula(leaves, marks);

    if (!status) status = FrvmsLeavesSplit(leaves, marks, &changed);
    PetscCall(PetscFree(marks));
    PetscCall(status);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReplaceCells(FrvmsBuild *build, FrvmsLeaves *leaves, const char rootIdentity[])
{
  FrvmsMesh *mesh = build->mesh;
  PetscReal *coordinates;

  PetscFunctionBeginUser;
  PetscCall(FrvmsLeavesSpread(leaves));
  PetscCall(FrvmsLeavesPlace(leaves, &coordinates));
  PetscCall(PetscFree(mesh->coordinates));
  PetscCall(PetscFree(mesh->cellNumbers));
  PetscCall(PetscMalloc1(leaves->count, &mesh->cellNumbers));
  PetscCall(PetscNew(&mesh->forest));
  mesh->coordinates = coordinates;
  mesh->cellCount = leaves->count;
  mesh->globalCellCount = leaves->total;
  mesh->isBox = PETSC_FALSE;
  mesh->forest->leaves = leaves->leaves;
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    mesh->cellNumbers[cell] = leaves->leaves[cell].number;
    mesh->forest->deepestLevel = PetscMax(mesh->forest->deepestLevel, leaves->leaves[cell].cell.level);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &mesh->forest->deepestLevel, 1, MPIU_INT, MPI_MAX, mesh->comm));
  PetscCall(PetscStrncpy(mesh->forest->rootIdentity, rootIdentity, sizeof(mesh->forest->rootIdentity)));
  PetscCall(FrvmsLeavesIdentify(leaves, rootIdentity, mesh->identity));
  PetscCall(FrvmsLeavesFindNeighbors(leaves, mesh));
  PetscCall(FrvmsForestBuildPlex(build));
  if (build->surface.project) PetscCall(FrvmsForestFollowSurface(build));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Grow(FrvmsBuild *build, FrvmsLeaves *leaves)
{
  const FrvmsMesh       *mesh = build->mesh;
  const FrvmsRefinement *request = build->request->refinement;
  char                   rootIdentity[sizeof(mesh->identity)];

  PetscFunctionBeginUser;
  PetscCall(
      PetscStrncpy(rootIdentity, build->rootIdentity[0] ? build->rootIdentity : mesh->identity, sizeof(rootIdentity)));
  PetscCall(TakeSource(build, leaves));
  if (request && request->growth > 0) PetscCall(FrvmsLeavesRequireEarlier(leaves, rootIdentity));
  if (request && request->level) PetscCall(request->prepare(request->context, mesh));
  PetscCall(FollowFormula(leaves));
  if (request && request->level && leaves->total == mesh->globalCellCount && leaves->total == leaves->rootCount)
    PetscCall(FrvmsWarn(mesh->comm,
                        "-mesh_refine_level refines no cell. It is asked at %d points along each axis of a "
                        "cell, and a smaller region may lie between them",
                        SOURCE_SAMPLES));
  if (request && request->earlierPath) PetscCall(FrvmsLeavesAdapt(leaves));
  else if (leaves->total > mesh->globalCellCount) PetscCall(FrvmsLeavesBalance(leaves, PETSC_MAX_REAL));
  if (!mesh->dm || leaves->total > mesh->globalCellCount) PetscCall(ReplaceCells(build, leaves, rootIdentity));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsForestGrow(FrvmsBuild *build)
{
  const FrvmsRefinement *request = build->request->refinement;
  FrvmsLeaves            leaves = {0};

  PetscFunctionBeginUser;
  if (!build->leaves && !(request && (request->level || request->earlierPath))) PetscFunctionReturn(PETSC_SUCCESS);
  const PetscErrorCode status = Grow(build, &leaves);

  if (!build->mesh->forest) PetscCall(PetscFree(leaves.leaves));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

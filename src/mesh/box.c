/* The built-in box. Each rank works out its own block of the DMPlex by arithmetic. */
#include "mesh/capacity.h"
#include "mesh/plex.h"
#include "mesh/sources.h"

typedef struct {
  PetscInt    start[3], shape[3];
  PetscMPIInt firstRank, ranks;
} Block;

typedef struct {
  FrvmsBox  box; /* without the block */
  PetscReal stretching[3], warp;
  PetscInt  geometryDegree;
} BoxOptions;

static PetscErrorCode ReadOptions(BoxOptions *options)
{
  static const char *const ends[] = {"none", "periodic", NULL};
  const PetscReal          farthest = PETSC_MAX_REAL;
  FrvmsBox                *box = &options->box;
  PetscInt                 periodic[3] = {1, 1, 1}, three = 3;

  PetscFunctionBeginUser;
  *options = (BoxOptions){.box = {.cells = {4, 4, 4}, .upper = {1, 1, 1}}, .geometryDegree = 3};
  PetscCall(FrvmsOptionIntList("-dm_plex_box_faces", "The box's cells along x, y and z", 1, PETSC_MAX_INT, 3, 3,
                               box->cells, &three));
  PetscCall(FrvmsOptionRealList("-dm_plex_box_lower", "The box's lower corner", -farthest, farthest, 3, 3, box->lower,
                                &three));
  PetscCall(FrvmsOptionRealList("-dm_plex_box_upper", "The box's upper corner", -farthest, farthest, 3, 3, box->upper,
                                &three));
  PetscCall(FrvmsOptionChoiceList("-dm_plex_box_bd", "Whether the box is periodic along x, y and z", ends, 3, 3,
                                  periodic, &three));
  PetscCall(FrvmsOptionRealList("-box_stretching", "The tanh clustering of cells at both ends of x, y and z; 0 is none",
                                0, 8, 3, 3, options->stretching, &three));
  PetscCall(FrvmsOptionReal("-box_warp",
                            "The amplitude of a smooth warp that curves the cells, as a share of each side", 0, 1,
                            &options->warp, NULL));
  PetscCall(FrvmsOptionInt("-box_geometry_degree", "The degree of a warped box's cells", 1, FRVMS_MAX_GEOMETRY_DEGREE,
                           &options->geometryDegree, NULL));
  box->uniform = options->warp == 0;
  for (int d = 0; d < 3; d++) {
    box->periodic[d] = periodic[d] == 1;
    if (options->stretching[d] > 0) box->uniform = PETSC_FALSE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Shares a block's ranks between two halves, across the axis that best balances cells and halo. */
static void Bisect(const Block *block, Block halves[2])
{
  const PetscMPIInt upperRanks = block->ranks / 2, lowerRanks = block->ranks - upperRanks;
  const PetscReal   faceCost = 0.1; /* of a halo face, in cells */
  PetscReal         bestCost = PETSC_MAX_REAL;
  PetscInt          bestCut = 0;
  int               axis = 2;

  for (int d = 2; d >= 0; d--) { /* ties go to z, which leaves the rows along x whole */
    const PetscInt length = block->shape[d];
    const PetscInt cut =
        (PetscInt)((2 * (PetscInt64)length * lowerRanks + block->ranks) / (2 * (PetscInt64)block->ranks));
    const PetscReal area = (PetscReal)block->shape[(d + 1) % 3] * block->shape[(d + 2) % 3];
    const PetscReal cost = area * PetscMax((cut + faceCost) / lowerRanks, (length - cut + faceCost) / upperRanks);

    if (cost >= bestCost) continue;
    bestCost = cost;
    bestCut = cut;
    axis = d;
  }
  halves[0] = halves[1] = *block;
  halves[0].shape[axis] = bestCut;
  halves[0].ranks = lowerRanks;
  halves[1].start[axis] += bestCut;
  halves[1].shape[axis] -= bestCut;
  halves[1].firstRank += lowerRanks;
  halves[1].ranks = upperRanks;
}

static Block FindBlock(const FrvmsBox *box, PetscMPIInt size, PetscMPIInt rank)
{
  Block block = {.shape = {box->cells[0], box->cells[1], box->cells[2]}, .ranks = size}, halves[2];

  while (block.ranks > 1) {
    Bisect(&block, halves);
    block = halves[rank >= halves[1].firstRank];
  }
  return block;
}

/* The points of the whole box form one lattice, twice as fine as its cells, which wraps round where it is periodic. */
static void LinkCell(const FrvmsBox *box, const PetscInt index[3], FrvmsLinks *links)
{
  PetscInt offsets[3][3], stride = 1, boundary = 0;

  for (int d = 0; d < 3; d++) {
    const PetscInt length = 2 * box->cells[d] + (box->periodic[d] ? 0 : 1);

    for (int i = 0; i < 3; i++) offsets[d][i] = (2 * index[d] + i) % length * stride;
    stride *= length;
  }
  for (int slot = 0; slot < FRVMS_SLOTS; slot++) {
    links->points[slot] = offsets[0][slot % 3] + offsets[1][slot / 3 % 3] + offsets[2][slot / 9];
    links->turns[slot] = 0;
  }
  for (int face = 0; face < 6; face++) {
    const int       axis = face / 2;
    const PetscBool isOuter = !box->periodic[axis] && index[axis] == (face % 2 ? box->cells[axis] - 1 : 0);

    links->marks[face] = isOuter ? boundary : FRVMS_UNMARKED;
    if (!box->periodic[axis]) boundary++;
    if (!isOuter && face % 2 == 0) links->turns[FrvmsFaceSlot(face)] = FrvmsTurnAcross(face, 0, face + 1, 0);
  }
}

/* Where a plane between cells lies, from 0 to 1. */
static PetscReal Edge(const BoxOptions *options, int axis, PetscInt index)
{
  const PetscReal even = (PetscReal)index / options->box.cells[axis], stretching = options->stretching[axis];

  return stretching < 1e-8 ? even : 0.5 + 0.5 * PetscTanhReal(stretching * (2 * even - 1)) / PetscTanhReal(stretching);
}

/* Along each axis the warp is an arch, zero on the outer planes, times a full wave along each other axis. The phases
   leave it no symmetry for an error to hide behind. Both factors repeat to the last bit at 0 and 1. */
static void PlaceNodes(const BoxOptions *options, PetscInt size, const PetscReal line[], const PetscInt index[3],
                       PetscReal nodes[])
{
  static const PetscReal phases[3] = {0.4, 0.7, 1.0};
  FrvmsLine              unit[3] = {{0}}, arch[3] = {{0}}, wave[3] = {{0}};

  for (int d = 0; d < 3; d++) {
    const PetscReal lower = Edge(options, d, index[d]), upper = Edge(options, d, index[d] + 1);

    for (PetscInt i = 0; i < size; i++) {
      unit[d][i] = 0.5 * (1 - line[i]) * lower + 0.5 * (1 + line[i]) * upper;
      if (options->warp == 0) continue;
      const PetscReal wrapped = unit[d][i] < 1 ? unit[d][i] : 0;

      arch[d][i] = options->warp * PetscSinReal(PETSC_PI * wrapped);
      wave[d][i] = PetscCosReal(2 * PETSC_PI * wrapped + phases[d]);
    }
  }
  for (PetscInt n = 0; n < size * size * size; n++) {
    const PetscInt at[3] = {n % size, n / size % size, n / (size * size)};

    for (int d = 0; d < 3; d++) {
      const int       second = (d + 1) % 3, third = (d + 2) % 3;
      const PetscReal share = unit[d][at[d]] + arch[d][at[d]] * wave[second][at[second]] * wave[third][at[third]];

      nodes[3 * n + d] = (1 - share) * options->box.lower[d] + share * options->box.upper[d];
    }
  }
}

/* The sides have the values in "Face Sets" that they have in PETSc's own box. */
static PetscErrorCode NameBoundaries(FrvmsBuild *build)
{
  static const char *const names[6] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};
  static const PetscInt    faceSets[6] = {6, 5, 3, 4, 1, 2};
  const FrvmsBox          *box = &build->mesh->box;

  PetscFunctionBeginUser;
  for (int face = 0; face < 6; face++)
    if (box->periodic[face / 2]) build->periods[face / 2] = box->upper[face / 2] - box->lower[face / 2];
    else PetscCall(FrvmsBuildAddBoundary(build, names[face], faceSets[face]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Twelve digits, so that 2 pi typed by hand names the same box. */
static void Identify(const BoxOptions *options, FrvmsMesh *mesh)
{
  const FrvmsBox *box = &options->box;
  uint64_t        hash = FRVMS_HASH_START;

  for (int d = 0; d < 3; d++) {
    char text[256];

    (void)snprintf(text, sizeof(text), "%" PetscInt_FMT " %.12g %.12g %d %.12g %.12g %" PetscInt_FMT ";", box->cells[d],
                   box->lower[d] + 0.0, box->upper[d] + 0.0, (int)box->periodic[d], options->stretching[d],
                   options->warp, mesh->geometryDegree);
    hash = FrvmsHash(hash, text, strlen(text));
  }
  (void)snprintf(mesh->identity, sizeof(mesh->identity), "box-%016llx", (unsigned long long)hash);
}

static PetscErrorCode BuildCells(const BoxOptions *options, const Block *block, FrvmsBuild *build)
{
  FrvmsMesh      *mesh = build->mesh;
  const PetscInt *cells = options->box.cells;
  FrvmsLinks     *links;
  FrvmsLine       line;

  PetscFunctionBeginUser;
  FrvmsLobatto(mesh->geometryDegree + 1, line, NULL);
  PetscCall(FrvmsMeshAllocateCells(mesh));
  PetscCall(PetscMalloc1(mesh->cellCount, &links));
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    const PetscInt row = cell / block->shape[0];
    const PetscInt index[3] = {block->start[0] + cell % block->shape[0], block->start[1] + row % block->shape[1],
                               block->start[2] + row / block->shape[1]};

    mesh->cellNumbers[cell] = index[0] + cells[0] * (index[1] + cells[1] * index[2]);
    PlaceNodes(options, mesh->geometryDegree + 1, line, index, FrvmsCellNodes(mesh, cell));
    LinkCell(&options->box, index, &links[cell]);
  }
  PetscCall(FrvmsPlexFromLinks(build, links));
  PetscCall(PetscFree(links));
  build->isSpread = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Describe(const BoxOptions *options, FrvmsMesh *mesh)
{
  const PetscInt *cells = options->box.cells;

  PetscFunctionBeginUser;
  mesh->isBox = PETSC_TRUE;
  mesh->box = options->box;
  mesh->axisAligned = options->warp == 0;
  mesh->geometryDegree = mesh->axisAligned ? 1 : options->geometryDegree;
  PetscCall(PetscSNPrintf(mesh->name, sizeof(mesh->name), "box %" PetscInt_FMT " x %" PetscInt_FMT " x %" PetscInt_FMT,
                          cells[0], cells[1], cells[2]));
  Identify(options, mesh);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A refined or scaled box is another box, so it keeps its blocks, its spectra and its exact stretching and warp. */
static PetscErrorCode RefineAndScale(FrvmsBuild *build, BoxOptions *options)
{
  FrvmsBox       *box = &options->box;
  const PetscReal cells = (PetscReal)box->cells[0] * box->cells[1] * box->cells[2];

  PetscFunctionBeginUser;
  PetscCall(Describe(options, build->mesh));
  PetscCall(FrvmsRequireIndices(build->mesh, build->request, cells * PetscPowRealInt(8, build->refinements)));
  for (int d = 0; d < 3; d++) {
    box->cells[d] <<= build->refinements;
    box->lower[d] *= build->scale;
    box->upper[d] *= build->scale;
  }
  build->refinements = 0;
  build->scale = 1;
  PetscCall(Describe(options, build->mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsBuildBox(FrvmsBuild *build)
{
  FrvmsMesh      *mesh = build->mesh;
  BoxOptions      options;
  const FrvmsBox *box = &options.box;
  PetscMPIInt     rank, size;

  PetscFunctionBeginUser;
  PetscCall(ReadOptions(&options));
  for (int d = 0; d < 3; d++)
    FrvmsRequire(box->upper[d] > box->lower[d], mesh->comm,
                 "-dm_plex_box_upper must exceed -dm_plex_box_lower, but along %c they are %.6g and %.6g", "xyz"[d],
                 box -> upper[d], box -> lower[d]);
  PetscCall(RefineAndScale(build, &options));
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  PetscCallMPI(MPI_Comm_size(mesh->comm, &size));
  const Block block = FindBlock(box, size, rank);

  memcpy(mesh->box.blockStart, block.start, sizeof(block.start));
  memcpy(mesh->box.blockShape, block.shape, sizeof(block.shape));
  mesh->globalCellCount = box->cells[0] * box->cells[1] * box->cells[2];
  mesh->cellCount = block.shape[0] * block.shape[1] * block.shape[2];
  PetscCall(FrvmsRequireMemory(mesh, build->request, mesh->cellCount));
  PetscCall(NameBoundaries(build));
  PetscCall(BuildCells(&options, &block, build));
  PetscCall(FrvmsRequireUpright(mesh, mesh->axisAligned ? "Check its corners and -box_stretching" : "Lower -box_warp"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

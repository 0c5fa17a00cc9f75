/* mesh_dump CASES: builds a mesh for each line of options in the file CASES. Each rank writes dump_RANK.txt, with a
   line for each case: a JSON object of its part of the mesh, or of the refusal. With -own, a DMPlex is handed
   in: `petsc` is the one that PETSc makes from the options that begin with -own_, and `ours` that of the mesh itself.
 */
#include "base/settings.h"
#include "mesh/locate.h"
#include "mesh/plex.h"

static PetscErrorCode Remember(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                               PetscErrorType type, const char *message, void *refusal)
{
  if (code != FRVMS_ERR_INPUT) return PetscTraceBackErrorHandler(comm, line, function, file, code, type, message, NULL);
  if (type == PETSC_ERROR_INITIAL) (void)snprintf(refusal, 2048, "%s", message);
  return code;
}

static void PrintText(FILE *out, const char text[])
{
  (void)fputs("\"", out);
  for (; *text; text++)
    (void)fprintf(out, *text < ' ' || *text > '~' || strchr("\"\\", *text) ? "\\u%04x" : "%c", (unsigned char)*text);
  (void)fputs("\"", out);
}

static void PrintReals(FILE *out, const char key[], size_t count, const PetscReal values[])
{
  (void)fprintf(out, "\"%s\": [", key);
  for (size_t n = 0; n < count; n++) (void)fprintf(out, "%s%.17g", n ? "," : "", values[n]);
  (void)fputs("], ", out);
}

static void PrintMesh(FILE *out, const FrvmsMesh *mesh)
{
  const size_t size = mesh->geometryDegree + 1;

  PrintReals(out, "coordinates", mesh->cellCount * size * size * size * 3, mesh->coordinates);
  PrintReals(out, "rotations", 9 * (size_t)mesh->rotationCount, (const PetscReal *)mesh->rotations);
  (void)fputs("\"numbers\": [", out);
  for (PetscInt c = 0; c < mesh->cellCount; c++) (void)fprintf(out, "%s%d", c ? "," : "", (int)mesh->cellNumbers[c]);
  (void)fputs("], \"neighbors\": [", out);
  for (PetscInt n = 0; n < 6 * mesh->cellCount; n++) {
    const FrvmsNeighbor *next = &mesh->neighbors[n / 6][n % 6];

    (void)fprintf(out, "%s[%d,%d,%d,%d,%d,%d]", n ? "," : "", (int)next->boundary, next->rank, (int)next->cell,
                  next->face, next->orientation, (int)next->rotation);
  }
  (void)fputs("], \"names\": [", out);
  for (PetscInt b = 0; b < mesh->boundaryCount; b++) {
    if (b) (void)fputs(",", out);
    PrintText(out, mesh->boundaryNames[b]);
  }
  (void)fputs("], \"faces\": [", out);
  for (PetscInt b = 0; b < mesh->boundaryCount; b++)
    (void)fprintf(out, "%s%d", b ? "," : "", (int)mesh->boundaryFaceCounts[b]);
  (void)fputs("], \"overlaps\": [", out);
  for (PetscInt n = 0; n < mesh->overlapCount; n++) {
    (void)fprintf(out, "%s[%d,%d,", n ? "," : "", (int)mesh->overlaps[n].boundary, (int)mesh->overlaps[n].faceCount);
    PrintText(out, mesh->overlaps[n].other);
    (void)fputs("]", out);
  }
  (void)fputs("], \"notes\": ", out);
  PrintText(out, mesh->notes);
  (void)fprintf(out, ", \"cells\": %d, \"degree\": %d, \"aligned\": %d, \"identity\": \"%s\"",
                (int)mesh->globalCellCount, (int)mesh->geometryDegree, (int)mesh->axisAligned, mesh->identity);
}

/* Each cell's map and Jacobian at a point off its centre, as PETSc finds them in the DMPlex. It is slow for curved
   cells, so all but two of those get zeros. */
static PetscErrorCode PrintPlexGeometry(FILE *out, const FrvmsMesh *mesh)
{
  PetscQuadrature point;
  PetscReal      *values, *place, *weight, slopes[9], inverse[9];

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(3, &place));
  PetscCall(PetscCalloc1(1, &weight));
  memcpy(place, (PetscReal[]){0.3, -0.6, 0.8}, sizeof(PetscReal[3]));
  PetscCall(PetscQuadratureCreate(PETSC_COMM_SELF, &point));
  PetscCall(PetscQuadratureSetData(point, 3, 1, 1, place, weight));
  PetscCall(PetscCalloc1(4 * mesh->cellCount, &values));
  for (PetscInt c = mesh->cellCount - 1; c >= 0; c -= mesh->geometryDegree > 1 ? mesh->cellCount / 2 + 1 : 1)
    PetscCall(DMPlexComputeCellGeometryFEM(mesh->dm, c, point, &values[4 * c], slopes, inverse, &values[4 * c + 3]));
  PrintReals(out, "plex", 4 * (size_t)mesh->cellCount, values);
  PetscCall(PetscFree(values));
  PetscCall(PetscQuadratureDestroy(&point));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The points of each dimension that this rank owns, the periods, and each face's value in "Face Sets". -check_plex
   runs those of PETSc's checks that need three cells in each period. */
static PetscErrorCode PrintPlexTopology(FILE *out, const FrvmsMesh *mesh)
{
  static const int places[6] = {5, 4, 2, 3, 0, 1};
  PetscReal        owned[4] = {0};
  const PetscReal *periods;
  PetscBool       *isGhost, thorough;

  PetscFunctionBeginUser;
  PetscCall(DMPlexCheckSymmetry(mesh->dm));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-check_plex", &thorough));
  if (thorough) {
    PetscCall(DMPlexCheckSkeleton(mesh->dm, 0));
    PetscCall(DMPlexCheckFaces(mesh->dm, 0));
    if (mesh->geometryDegree == 1) PetscCall(DMPlexCheckInterfaceCones(mesh->dm));
  }
  PetscCall(FrvmsPlexMarkGhosts(mesh->dm, &isGhost));
  for (PetscInt depth = 0, first, end; depth < 4 && mesh->cellCount; depth++) {
    PetscCall(DMPlexGetDepthStratum(mesh->dm, depth, &first, &end));
    for (PetscInt point = first; point < end; point++) owned[depth] += !isGhost[point];
  }
  PetscCall(PetscFree(isGhost));
  PrintReals(out, "owned", 4, owned);
  PetscCall(DMGetPeriodicity(mesh->dm, NULL, NULL, &periods));
  PrintReals(out, "periods", periods ? 3 : 0, periods);
  (void)fputs("\"sets\": [", out);
  for (PetscInt n = 0, value; n < 6 * mesh->cellCount; n++) {
    const PetscInt *faces;

    PetscCall(DMPlexGetCone(mesh->dm, n / 6, &faces));
    PetscCall(DMGetLabelValue(mesh->dm, "Face Sets", faces[places[n % 6]], &value));
    (void)fprintf(out, "%s%d", n ? "," : "", (int)value);
  }
  (void)fputs("], ", out);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For each point of -locate: whether it was found, the cell's number or -1, and the reference coordinates. */
static PetscErrorCode PrintLocations(FILE *out, const FrvmsMesh *mesh)
{
  PetscReal points[3 * 200], results[5 * 200] = {0};
  PetscInt  count = 3 * 200;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetRealArray(NULL, NULL, "-locate", points, &count, NULL));
  for (PetscInt n = 0; n < count / 3; n++) {
    PetscInt  cell;
    PetscBool found;

    PetscCall(FrvmsMeshLocate(mesh, &points[3 * n], &cell, &results[5 * n + 2], &found));
    results[5 * n] = found;
    results[5 * n + 1] = cell < 0 ? -1 : mesh->cellNumbers[cell];
  }
  PrintReals(out, "located", 5 * (size_t)(count / 3), results);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool HasCondition(const char name[])
{
  char      option[300];
  PetscBool has = PETSC_FALSE;

  (void)snprintf(option, sizeof(option), "-bc_%s", name);
  return PetscOptionsHasName(NULL, NULL, option, &has) == PETSC_SUCCESS && has;
}

static PetscErrorCode CreateOwn(DM *dm)
{
  char       kind[16] = "";
  FrvmsMesh *mesh;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetString(NULL, NULL, "-own", kind, sizeof(kind), NULL));
  if (strcmp(kind, "petsc") == 0) {
    PetscCall(DMPlexCreate(PETSC_COMM_WORLD, dm));
    PetscCall(PetscObjectSetOptionsPrefix((PetscObject)*dm, "own_"));
    if (sizeof(PetscInt) == 8) { /* PETSc's default may be a PT-Scotch of 32-bit indices */
      PetscCall(PetscOptionsSetValue(NULL, "-own_petscpartitioner_type", "simple"));
      PetscCall(PetscOptionsSetValue(NULL, "-petscpartitioner_type", "simple"));
    }
    PetscCall(DMSetFromOptions(*dm));
  } else if (strcmp(kind, "ours") == 0) {
    PetscCall(FrvmsMeshCreateFromOptions(PETSC_COMM_WORLD, 27, 0, &mesh));
    *dm = mesh->dm;
    mesh->dm = NULL;
    PetscCall(FrvmsMeshDestroy(&mesh));
    PetscCall(FrvmsOptionsReset());
    FrvmsSettingListClear(&FrvmsOptions.settings);
    PetscCall(PetscOptionsClear(NULL));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Dump(FILE *out, const char options[])
{
  FrvmsMesh       *mesh;
  FrvmsMeshRequest request = {.valuesPerCell = 135, .hasCondition = HasCondition};
  char             refusal[2048] = "";

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionsReset());
  FrvmsSettingListClear(&FrvmsOptions.settings);
  PetscCall(PetscOptionsClear(NULL));
  PetscCall(PetscOptionsInsertString(NULL, options));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-bytes_per_cell", &request.bytesPerCell, NULL));
  PetscCall(CreateOwn(&request.dm));
  PetscCall(PetscPushErrorHandler(Remember, refusal));
  const PetscErrorCode status = FrvmsMeshCreate(PETSC_COMM_WORLD, &request, &mesh);

  PetscCall(PetscPopErrorHandler());
  PetscCall(DMDestroy(&request.dm));
  (void)fputs("{", out);
  if (status == FRVMS_ERR_INPUT) {
    (void)fputs("\"refusal\": ", out);
    PrintText(out, refusal);
  } else {
    PetscCall(status);
    PetscCall(PrintPlexTopology(out, mesh));
    PetscCall(PrintPlexGeometry(out, mesh));
    PetscCall(PrintLocations(out, mesh));
    PrintMesh(out, mesh);
  }
  (void)fputs("}\n", out);
  PetscCall(FrvmsMeshDestroy(&mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  static char line[1 << 15];
  PetscMPIInt rank;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCall(PetscSNPrintf(line, sizeof(line), "dump_%d.txt", rank));
  FILE *cases = argc > 1 ? fopen(argv[1], "r") : NULL, *out = fopen(line, "w");

  PetscCheck(cases && out, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "Usage: mesh_dump CASES");
  while (fgets(line, sizeof(line), cases)) {
    line[strcspn(line, "\n")] = 0;
    PetscCall(Dump(out, line));
  }
  (void)fclose(cases);
  (void)fclose(out);
  PetscCall(PetscOptionsSetValue(NULL, "-malloc_dump", NULL)); /* the cases have cleared it */
  PetscCall(PetscFinalize());
  return 0;
}

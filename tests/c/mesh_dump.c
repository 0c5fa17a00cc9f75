/* mesh_dump CASES: builds a mesh for each line of options in the file CASES. Each rank writes dump_RANK.txt, with a
   line for each case: a JSON object of its part of the mesh, or of the refusal. */
#include "base/settings.h"
#include "mesh/locate.h"

#include <petscdmplex.h>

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
  (void)fprintf(out, "], \"cells\": %d, \"degree\": %d, \"aligned\": %d, \"identity\": \"%s\"",
                (int)mesh->globalCellCount, (int)mesh->geometryDegree, (int)mesh->axisAligned, mesh->identity);
}

/* Each cell's centre and Jacobian there, as the DMPlex has them. */
static PetscErrorCode PrintPlex(FILE *out, const FrvmsMesh *mesh)
{
  PetscQuadrature centre;
  PetscReal      *values, slopes[9], inverse[9];

  PetscFunctionBeginUser;
  PetscCall(DMPlexCheckSymmetry(mesh->dm));
  PetscCall(DMPlexCheckSkeleton(mesh->dm, 0));
  PetscCall(DMGetCoordinatesLocalSetUp(mesh->dm));
  PetscCall(PetscDTGaussTensorQuadrature(3, 1, 1, -1, 1, &centre));
  PetscCall(PetscMalloc1(4 * mesh->cellCount, &values));
  for (PetscInt c = 0; c < mesh->cellCount; c++)
    PetscCall(DMPlexComputeCellGeometryFEM(mesh->dm, c, centre, &values[4 * c], slopes, inverse, &values[4 * c + 3]));
  PrintReals(out, "plex", 4 * (size_t)mesh->cellCount, values);
  PetscCall(PetscFree(values));
  PetscCall(PetscQuadratureDestroy(&centre));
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

static PetscErrorCode Dump(FILE *out, const char options[])
{
  FrvmsMesh *mesh;
  PetscReal  bytesPerCell = 0;
  char       refusal[2048] = "";

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionsReset());
  FrvmsSettingListClear(&FrvmsOptions.settings);
  PetscCall(PetscOptionsClear(NULL));
  PetscCall(PetscOptionsInsertString(NULL, options));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-bytes_per_cell", &bytesPerCell, NULL));
  PetscCall(PetscPushErrorHandler(Remember, refusal));
  const PetscErrorCode status = FrvmsMeshCreateFromOptions(PETSC_COMM_WORLD, 27, bytesPerCell, &mesh);

  PetscCall(PetscPopErrorHandler());
  (void)fputs("{", out);
  if (status == FRVMS_ERR_INPUT) {
    (void)fputs("\"refusal\": ", out);
    PrintText(out, refusal);
  } else {
    PetscCall(status);
    PetscCall(PrintPlex(out, mesh));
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

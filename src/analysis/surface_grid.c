/* A surface as viewers want it. */
#include "analysis/surface.h"
#include "base/vector3.h"

enum { VTK_QUAD = 9 };

static const struct {
  const char *name;
  int         column, components;
} fields[] = {{"cp", FRVMS_SURFACE_LOADS + FRVMS_LOAD_CP, 1},
              {"cf", FRVMS_SURFACE_LOADS + FRVMS_LOAD_CF, 3},
              {"y_plus", FRVMS_SURFACE_LOADS + FRVMS_LOAD_Y_PLUS, 1},
              {"heat_flux", FRVMS_SURFACE_LOADS + FRVMS_LOAD_HEAT_FLUX, 1},
              {"area", FRVMS_SURFACE_AREA, 1},
              {"normal", FRVMS_SURFACE_NORMAL, 3},
              {"mean_cp", FRVMS_SURFACE_MEANS + FRVMS_LOAD_CP, 1},
              {"mean_cf", FRVMS_SURFACE_MEANS + FRVMS_LOAD_CF, 3},
              {"mean_y_plus", FRVMS_SURFACE_MEANS + FRVMS_LOAD_Y_PLUS, 1},
              {"mean_heat_flux", FRVMS_SURFACE_MEANS + FRVMS_LOAD_HEAT_FLUX, 1},
              {"rms_cp", FRVMS_SURFACE_RMS_CP, 1}};

static PetscErrorCode CopyColumns(int64_t count, FrvmsSurfaceRow rows[], int column, int components, double **values)
{
  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(count * components + 1, values));
  for (int64_t n = 0; n < count * components; n++) (*values)[n] = rows[n / components][column + n % components];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Connect(int64_t size, FrvmsSurfaceRow rows[], FrvmsGrid *grid)
{
  const int64_t parts = size - 1;

  PetscFunctionBeginUser;
  grid->cellCount = grid->pointCount / (size * size) * parts * parts;
  PetscCall(PetscMalloc3(grid->cellCount + 1, &grid->offsets, 4 * grid->cellCount, &grid->connectivity, grid->cellCount,
                         &grid->types));
  grid->offsets[0] = 0;
  for (int64_t c = 0; c < grid->cellCount; c++) {
    const int64_t first = c % parts + size * (c / parts % parts + size * (c / parts / parts));
    int64_t      *corners = &grid->connectivity[4 * c];
    PetscReal     along[3], across[3], normal[3];

    FrvmsSubtract3(rows[first + 1], rows[first], along);
    FrvmsSubtract3(rows[first + size], rows[first], across);
    FrvmsCross3(along, across, normal);
    const int turned = FrvmsDot3(normal, &rows[first][FRVMS_SURFACE_NORMAL]) > 0;

    corners[0] = first;
    corners[1] = first + (turned ? size : 1);
    corners[2] = first + size + 1;
    corners[3] = first + (turned ? 1 : size);
    grid->offsets[c + 1] = 4 * (c + 1);
    grid->types[c] = VTK_QUAD;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSurfaceGridCreate(Frvms run, FrvmsSurface *surface, FrvmsGrid *grid)
{
  FrvmsSurfaceRow *rows;

  PetscFunctionBeginUser;
  *grid = (FrvmsGrid){.time = run->time, .step = run->step, .mirrored = run->mirrored, .pointCount = surface->count};
  PetscCall(FrvmsSurfaceGetRows(surface, &rows));
  FrvmsSurfaceFinishRows(surface->count, rows);
  PetscCall(CopyColumns(surface->count, rows, FRVMS_SURFACE_POSITION, 3, &grid->points));
  PetscCall(Connect(surface->size, rows, grid));
  for (size_t f = 0; f < PETSC_STATIC_ARRAY_LENGTH(fields); f++) {
    if (fields[f].column >= FRVMS_SURFACE_MEANS && !surface->means) continue;
    FrvmsGridField *field = &grid->fields[grid->fieldCount++];

    *field = (FrvmsGridField){.name = fields[f].name, .components = fields[f].components};
    PetscCall(CopyColumns(surface->count, rows, fields[f].column, fields[f].components, &field->values));
  }
  PetscCall(PetscFree(rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSurfaceGridDestroy(FrvmsGrid *grid)
{
  PetscFunctionBeginUser;
  for (int f = 0; f < grid->fieldCount; f++) PetscCall(PetscFree(grid->fields[f].values));
  PetscCall(PetscFree3(grid->offsets, grid->connectivity, grid->types));
  PetscCall(PetscFree(grid->points));
  PetscFunctionReturn(PETSC_SUCCESS);
}

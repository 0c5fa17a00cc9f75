/* The monitor that writes surface_BOUNDARY.csv and its kin: pressure, friction, y+ and heat flux on boundaries. */
#include "analysis/analysis.h"
#include "analysis/columns.h"
#include "analysis/sampler.h"
#include "analysis/surface.h"
#include "io/declared.h"
#include "io/vtkhdf.h"

#define TIMED_STEM "surface_%s.t"
enum { FILE_SIZE = PETSC_MAX_PATH_LEN };

typedef struct {
  char          names[FRVMS_NAME_LIST_SIZE];
  PetscInt      span; /* an axis, or -1 */
  FrvmsSampler  sampler;
  PetscInt      count;
  FrvmsSurface *surfaces;
  PetscBool    *chosen; /* for each of the mesh's boundaries */
} Surfaces;

/* The files of one surface and one time differ in these. A boundary's part of the name holds no dot. */
enum { TABLE, SPAN_TABLE, GRID, KINDS };
static const char *const extensions[KINDS] = {".csv", ".span.csv", ".hdf"};

/* The files that -surface_interval asks for are `timed`. */
static PetscErrorCode NameFile(Frvms run, const FrvmsSurface *surface, PetscInt kind, PetscBool timed, char file[])
{
  char stem[2 * FRVMS_NAME_SIZE];

  PetscFunctionBeginUser;
  PetscCall(PetscSNPrintf(stem, sizeof stem, TIMED_STEM, surface->name));
  if (timed) PetscCall(FrvmsTimedFileName(run, stem, extensions[kind], file));
  else PetscCall(PetscSNPrintf(file, FILE_SIZE, "surface_%s%s", surface->name, extensions[kind]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteTable(Frvms run, const Surfaces *all, FrvmsSurface *surface, PetscInt kind, PetscBool timed)
{
  static const FrvmsColumn columns[FRVMS_SURFACE_COLUMNS] = {{"x", FRVMS_UNIT_LENGTH},
                                                             {"y", FRVMS_UNIT_LENGTH},
                                                             {"z", FRVMS_UNIT_LENGTH},
                                                             {"cp", FRVMS_UNIT_CP},
                                                             {"cf_x", FRVMS_UNIT_CF},
                                                             {"cf_y", FRVMS_UNIT_CF},
                                                             {"cf_z", FRVMS_UNIT_CF},
                                                             {"y_plus", FRVMS_UNIT_NONE},
                                                             {"heat_flux", FRVMS_UNIT_HEAT_FLUX},
                                                             {"area", FRVMS_UNIT_AREA},
                                                             {"normal_x", FRVMS_UNIT_NONE},
                                                             {"normal_y", FRVMS_UNIT_NONE},
                                                             {"normal_z", FRVMS_UNIT_NONE},
                                                             {"mean_cp", FRVMS_UNIT_CP},
                                                             {"mean_cf_x", FRVMS_UNIT_CF},
                                                             {"mean_cf_y", FRVMS_UNIT_CF},
                                                             {"mean_cf_z", FRVMS_UNIT_CF},
                                                             {"mean_y_plus", FRVMS_UNIT_NONE},
                                                             {"mean_heat_flux", FRVMS_UNIT_HEAT_FLUX},
                                                             {"rms_cp", FRVMS_UNIT_NONE}};
  FrvmsSurfaceRow         *rows;
  PetscInt                 count;
  char                     file[FILE_SIZE];

  PetscFunctionBeginUser;
  PetscCall(FrvmsSurfaceGatherRows(run, surface, &count, &rows));
  if (kind == SPAN_TABLE) PetscCall(FrvmsSurfaceAverageSpan(surface, all->span, &count, rows));
  FrvmsSurfaceFinishRows(count, rows);
  PetscCall(NameFile(run, surface, kind, timed, file));
  PetscCall(FrvmsColumnsWrite(run, file, surface->duration > 0 ? FRVMS_SURFACE_COLUMNS : FRVMS_SURFACE_MEANS, columns,
                              count, FRVMS_SURFACE_COLUMNS, (PetscReal *)rows));
  PetscCall(PetscFree(rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteAll(Frvms run, Surfaces *all, PetscBool timed)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsSurfacesMeasure(run, all->count, all->surfaces));
  for (FrvmsSurface *surface = all->surfaces; surface < all->surfaces + all->count; surface++) {
    FrvmsGrid grid;
    char      file[FILE_SIZE];

    PetscCall(WriteTable(run, all, surface, TABLE, timed));
    if (all->span >= 0) PetscCall(WriteTable(run, all, surface, SPAN_TABLE, timed));
    PetscCall(NameFile(run, surface, GRID, timed, file));
    PetscCall(FrvmsSurfaceGridCreate(run, surface, &grid));
    PetscCall(FrvmsGridWrite(run, &grid, file, PETSC_FALSE));
    PetscCall(FrvmsSurfaceGridDestroy(&grid));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Write(void *context, Frvms run)
{
  return run->postprocess ? PETSC_SUCCESS : WriteAll(run, context, PETSC_TRUE);
}

static PetscErrorCode Finish(void *context, Frvms run)
{
  Surfaces *all = context;
  PetscReal shortest = PETSC_MAX_REAL;

  PetscFunctionBeginUser;
  PetscCall(WriteAll(run, all, PETSC_FALSE));
  for (PetscInt s = 0; s < all->count; s++) shortest = fmin(shortest, all->surfaces[s].duration);
  if (all->sampler.start >= 0) PetscCall(FrvmsSummarySet(run, "surface_duration", shortest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Clear(Surfaces *all)
{
  PetscFunctionBeginUser;
  for (PetscInt s = 0; s < all->count; s++) PetscCall(VecZeroEntries(all->surfaces[s].means));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AfterStep(void *context, Frvms run)
{
  Surfaces *all = context;

  PetscFunctionBeginUser;
  if (FrvmsSamplerHasMoved(run, &all->sampler)) PetscCall(Clear(all));
  const PetscReal span = FrvmsSamplerTake(run, &all->sampler);

  if (span == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsSurfacesMeasure(run, all->count, all->surfaces));
  for (PetscInt s = 0; s < all->count; s++) PetscCall(FrvmsSurfaceAccumulate(&all->surfaces[s], span));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateView(void *context, Frvms run, FrvmsGrid *grid)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsSurfacesMeasure(run, 1, context));
  PetscCall(FrvmsSurfaceGridCreate(run, context, grid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DeclareFiles(const FrvmsSurface *surface)
{
  char stem[2 * FRVMS_NAME_SIZE];

  PetscFunctionBeginUser;
  PetscCall(PetscSNPrintf(stem, sizeof stem, TIMED_STEM, surface->name));
  for (PetscInt kind = 0; kind < KINDS; kind++) {
    PetscCall(FrvmsDeclareOutput("surface_%s%s", surface->name, extensions[kind]));
    PetscCall(FrvmsDeclareTimedOutput(stem, extensions[kind]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(void *context, Frvms run)
{
  Surfaces *all = context;
  char      channel[2 * FRVMS_NAME_SIZE];

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc2(run->mesh->boundaryCount, &all->surfaces, run->mesh->boundaryCount, &all->chosen));
  PetscCall(FrvmsChooseBoundaries(run, "-surface_boundaries", all->names, all->chosen));
  for (PetscInt b = 0; b < run->mesh->boundaryCount; b++) {
    if (!all->chosen[b]) continue;
    FrvmsSurface *surface = &all->surfaces[all->count++];

    PetscCall(FrvmsSurfaceCreate(run, b, (PetscBool)(all->sampler.start >= 0), surface));
    PetscCall(DeclareFiles(surface));
    if (all->span >= 0) PetscCall(FrvmsSurfaceCheckSpan(run, all->span, surface));
    PetscCall(PetscSNPrintf(channel, sizeof channel, "surface_%s", surface->name));
    PetscCall(FrvmsOfferView(run, channel, surface, CreateView, FrvmsSurfaceGridDestroy));
  }
  if (all->sampler.start >= 0) PetscCall(FrvmsSamplerKeep(run, "surface", &all->sampler));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(void *context, Frvms run)
{
  Surfaces *all = context;

  PetscFunctionBeginUser;
  if (!run->postprocess && all->sampler.start >= 0 && FrvmsSamplerBegin(run, &all->sampler)) PetscCall(Clear(all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(void *context)
{
  Surfaces *all = context;

  PetscFunctionBeginUser;
  for (PetscInt s = 0; s < all->count; s++) PetscCall(FrvmsSurfaceDestroy(&all->surfaces[s]));
  PetscCall(PetscFree2(all->surfaces, all->chosen));
  PetscCall(PetscFree(all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSurfacesCreate(Frvms run, FrvmsMonitor *monitor)
{
  static const char *const axes[] = {"none", "x", "y", "z", NULL};
  Surfaces                *all;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&all));
  *monitor = (FrvmsMonitor){.context = all, .destroy = Destroy};
  PetscCall(FrvmsSamplerReadOptions(&all->sampler));
  PetscCall(FrvmsOptionsHeading("Surfaces"));
  PetscCall(FrvmsOptionString("-surface_boundaries", "Write pressure, friction, y+ and heat flux on these boundaries",
                              sizeof all->names, all->names, NULL));
  PetscCall(FrvmsOptionChoice("-surface_span", "Also average them along this axis", axes, &all->span, NULL));
  PetscCall(FrvmsOptionReal("-surface_interval", "Also write them at this interval, and not only at the end", 0,
                            PETSC_MAX_REAL, &monitor->interval, NULL));
  all->span--;
  FrvmsRequire(all->names[0] || (all->span < 0 && monitor->interval == 0), run->comm,
               "%s needs -surface_boundaries NAMES", all->span < 0 ? "-surface_interval" : "-surface_span");
  if (!all->names[0]) PetscFunctionReturn(PETSC_SUCCESS);
  monitor->setUp = SetUp;
  monitor->start = Start;
  monitor->afterStep = all->sampler.start >= 0 ? AfterStep : NULL;
  monitor->write = Write;
  monitor->finish = Finish;
  PetscFunctionReturn(PETSC_SUCCESS);
}

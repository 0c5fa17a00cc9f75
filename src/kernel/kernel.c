/* Sets up the kernels, and offers them to the operator. */
#include "kernel/kernel.h"
#include "kernel/shock/shocks.h"

static void SetProjection(const FrvmsProjection *dense, PetscInt points, Projection *projection)
{
  projection->size = (int)dense->size;
  ContractionSet(&projection->project, CONTRACT_PROJECT, dense->size, points, dense->project);
  ContractionSet(&projection->weak, CONTRACT_DIVERGENCE, dense->size, points, dense->weak);
  for (PetscInt i = 0; i < dense->size; i++) projection->lift[i] = (Real)dense->lift[i];
}

static void SetOperators(Kernel *kernel, const FrvmsElement *element)
{
  const int nodes = kernel->nodes, points = kernel->points;

  ContractionSet(&kernel->interpolate, CONTRACT_INTERPOLATE, points, nodes, element->interpolate);
  ContractionSet(&kernel->slope, CONTRACT_SLOPE, points, nodes, element->interpolateSlope);
  ContractionSet(&kernel->nodeSlope, CONTRACT_SLOPE, nodes, nodes, element->nodeSlope);
  SetMassOperators(kernel);
  SetProjection(&element->solution, points, &kernel->solution);
  SetProjection(kernel->bounded ? &element->solution : &element->large, points, &kernel->large);
  SetModalFilter(kernel, (int)element->largeModes, &kernel->coarsen, &kernel->refine);
  kernel->solution.identity = nodes == points;
  for (int i = 0; i < points; i++) kernel->gradientLift[i] = (Real)element->gradientLift[i];
  kernel->correctsEndsOnly = 1;
  for (int i = 0; i < points - 1; i++) kernel->correctsEndsOnly &= fabs(element->gradientLift[i]) < 1e-11;
  for (int i = 0; i < nodes; i++) kernel->endSlope[i] = (Real)element->nodeSlope[(nodes - 1) * nodes + i];
  for (int i = 0; i < points * points; i++) kernel->splitSlope[i] = (Real)(-2 * element->pointSlope[i]);
}

static void SetPhysics(Kernel *kernel, const FrvmsScheme *scheme, const FrvmsGas *gas)
{
  const PetscReal heatCapacity = gas->gamma / (gas->gamma - 1);

  kernel->gas = (Gas){.gamma = (Real)gas->gamma,
                      .gammaLessOne = (Real)(gas->gamma - 1),
                      .pressure = (Real)gas->pressure,
                      .energy = (Real)kernel->input.reference[ENERGY],
                      .viscosity = (Real)gas->viscosity,
                      .conduction = (Real)(heatCapacity / gas->prandtl),
                      .eddyConduction = (Real)(heatCapacity / scheme->eddyPrandtl),
                      .sutherlandRatio = (Real)gas->sutherlandRatio,
                      .kineticShare = FrvmsSchemeInterpolatesPressure(scheme) ? 0 : 1,
                      .sutherland = gas->sutherland};
#define PICK_RIEMANN(name, function, ...)                                                                              \
  if (!strcmp(scheme->riemann, name)) kernel->riemann = function;
#define PICK_SPLIT(name, object, ...)                                                                                  \
  if (!strcmp(scheme->splitFlux, name)) kernel->split = &(object);
#define PICK_EDDY(name, object, ...)                                                                                   \
  if (!strcmp(scheme->eddyViscosity, name)) kernel->eddy = &(object);
  FRVMS_RIEMANN_SOLVERS(PICK_RIEMANN)
  if (scheme->form == FRVMS_FORM_SPLIT) {
    FRVMS_SPLIT_FLUXES(PICK_SPLIT)
  }
  if (!scheme->userEddyViscosity) {
    FRVMS_EDDY_VISCOSITIES(PICK_EDDY)
  }
}

/* Work space is cut from one block: a first pass with no block finds its size. */
typedef struct {
  Vector *block;
  size_t  used;
} Arena;

static Vector *Cut(Arena *arena, size_t vectors)
{
  const size_t start = arena->used;

  arena->used += (vectors + 1) / 2 * 2; /* a Wide may be two vectors long */
  return arena->block ? arena->block + start : NULL;
}

/* `before` groups of `width` fields come before the one that the strip points at. */
static Strip CutStrip(Arena *arena, int points, int before, int width)
{
  Vector *data = Cut(arena, (size_t)points * (before + 1) * width);

  return (Strip){data ? data + before * width : NULL, (before + 1) * width};
}

static Stack CutStack(const Kernel *kernel, Arena *arena, int size, int width)
{
  Stack stack = {.planeStride = 2 * width * size * size | 1}; /* odd, so that planes do not collide in the cache */

  stack.volume = CutStrip(arena, kernel->points * (size * size + 1), 1, width);
  stack.plane = CutStrip(arena, kernel->points * size, 2, width);
  return stack;
}

static void CutWorkSpace(Kernel *kernel, Arena *arena)
{
  const FrvmsLayout *layout = kernel->input.layout;
  const int          nodes = kernel->nodes, points = kernel->points, run = kernel->runLines * points;
  const int          splitsFields = kernel->fields > VARIABLES;
  Arena              faces = *arena; /* faces and volumes take turns, so they share their space and the cache */
  Vector            *runPoints = Cut(arena, (size_t)run * VECTORS(RunPoint));

  kernel->state = CutStack(kernel, arena, nodes, VARIABLES);
  kernel->model = CutStack(kernel, arena, kernel->large.size, DIFFUSED);
  if (runPoints) {
    kernel->state.run = (Strip){runPoints + VECTORS(Diffusion), VECTORS(RunPoint)};
    kernel->model.run = (Strip){runPoints + VECTORS(RunPoint), VECTORS(RunPoint)};
  }
  if (splitsFields) {
    kernel->largeState = CutStack(kernel, arena, nodes, DIFFUSED);
    kernel->largeState.run = CutStrip(arena, run, 3, DIFFUSED);
  }
  for (int n = 0; n < 2; n++) kernel->traces[n] = Cut(&faces, FrvmsSchemeTraceSize(kernel->input.scheme));
  for (int n = 0; n < 2; n++) kernel->sideWork[n] = Cut(&faces, kernel->slot.trace);
  kernel->faceWork = Cut(&faces, (size_t)(points * points + run) * FACE_WORK_FIELDS);
  arena->used = PetscMax(arena->used, faces.used);
  if (splitsFields) kernel->largeScales = Cut(arena, (size_t)layout->batchCount * Cube(nodes) * DIFFUSED);
  kernel->slots = Cut(arena, (size_t)layout->slotCount * kernel->slot.size);
  kernel->keptTraces = (KeptTrace *)Cut(arena, layout->slotCount * sizeof(KeptTrace) / sizeof(Vector) + 1);
  kernel->mapped = (MappedMetrics *)Cut(arena, VECTORS(MappedMetrics) + Cube(points) * VECTORS(PointMetric));
  kernel->lengthSquared = Cut(arena, layout->batchCount);
  kernel->cellWork = Cut(arena, PetscMax(Cube(points) * CELL_WORK_FIELDS, Cube(nodes) * NODE_WORK_FIELDS));
  kernel->observed = (ObservedPoint *)Cut(arena, (size_t)Cube(points) * VECTORS(ObservedPoint));
  kernel->observedCell = (FrvmsCellPoint *)Cut(arena, Cube(points) * sizeof(FrvmsCellPoint) / sizeof(Vector) + 1);
}

static PetscErrorCode KernelCreate(const FrvmsKernelInput *input, Kernel **result)
{
  const FrvmsElement *element = input->element;
  Arena               arena = {0};
  Kernel             *kernel;

  PetscFunctionBeginUser;
  PetscCall(FrvmsAllocate(sizeof(Kernel), result));
  kernel = *result;
  *kernel = (Kernel){.input = *input,
                     .job = input->job,
                     .nodes = (int)element->nodeCount,
                     .points = (int)element->pointCount,
                     .runLines = PetscMax(1, RUN_POINTS / (int)element->pointCount),
                     .fields = FrvmsSchemeFieldCount(input->scheme),
                     .curved = input->geometry->curved,
                     .filtered = input->scheme->smallModes > 0 && element->largeModes > 0};
  kernel->bounded = FrvmsSchemeBoundsModel(input->scheme, input->geometry->curved);
  SetOperators(kernel, element);
  SetModeTables(element, &kernel->modes);
  SetPhysics(kernel, input->scheme, input->gas);
  if (kernel->split == &splitKineticEnergy) SetSkewForm(element, &kernel->skew);
  kernel->slot.flux = PetscSqr(kernel->points) * kernel->fields;
  kernel->slot.model = kernel->slot.flux + PetscSqr(kernel->nodes) * VARIABLES;
  kernel->slot.trace = kernel->slot.model + (kernel->filtered ? PetscSqr(kernel->large.size) * DIFFUSED : 0);
  kernel->slot.size = (kernel->slot.trace + FrvmsSchemeTraceSize(input->scheme)) | 1;
  PetscCall(ShocksCreate(kernel));
  CutWorkSpace(kernel, &arena);
  PetscCall(FrvmsAllocate(arena.used * sizeof(Vector), &kernel->memory));
  CutWorkSpace(kernel, &(Arena){.block = kernel->memory});
  for (PetscInt batch = 0; batch < input->layout->batchCount; batch++)
    kernel->lengthSquared[batch] =
        (Real)PetscSqr(input->scheme->eddyConstant) * CellMetricOf(kernel, batch)->widthSquared;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void KernelDestroy(Kernel *kernel)
{
  free(kernel->shocks);
  free(kernel->memory);
  free(kernel);
}

extern const struct FrvmsAcousticKernels   acousticKernels;
extern const struct FrvmsLevelKernels      levelKernels;
extern const struct FrvmsLevelSoundKernels levelSoundKernels;

/* The build hides every other name of a variant, so that the variants can share their source. */
#define JOIN(a, b) a##b
#define TABLE(variant) JOIN(frvmsKernels_, variant)
const FrvmsKernels TABLE(KERNEL_VARIANT) = {LANES,         sizeof(Real),  KernelCreate,      KernelDestroy,
                                            KernelPrepare, KernelSend,    KernelFace,        KernelVolume,
                                            KernelUpdate,  KernelRound,   KernelInspect,     &acousticKernels,
                                            KernelLimit,   &levelKernels, &levelSoundKernels};

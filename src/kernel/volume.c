/* The volume terms of one batch: up to the enriched points, through the pointwise physics, and back to the nodes.
   The model flux goes back twice: within the total flux, and alone onto the large modes, which the update removes. */
#include "kernel/volume.h"
#include "kernel/shock/shocks.h"

typedef struct {
  Reduction     total, model;
  int           chain, lagrange, fix, rough;
  Fusion        fused;
  GradientPass *findGradients;
  const Vector *splitResidual;
  Vector        lengthSquared, largestEddy, outflow[VARIABLES];
  Walls         walls;
} Plan;

static void LoadState(Kernel *kernel, PetscInt batch)
{
  const Vector *state = Operand(kernel, batch);
  const int     area = kernel->nodes * kernel->nodes, internal = kernel->gas.kineticShare == 0;
  double        rest[VARIABLES];

  UNROLL (v, VARIABLES) rest[v] = kernel->input.reference[v];
  for (int plane = 0; plane < kernel->nodes; plane++) {
    const Strip out = PlaneOf(&kernel->state, plane);

    for (int n = 0; n < area; n++, state += VARIABLES) {
      Vector q[VARIABLES];

      UNROLL (v, VARIABLES) q[v] = Deviation(state[v], rest[v]);
      if (internal) RemoveKineticEnergy(q);
      UNROLL (v, VARIABLES) At(out, n)[v] = q[v];
    }
  }
  ExpandVolume(kernel, &kernel->state, VARIABLES);
}

static void LoadLargeScales(Kernel *kernel, PetscInt batch)
{
  const int     area = kernel->nodes * kernel->nodes;
  const Vector *large = kernel->largeScales + (size_t)batch * Cube(kernel->nodes) * DIFFUSED;

  for (int plane = 0; plane < kernel->nodes; plane++)
    for (int n = 0; n < area; n++, large += DIFFUSED)
      UNROLL (i, DIFFUSED) At(PlaneOf(&kernel->largeState, plane), n)[i] = large[i];
  ExpandVolume(kernel, &kernel->largeState, DIFFUSED);
}

static Strip FindEddyViscosity(const Kernel *kernel, Plan *plan, const Run *run, Gradients large[])
{
  Strip modelled;

  if (kernel->fields > VARIABLES) {
    const RunView view = ExpandRun(kernel, &kernel->largeState, DIFFUSED, run->plane, run->line, run->lines);

    FindLargeGradients(kernel, run, &view, large);
  }
  modelled =
      CloseModel(kernel, run->lines * kernel->points, run->gradients, large, plan->lengthSquared, run->eddyViscosity);
  if (plan->walls.any) ClearOnWalls(kernel, &plan->walls, run, run->eddyViscosity);
  return modelled;
}

static void RecordGradients(const Run *run, int count, ObservedPoint observed[])
{
  for (int n = 0; n < count; n++) {
    UNROLL (i, 3)
      UNROLL (d, 3) observed[n].gradient[i][d] = ((const Gradients *)At(run->gradients, n))->of[d][i];
    observed[n].eddyViscosity = run->eddyViscosity ? run->eddyViscosity[n] : Splat(0);
  }
}

/* Without a fused pass, the diffusive fluxes follow from the stored gradients, and then take their place. */
static void FindFluxes(Kernel *kernel, const Plan *plan, const Run *run, Strip modelled)
{
  const int     fluxes = plan->total.fluxes;
  const RunView out = ViewRun(kernel, &kernel->state, kernel->solution.identity, fluxes, run->plane, run->line);
  RunView       diffusive = out;

  UNROLL (d, 3) diffusive.along[d].data += fluxes - DIFFUSED;
  FindDiffusiveFluxes(kernel, run, modelled, &diffusive);
  if (plan->lagrange) AddEulerFluxes(kernel, run, &out);
}

static void WorkRun(Kernel *kernel, Plan *plan, const Run *run)
{
  const int     count = run->lines * kernel->points, first = (run->plane * kernel->points + run->line) * kernel->points;
  const RunView view = ExpandRun(kernel, &kernel->state, VARIABLES, run->plane, run->line, run->lines);
  const Strip   value = view.value;
  ObservedPoint *observed = kernel->job->observer ? kernel->observed + first : NULL;
  Gradients      large[MAX_RUN];
  Strip          modelled = {0};

  if (observed) {
    for (int n = 0; n < count; n++) ToConservative(&kernel->gas, At(value, n), observed[n].state);
    FindDensityGradients(kernel, run, &view, observed);
  }
  if (plan->fix) AddOutflow(kernel, run, value, plan->outflow);
  if (plan->fused && run->eddyViscosity) {
    for (int n = 0; n < count; n++) run->eddyViscosity[n] = plan->lengthSquared;
    if (plan->walls.any) ClearOnWalls(kernel, &plan->walls, run, run->eddyViscosity);
  }
  for (int line = 0; line < run->lines; line++) plan->findGradients(kernel, run, line);
  if (plan->rough) WeighVorticity(kernel, run);
  if (!plan->fused && run->eddyViscosity) modelled = FindEddyViscosity(kernel, plan, run, large);
  if (observed) RecordGradients(run, count, observed);
  if (!plan->fused) FindFluxes(kernel, plan, run, modelled);
  if (run->eddyViscosity) {
    Vector largest = plan->largestEddy;

    for (int n = 0; n < count; n++) largest = Larger(largest, run->eddyViscosity[n]);
    plan->largestEddy = largest;
  }
  if (plan->splitResidual) {
    const Vector *residual = plan->splitResidual + first * VARIABLES;

    for (int n = 0; n < count; n++)
      UNROLL (v, VARIABLES) At(value, n)[v] = residual[n * VARIABLES + v];
  }
  ReduceRun(kernel, &plan->total, run->plane, run->line, run->lines);
  if (plan->model.stack) ReduceRun(kernel, &plan->model, run->plane, run->line, run->lines);
}

static Plan MakePlan(Kernel *kernel, PetscInt batch)
{
  const FrvmsScheme *scheme = kernel->input.scheme;
  const int          inviscid = kernel->job->terms & FRVMS_TERM_INVISCID;
  Plan               plan = {.lengthSquared = kernel->lengthSquared[batch]};

  plan.chain = inviscid && scheme->form == FRVMS_FORM_CHAIN;
  plan.lagrange = inviscid && scheme->form == FRVMS_FORM_LAGRANGE;
  plan.fix = plan.chain && scheme->conservationFix;
  if (inviscid && scheme->form == FRVMS_FORM_SPLIT) plan.splitResidual = FindSplitResidual(kernel, batch);
  plan.rough = CapturesShocks(kernel) && FindRoughCells(kernel, batch);
  plan.total = (Reduction){&kernel->state, &kernel->solution, plan.lagrange ? VARIABLES : DIFFUSED, VARIABLES,
                           inviscid && !plan.lagrange};
  if (HasModel(kernel)) plan.walls = WallsOf(kernel, batch);
  if (HasModel(kernel) && kernel->filtered)
    plan.model = (Reduction){&kernel->model, &kernel->large, DIFFUSED, DIFFUSED, 0};
  plan.fused = plan.lagrange || (plan.chain && kernel->job->observer) ? NOT_FUSED : FusionOf(kernel);
  plan.findGradients = PickGradientPass(kernel, IsCurved(kernel, batch), plan.chain, plan.fused);
  return plan;
}

void KernelVolume(Kernel *kernel, PetscInt batch)
{
  const int  size = kernel->points, splitsFields = HasModel(kernel) && kernel->fields > VARIABLES;
  Vector     eddyViscosity[MAX_RUN];
  Run        run = {.cell = CellMetricOf(kernel, batch), .eddyViscosity = HasModel(kernel) ? eddyViscosity : NULL};
  Gradients  gradients[MAX_RUN];
  FetchQueue queue = QueueAhead(kernel, batch);
  Plan       plan;

  run.points = (RunPoint *)(kernel->state.run.data - VECTORS(Diffusion));
  UNROLL (face, 6) run.jumps[face] = Slot(kernel, kernel->input.layout->batches[batch].slots[face]) + kernel->slot.jump;
  LoadState(kernel, batch);
  if (splitsFields) LoadLargeScales(kernel, batch);
  plan = MakePlan(kernel, batch);
  if (!plan.fused) run.gradients = (Strip){run.points->diffusion.gradients.of[0], VECTORS(RunPoint)};
  else if (plan.rough || kernel->job->observer) run.gradients = (Strip){gradients->of[0], VECTORS(Gradients)};
  for (run.plane = 0; run.plane < size; run.plane++) {
    const PointMetric *metrics = PointMetricsOf(kernel, batch, run.plane);

    ExpandPlane(kernel, &kernel->state, VARIABLES, run.plane);
    if (splitsFields) ExpandPlane(kernel, &kernel->largeState, DIFFUSED, run.plane);
    for (run.line = 0; run.line < size; run.line += run.lines) {
      run.lines = PetscMin(kernel->runLines, size - run.line);
      run.metrics = metrics ? metrics + run.line * size : NULL;
      run.fetch = NextFetch(kernel, &queue, run.lines * size);
      WorkRun(kernel, &plan, &run);
    }
    ReducePlane(&plan.total, run.plane);
    if (plan.model.stack) ReducePlane(&plan.model, run.plane);
  }
  ReduceVolume(&plan.total);
  if (plan.model.stack) ReduceVolume(&plan.model);
  if (plan.rough) BlendSubcells(kernel, batch);
  if (plan.fix) RestoreConservation(kernel, batch, plan.outflow);
  FlowOf(kernel, batch)->eddyViscosity = plan.largestEddy;
}

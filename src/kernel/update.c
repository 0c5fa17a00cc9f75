/* The end of a batch: the faces' corrections, the separation of scales, and the stage or the output.
   It goes plane by plane, so that each is finished while it is in the L1 cache. */
#include "kernel/fetch.h"
#include "kernel/shock/shocks.h"
#include "kernel/stack.h"

/* Adds the corrections of all six faces to one plane of a residual. */
INLINE void Lift(const Kernel *kernel, PetscInt batch, const Projection *projection, int offset, const int width, int k,
                 Strip residual)
{
  const int     size = projection->size;
  const Real   *lift = projection->lift;
  const Vector *faces[6];

  UNROLL (face, 6) faces[face] = Slot(kernel, kernel->input.layout->batches[batch].slots[face]) + offset;
  for (int j = 0; j < size; j++) {
    for (int i = 0; i < size; i++) {
      const int along[3] = {i, j, k}, onFace[3] = {j + size * k, i + size * k, i + size * j};
      Vector   *out = At(residual, i + size * j), sum[VARIABLES];

      UNROLL (v, width) sum[v] = out[v];
      UNROLL (d, 3) {
        const Real lower = lift[size - 1 - along[d]], upper = lift[along[d]];

        UNROLL (v, width) sum[v] += lower * faces[2 * d][onFace[d] * width + v];
        UNROLL (v, width) sum[v] += upper * faces[2 * d + 1][onFace[d] * width + v];
      }
      UNROLL (v, width) out[v] = sum[v];
    }
  }
}

/* Completes the large modes of the model residual, and takes them to the nodes: along z only, unless it is bounded. */
static void FinishLargeModes(Kernel *kernel, PetscInt batch)
{
  for (int k = 0; k < kernel->large.size; k++)
    Lift(kernel, batch, &kernel->large, kernel->slot.model, DIFFUSED, k, PlaneOf(&kernel->model, k));
  if (kernel->bounded) BoundModel(kernel, batch);
  else ContractAlongZ(&kernel->refine, &kernel->model, 0, 0, kernel->large.size, DIFFUSED);
}

/* The residual carries the Jacobian, so what is left of the model is orthogonal to the large modes in the cell's own
   inner product. In particular it changes no cell's totals. */
static void FinishRate(Kernel *kernel, PetscInt batch, int plane, Strip rate, int filter)
{
  const int   area = kernel->nodes * kernel->nodes;
  const Strip large = kernel->bounded ? PlaneOf(&kernel->model, plane) : (Strip){kernel->state.plane.data, DIFFUSED};

  Lift(kernel, batch, &kernel->solution, kernel->slot.flux, VARIABLES, plane, rate);
  if (filter && !kernel->bounded) {
    Contract(&kernel->refine, PlaneOf(&kernel->model, plane), kernel->model.plane, 1, kernel->large.size, DIFFUSED);
    Contract(&kernel->refine, kernel->model.plane, large, kernel->nodes, 1, DIFFUSED);
  }
  for (int n = 0; n < area; n++) {
    const Vector scale = InverseJacobianAt(kernel, batch, plane * area + n);
    Vector      *out = At(rate, n);

    if (kernel->curved) FetchVectors(NodeMetricsOf(kernel, batch) + plane * area + n, area, area + 1);
    UNROLL (v, VARIABLES) out[v] = scale * (filter && v != DENSITY ? out[v] - At(large, n)[v - 1] : out[v]);
  }
  if (kernel->job->terms & FRVMS_TERM_SOURCES) AddSources(kernel, batch, plane, rate);
}

static void AdvancePlane(Kernel *kernel, PetscInt batch, int plane, Strip rate)
{
  const FrvmsStage stage = *kernel->job->stage;
  const int        area = kernel->nodes * kernel->nodes, start = plane * area * VARIABLES;
  const int        readsV = stage.v[0] != 0, keepsV = stage.v[0] == 1 && stage.v[1] == 0 && stage.v[2] == 0;
  const Mask       active = CellMetricOf(kernel, batch)->active > 0;
  Part            *u = (Part *)(Register(kernel, 0, batch) + start), *v = (Part *)(Register(kernel, 1, batch) + start);
  Part            *e = stage.estimate ? (Part *)(Register(kernel, 2, batch) + start) : NULL;

  for (int n = 0; n < area; n++) {
    UNROLL (variable, VARIABLES) {
      const Wide changes = Widen(Select(active, At(rate, n)[variable], Splat(0)));

      UNROLL (p, PARTS) {
        const int  at = (n * VARIABLES + variable) * PARTS + p;
        const Part change = changes.parts[p], old = u[at];
        Part       second = stage.v[1] * old + stage.v[2] * change;

        if (readsV) second += stage.v[0] * v[at];
        if (!keepsV) v[at] = second;
        u[at] = stage.u[0] * old + stage.u[1] * second + stage.u[2] * change;
        if (e) e[at] = stage.e[0] != 0 ? stage.e[0] * e[at] + stage.e[1] * change : stage.e[1] * change;
      }
    }
  }
}

void KernelUpdate(Kernel *kernel, PetscInt batch)
{
  const FrvmsJob *job = kernel->job;
  const int       area = kernel->nodes * kernel->nodes, filter = HasModel(kernel) && kernel->filtered;
  Wide           *result = (Wide *)kernel->cellWork;

  if (filter) FinishLargeModes(kernel, batch);
  for (int plane = 0; plane < kernel->nodes; plane++) {
    /* Along a dummy span all planes take the first one's rate, so that round-off cannot part them. */
    const int   source = kernel->input.mesh->dummySpan ? 0 : plane;
    const Strip rate = PlaneOf(&kernel->state, source);

    if (source == plane) FinishRate(kernel, batch, plane, rate, filter);
    if (job->sink) job->sink(job->sinkContext, batch, plane, rate.data, rate.step);
    else if (job->stage) AdvancePlane(kernel, batch, plane, rate);
    if (job->health && !kernel->shocks) InspectPlane(kernel, batch, plane);
    for (int n = 0; job->rate && n < area; n++)
      UNROLL (v, VARIABLES) result[(plane * area + n) * VARIABLES + v] = Widen(At(rate, n)[v]);
  }
  if (job->stage && !job->sink && kernel->shocks) KernelLimit(kernel, batch);
  if (job->health && kernel->shocks) KernelInspect(kernel, batch);
  if (job->rate) FrvmsBatchToState(kernel->input.layout, Cube(kernel->nodes), batch, (const double *)result, job->rate);
  if (job->observer && job->observer->cell) ShowCells(kernel, batch);
}

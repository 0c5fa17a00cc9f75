/* The end of a batch: the faces' corrections, the separation of scales, and the stage or the output.
   It goes plane by plane, so that each is finished while it is in the L1 cache. */
#include "kernel/fetch.h"
#include "kernel/shock/shocks.h"
#include "kernel/stack.h"

/* How the rate at a node follows from its lifted residual. */
typedef struct {
  Strip             large;   /* what the model's large modes take out; its data may be NULL */
  const NodeMetric *metrics; /* of the plane, or NULL on bricks */
  Vector            inverseJacobian;
} Finish;

/* Adds the corrections of all six faces to one plane of a residual, and finishes it if told how. */
INLINE void Lift(const Kernel *kernel, PetscInt batch, const Projection *projection, int offset, const int width,
                 long k, Strip residual, const Finish *finish)
{
  const long    size = projection->size;
  const Real   *lift = projection->lift;
  const Vector  lowerZ = Splat(lift[size - 1 - k]), upperZ = Splat(lift[k]);
  const Vector *faces[6];

  UNROLL (face, 6) faces[face] = Slot(kernel, kernel->input.layout->batches[batch].slots[face]) + offset;
  UNROLL (face, 4) faces[face] += size * k * width;
  for (long j = 0, n = 0; j < size; j++) {
    const Vector lowerY = Splat(lift[size - 1 - j]), upperY = Splat(lift[j]);

    for (long i = 0; i < size; i++, n++) {
      Vector *out = At(residual, n), sum[VARIABLES];

      UNROLL (v, width) {
        sum[v] = out[v] + lift[size - 1 - i] * faces[0][j * width + v] + lift[i] * faces[1][j * width + v] +
                 lowerY * faces[2][i * width + v] + upperY * faces[3][i * width + v] +
                 lowerZ * faces[4][n * width + v] + upperZ * faces[5][n * width + v];
      }
      if (finish) {
        const Vector scale = finish->metrics ? finish->metrics[n].inverseJacobian : finish->inverseJacobian;

        if (finish->metrics) FetchVectors(finish->metrics + n + size * size, 0, 1);
        if (finish->large.data)
          UNROLL (v, DIFFUSED) sum[MOMENTUM + v] -= At(finish->large, n)[v];
        UNROLL (v, width) sum[v] *= scale;
      }
      UNROLL (v, width) out[v] = sum[v];
    }
  }
}

/* Completes the large modes of the model residual, and takes them to the nodes: along z only, unless it is bounded. */
static void FinishLargeModes(Kernel *kernel, PetscInt batch)
{
  for (int k = 0; k < kernel->large.size; k++)
    Lift(kernel, batch, &kernel->large, kernel->slot.model, DIFFUSED, k, PlaneOf(&kernel->model, k), NULL);
  if (kernel->bounded) BoundModel(kernel, batch);
  else ContractAlongZ(&kernel->refine, &kernel->model, 0, 0, kernel->large.size, DIFFUSED);
}

/* The residual carries the Jacobian, so what is left of the model is orthogonal to the large modes in the cell's own
   inner product. In particular it changes no cell's totals. */
static void FinishRate(Kernel *kernel, PetscInt batch, int plane, Strip rate, int filter)
{
  const Strip large = kernel->bounded ? PlaneOf(&kernel->model, plane) : (Strip){kernel->state.plane.data, DIFFUSED};
  Finish      finish = {filter ? large : (Strip){0}, .inverseJacobian = Splat(1)};

  if (!IsCurved(kernel, batch)) finish.inverseJacobian = CellMetricOf(kernel, batch)->inverseJacobian;
  else if (!kernel->input.geometry->gauss)
    finish.metrics = NodeMetricsOf(kernel, kernel->input.geometry->nodes, batch, plane);
  if (filter && !kernel->bounded) {
    Contract(&kernel->refine, PlaneOf(&kernel->model, plane), kernel->model.plane, 1, kernel->large.size, DIFFUSED);
    Contract(&kernel->refine, kernel->model.plane, large, kernel->nodes, 1, DIFFUSED);
  }
  Lift(kernel, batch, &kernel->solution, kernel->slot.flux, VARIABLES, plane, rate, &finish);
}

/* This division needs the whole cell, so the planes come back to the L1 cache once more. */
static void FinishAtGaussPoints(Kernel *kernel, PetscInt batch, int filter)
{
  const int planes = kernel->input.mesh->dummySpan ? 1 : kernel->nodes;

  for (int plane = 0; plane < planes; plane++) {
    FinishRate(kernel, batch, plane, PlaneOf(&kernel->state, plane), filter);
    PlaneToGaussPoints(kernel, plane);
  }
  DivideAtGaussPoints(kernel, batch, planes);
}

INLINE void AdvanceNodes(Kernel *kernel, PetscInt batch, int plane, Strip rate, const int readsV, const int keepsV,
                         const int estimate)
{
  const FrvmsStage stage = *kernel->job->stage;
  const int        area = kernel->nodes * kernel->nodes, start = plane * area * VARIABLES;
  const Mask       active = CellMetricOf(kernel, batch)->active > 0;
  Part            *u = (Part *)(Register(kernel, 0, batch) + start), *v = (Part *)(Register(kernel, 1, batch) + start);
  Vector          *operand = Operand(kernel, batch) + start;
  double           rest[VARIABLES];
  Part            *e = estimate ? (Part *)(Register(kernel, 2, batch) + start) : NULL;

  UNROLL (variable, VARIABLES) rest[variable] = kernel->input.reference[variable];
  for (long n = 0; n < area; n++) {
    UNROLL (variable, VARIABLES) {
      const Wide changes = Widen(Select(active, At(rate, n)[variable], Splat(0)));
      Wide       value;

      UNROLL (p, PARTS) {
        const long at = (n * VARIABLES + variable) * PARTS + p;
        const Part change = changes.parts[p], old = u[at];
        Part       second = stage.v[1] * old + stage.v[2] * change;

        if (readsV) second += stage.v[0] * v[at];
        if (!keepsV) v[at] = second;
        u[at] = value.parts[p] = stage.u[0] * old + stage.u[1] * second + stage.u[2] * change;
        if (estimate) e[at] = stage.e[0] != 0 ? stage.e[0] * e[at] + stage.e[1] * change : stage.e[1] * change;
      }
      Round(&value, rest[variable], &operand[n * VARIABLES + variable]);
    }
  }
}

/* The usual cases get loops without branches. */
static void AdvancePlane(Kernel *kernel, PetscInt batch, int plane, Strip rate)
{
  const FrvmsStage *stage = kernel->job->stage;
  const int         readsV = stage->v[0] != 0, keepsV = stage->v[0] == 1 && stage->v[1] == 0 && stage->v[2] == 0;

  if (stage->estimate) AdvanceNodes(kernel, batch, plane, rate, readsV, keepsV, 1);
  else if (keepsV) AdvanceNodes(kernel, batch, plane, rate, 1, 1, 0);
  else if (readsV) AdvanceNodes(kernel, batch, plane, rate, 1, 0, 0);
  else AdvanceNodes(kernel, batch, plane, rate, 0, 0, 0);
}

void KernelUpdate(Kernel *kernel, PetscInt batch)
{
  const FrvmsJob *job = kernel->job;
  const int       area = kernel->nodes * kernel->nodes, filter = HasModel(kernel) && kernel->filtered;
  const int       atGaussPoints = kernel->input.geometry->gauss && IsCurved(kernel, batch);
  Wide           *result = (Wide *)kernel->cellWork;

  if (filter) FinishLargeModes(kernel, batch);
  if (atGaussPoints) FinishAtGaussPoints(kernel, batch, filter);
  for (int plane = 0; plane < kernel->nodes; plane++) {
    /* Along a dummy span all planes take the first one's rate, so that round-off cannot part them. */
    const int   source = kernel->input.mesh->dummySpan ? 0 : plane;
    const Strip rate = PlaneOf(&kernel->state, source);

    if (source == plane) {
      if (atGaussPoints) PlaneFromGaussPoints(kernel, plane);
      else FinishRate(kernel, batch, plane, rate, filter);
      if (job->terms & FRVMS_TERM_SOURCES) AddSources(kernel, batch, plane, rate);
    }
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

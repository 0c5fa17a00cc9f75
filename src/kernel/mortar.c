#include "kernel/mortar.h"
#include "kernel/exchange.h"
#include "kernel/shock/shocks.h"

/* The blocks of the work space. */
enum { HALFWAY, PART_TRACE, PART_SIDE, JUMPS, OWN_FLUX };

INLINE Vector *Block(const Kernel *kernel, int block)
{
  return (Vector *)kernel->input.mortars->work + (size_t)block * kernel->input.mortars->blockSize;
}

/* Along a or b of a face. Each lane has a matrix of its own. */
INLINE void MultiplyLines(const Vector matrix[], int size, int axis, Strip in, Strip out, int adds, const int width)
{
  const long along = axis ? size : 1, across = axis ? 1 : size;

  for (int line = 0; line < size; line++)
    for (int i = 0; i < size; i++) {
      const Vector *from = At(in, line * across), *row = matrix + i * size;
      Vector       *to = At(out, line * across + i * along), sums[2 * MAX_FIELDS + 1];

      UNROLL (f, width) sums[f] = adds ? to[f] : Splat(0);
      for (int j = 0; j < size; j++, from += along * in.step)
        UNROLL (f, width) sums[f] += row[j] * from[f];
      UNROLL (f, width) to[f] = sums[f];
    }
}

/* The two matrices of a transfer between faces and their parts. */
typedef struct {
  int    size, isWhole[2];
  Vector matrices[2][MAX_NODES * MAX_NODES];
} Transfer;

static void SetTransfer(const Kernel *kernel, FrvmsTransfer kind, Mask parts, Vector scale, Transfer *transfer)
{
  const int   size = kind == FRVMS_LARGE_MODES_FROM_PART ? kernel->large.size : kernel->nodes;
  const Real *whole = MortarMatrix(kernel, kind, FRVMS_WHOLE), *lower = MortarMatrix(kernel, kind, FRVMS_LOWER_HALF),
             *upper = MortarMatrix(kernel, kind, FRVMS_UPPER_HALF);
  Mask halves[2];

  for (int lane = 0; lane < LANES; lane++) {
    halves[0][lane] = parts[lane] % 3;
    halves[1][lane] = parts[lane] / 3;
  }
  transfer->size = size;
  for (int axis = 0; axis < 2; axis++) {
    const Mask isLower = halves[axis] == FRVMS_LOWER_HALF, isUpper = halves[axis] == FRVMS_UPPER_HALF;

    transfer->isWhole[axis] = !Any(isLower | isUpper);
    for (int i = 0; i < size; i++)
      for (int j = 0; j < size; j++) {
        const int    at = j * FRVMS_PADDED_NODES + i;
        const Vector entry = Select(isLower, Splat(lower[at]), Select(isUpper, Splat(upper[at]), Splat(whole[at])));

        transfer->matrices[axis][i * size + j] = axis ? entry : scale * entry;
      }
  }
}

static void MultiplyAlong(const Transfer *transfer, int axis, Strip in, Strip out, int adds, int width)
{
#define WIDTH_CASE(fields)                                                                                             \
  if (width == (fields)) MultiplyLines(transfer->matrices[axis], transfer->size, axis, in, out, adds, fields);
  WIDTH_CASE(DIFFUSED)
  WIDTH_CASE(VARIABLES)
  WIDTH_CASE(MAX_FIELDS)
  WIDTH_CASE(2 * VARIABLES + 1)
  WIDTH_CASE(2 * MAX_FIELDS + 1)
}

/* `in` and `out` must differ. In a plane mesh b runs along the span, and is never split. */
static void Apply(const Kernel *kernel, const Transfer *transfer, Strip in, Strip out, int adds, int width)
{
  const Strip halfway = {Block(kernel, HALFWAY), width};

  if (!transfer->isWhole[1]) MultiplyAlong(transfer, 1, in, halfway, 0, width);
  MultiplyAlong(transfer, 0, transfer->isWhole[1] ? in : halfway, out, adds, width);
}

/* Over a face, of the first VARIABLES fields. */
static void FindMean(const Kernel *kernel, Strip values, Vector mean[VARIABLES])
{
  const PetscReal *weights = kernel->input.element->nodeWeights;

  UNROLL (v, VARIABLES) mean[v] = Splat(0);
  for (int b = 0; b < kernel->nodes; b++)
    for (int a = 0; a < kernel->nodes; a++)
      UNROLL (v, VARIABLES) mean[v] += (Real)(weights[a] * weights[b] / 4) * At(values, a + kernel->nodes * b)[v];
}

static void FindLeast(const Kernel *kernel, Strip states, int count, Vector least[2])
{
  least[0] = least[1] = Splat(REAL_LARGEST);
  for (int n = 0; n < count; n++) {
    const State  state = StateOf(&kernel->gas, At(states, n));
    const Vector pressure = Select(state.density > 0, kernel->gas.pressure + state.pressure, Splat(0));

    least[0] = Select(state.density < least[0], state.density, least[0]);
    least[1] = Select(pressure < least[1], pressure, least[1]);
  }
}

/* Between its nodes, the polynomial of a face that a shock crosses can leave the positive states. A part's values then
   shrink towards the large face's mean: first for the density, and then for the pressure, which is concave. */
static void KeepPositive(const Kernel *kernel, Strip whole, Strip part)
{
  const int count = kernel->nodes * kernel->nodes;
  Vector    mean[VARIABLES], atMean[2], atNodes[2], onPart[2];

  FindMean(kernel, whole, mean);
  FindLeast(kernel, (Strip){mean, 0}, 1, atMean);
  FindLeast(kernel, whole, count, atNodes);
  FindLeast(kernel, part, count, onPart);
  for (int bound = 0; bound < 2; bound++) {
    const Vector floor = HALF * atNodes[bound];
    const Mask   isLow = (onPart[bound] < floor) & (floor > 0);

    if (!Any(isLow)) continue;
    const Vector kept = (atMean[bound] - floor) / Select(isLow, atMean[bound] - onPart[bound], Splat(1));

    for (int n = 0; n < count; n++)
      UNROLL (v, VARIABLES) At(part, n)[v] = Select(isLow, mean[v] + kept * (At(part, n)[v] - mean[v]), At(part, n)[v]);
    FindLeast(kernel, part, count, onPart);
  }
}

static void InterpolateTrace(const Kernel *kernel, Mask parts, const Vector whole[], Vector part[])
{
  const int   width = 2 * kernel->fields + 1, end = kernel->nodes * kernel->nodes * width;
  const Strip in = {(Vector *)whole, width}, out = {part, width};
  Transfer    transfer;

  SetTransfer(kernel, FRVMS_TO_PART, parts, Splat(1), &transfer);
  Apply(kernel, &transfer, in, out, 0, width);
  part[end] = whole[end];
  if (CapturesShocks(kernel)) KeepPositive(kernel, in, out);
}

void InterpolateToSmallFaces(const Kernel *kernel, const FrvmsFaceBatch *faces, Vector trace[])
{
  Mask parts;

  for (int lane = 0; lane < LANES; lane++)
    parts[lane] = (unsigned char)kernel->input.mesh->neighbors[faces->faces[lane] / 6][faces->faces[lane] % 6].part;
  if (!Any(parts)) return;
  memcpy(Block(kernel, PART_TRACE), trace, FrvmsSchemeTraceSize(kernel->input.scheme) * sizeof(Vector));
  InterpolateTrace(kernel, parts, Block(kernel, PART_TRACE), trace);
}

/* The inviscid flux of one side's own state out of the left cell, times the area, projected onto the nodes. */
static Strip FindOwnFlux(const Kernel *kernel, const Vector trace[], const FaceMetric metrics[])
{
  const int   nodes = kernel->nodes, points = kernel->points, identity = kernel->solution.identity;
  const Strip fluxes = {Block(kernel, OWN_FLUX), VARIABLES}, halfway = {Block(kernel, HALFWAY), VARIABLES};
  const Gas   gas = kernel->gas;
  Strip       states = {(Vector *)trace, 2 * kernel->fields + 1};

  if (!identity) {
    Contract(&kernel->interpolate, states, halfway, 1, nodes, VARIABLES);
    Contract(&kernel->interpolate, halfway, fluxes, points, 1, VARIABLES);
    states = fluxes;
  }
  for (int n = 0; n < points * points; n++) {
    const FaceMetric *metric = &metrics[kernel->curved ? n : 0];
    const State       state = StateOf(&gas, At(states, n));
    Vector            area[3];

    UNROLL (i, 3) area[i] = metric->area * metric->normal[i];
    EulerFlux(&gas, &state, area, At(fluxes, n));
  }
  if (identity) return fluxes;
  Contract(&kernel->solution.project, fluxes, halfway, points, 1, VARIABLES);
  Contract(&kernel->solution.project, halfway, fluxes, 1, nodes, VARIABLES);
  return fluxes;
}

/* The multiple of the own flux that turns a side's common flux into the one with half of it subtracted, or back. */
INLINE Real OwnShare(const Kernel *kernel)
{
  return kernel->input.scheme->form == FRVMS_FORM_LAGRANGE || kernel->job->commonFluxes ? HALF : -HALF;
}

LargeFaces BeginLargeFaces(const Kernel *kernel, Face *face, const Vector own[])
{
  LargeFaces large = {
      .face = face, .own = own, .total = face->sides[0], .left = Block(kernel, PART_TRACE), .right = kernel->traces[1]};

  for (int lane = 0; lane < LANES; lane++) {
    const PetscInt index = face->batch->faces[lane];

    large.partCount = PetscMax(large.partCount, kernel->input.mesh->neighbors[index / 6][index % 6].partCount);
  }
  face->sides[0] = Block(kernel, PART_SIDE);
  memset(large.total + kernel->slot.flux, 0, (kernel->slot.trace - kernel->slot.flux) * sizeof(Vector));
  memset(Block(kernel, JUMPS), 0, sizeof(Vector) * kernel->nodes * kernel->nodes * kernel->fields);
  return large;
}

void OpenPart(const Kernel *kernel, LargeFaces *large, int part)
{
  const FrvmsFaceBatch *faces = large->face->batch;
  const size_t          index = FRVMS_MAX_PARTS * (size_t)faces->largeIndex + part;

  for (int lane = 0; lane < LANES; lane++) {
    int                  count;
    const FrvmsNeighbor *parts =
        FrvmsFaceNeighbors(kernel->input.mesh, faces->faces[lane] / 6, (int)(faces->faces[lane] % 6), &count);

    large->parts[lane] = (unsigned char)parts[part % count].part;
    large->scale[lane] = (Real)(part < count ? count : 0);
  }
  InterpolateTrace(kernel, large->parts, large->own, large->left);
  ReceiveTrace(kernel, faces, part, large->right);
  large->face->metrics =
      (const FaceMetric *)kernel->input.mortars->metrics + index * (kernel->curved ? PetscSqr(kernel->points) : 1);
}

/* Fluxes carry the area, so a part's count as many times over as there are parts. The jump of the state does not. */
void AddPart(const Kernel *kernel, LargeFaces *large)
{
  const int    fields = kernel->fields;
  const Vector counts = Select(large->scale > 0, Splat(1), Splat(0));
  Vector      *side = large->face->sides[0];
  Transfer     transfer;

  if (kernel->job->terms & FRVMS_TERM_INVISCID) {
    const Strip own = FindOwnFlux(kernel, large->left, large->face->metrics);
    const Real  share = OwnShare(kernel);
    Vector      mean[VARIABLES];

    for (int n = 0; n < kernel->nodes * kernel->nodes * VARIABLES; n++)
      side[kernel->slot.flux + n] += share * own.data[n];
    FindMean(kernel, own, mean);
    UNROLL (v, VARIABLES) large->ownFlux[v] += counts * mean[v];
  }
  SetTransfer(kernel, FRVMS_FROM_PART, large->parts, counts, &transfer);
  Apply(kernel, &transfer, Shifted(large->face->nodal, (JUMP - MEAN) * fields), (Strip){Block(kernel, JUMPS), fields},
        1, fields);
  for (int n = 0; n < kernel->nodes * kernel->nodes; n++) transfer.matrices[0][n] *= large->scale;
  Apply(kernel, &transfer, (Strip){side + kernel->slot.flux, VARIABLES},
        (Strip){large->total + kernel->slot.flux, VARIABLES}, 1, VARIABLES);
  if (!HasModel(kernel) || !kernel->filtered) return;
  SetTransfer(kernel, FRVMS_LARGE_MODES_FROM_PART, large->parts, large->scale, &transfer);
  Apply(kernel, &transfer, (Strip){side + kernel->slot.model, DIFFUSED},
        (Strip){large->total + kernel->slot.model, DIFFUSED}, 1, DIFFUSED);
}

/* Half of the common flux is the large face's own, at its own points, which keeps the energy of sound. A constant makes
   the integral that of the parts, and the mean state's flux through the defect of area keeps a uniform stream. */
static void AddOwnHalf(const Kernel *kernel, const LargeFaces *large, const FaceMetric metrics[])
{
  const int     count = kernel->nodes * kernel->nodes;
  const Strip   own = FindOwnFlux(kernel, large->own, metrics);
  const Real    share = OwnShare(kernel);
  const Vector *defects = kernel->input.mortars->defects;
  Vector       *fluxes = large->total + kernel->slot.flux, mean[VARIABLES], flux[VARIABLES];

  for (int n = 0; n < count * VARIABLES; n++) fluxes[n] -= share * own.data[n];
  if (defects) {
    FindMean(kernel, (Strip){(Vector *)large->own, 2 * kernel->fields + 1}, mean);
    const State state = StateOf(&kernel->gas, mean);

    for (int n = 0; n < count; n++) {
      EulerFlux(&kernel->gas, &state, defects + 3 * ((size_t)large->face->batch->largeIndex * count + n), flux);
      UNROLL (v, VARIABLES) fluxes[n * VARIABLES + v] -= HALF * flux[v];
      UNROLL (v, VARIABLES) At(own, n)[v] += flux[v];
    }
  }
  FindMean(kernel, own, mean);
  for (int n = 0; n < count; n++)
    UNROLL (v, VARIABLES) fluxes[n * VARIABLES + v] += HALF * (mean[v] - large->ownFlux[v]);
}

void FinishLargeFaces(const Kernel *kernel, LargeFaces *large, const FaceMetric metrics[])
{
  const int   fields = kernel->fields;
  const Strip jumps = {Block(kernel, JUMPS), fields}, halfway = {Block(kernel, HALFWAY), fields};
  const Strip out = {large->total + kernel->slot.jump, fields};

  large->face->sides[0] = large->total;
  if (kernel->job->terms & FRVMS_TERM_INVISCID) AddOwnHalf(kernel, large, metrics);
  if (kernel->solution.identity) {
    memcpy(out.data, jumps.data, sizeof(Vector) * kernel->nodes * kernel->nodes * fields);
    return;
  }
  Contract(&kernel->interpolate, jumps, halfway, 1, kernel->nodes, fields);
  Contract(&kernel->interpolate, halfway, out, kernel->points, 1, fields);
}

/* Traffic between cells and faces: traces go out to the faces, and what the faces make of them comes back.
   See FrvmsSchemeTraceSize for what a trace holds. */
#include "kernel/fetch.h"

/* The lanes that a shuffle takes from its first vector; where `lanes` is -1, the second keeps its own. */
static Mask ShuffleMask(const signed char lanes[])
{
  Mask mask;

  for (int lane = 0; lane < LANES; lane++) mask[lane] = lanes[lane] < 0 ? LANES + lane : lanes[lane];
  return mask;
}

static const TraceMetric *TraceMetricsOf(const Kernel *kernel, PetscInt batch, int face)
{
  return (const TraceMetric *)kernel->input.geometry->traces +
         (size_t)(6 * batch + face) * kernel->nodes * kernel->nodes;
}

/* The outward derivative reads a line from its far end up to the face, so one row serves both sides. */
INLINE long InwardStride(int face, long size)
{
  return (face % 2 ? -1 : 1) * (face < 2 ? 1 : face < 4 ? size : size * size);
}

INLINE void TraceLines(const Kernel *kernel, PetscInt batch, int face, Strip trace, const int size)
{
  const long    fields = kernel->fields, inward = InwardStride(face, size) * VARIABLES;
  const long    alongA = (face < 2 ? size : 1) * VARIABLES, alongB = (face < 4 ? size * size : size) * VARIABLES;
  const Wide   *corner = Register(kernel, 0, batch) + FrvmsFacePoint(face, size, 0, 0) * VARIABLES;
  const double *rest = kernel->input.reference, *row = kernel->endSlope;
  const Vector  scale = kernel->curved ? Splat(1) : CellMetricOf(kernel, batch)->scale[face / 2];
  const TraceMetric *metrics = kernel->curved ? TraceMetricsOf(kernel, batch, face) : NULL;
  Vector       *out = trace.data;

  for (int b = 0; b < size; b++) {
    ROLLED for (int a = 0; a < size; a++, out += trace.step) {
      const Wide *in = corner + a * alongA + b * alongB;
      Wide        slope[VARIABLES];

      if (metrics) FetchVectors(metrics++, 0, VECTORS(TraceMetric));
      UNROLL (v, VARIABLES) {
        out[v] = Narrow(&in[v], rest[v]);
        UNROLL (p, PARTS) slope[v].parts[p] = row[size - 1] * in[v].parts[p];
      }
      UNROLL (n, size - 1) {
        in += inward;
        UNROLL (v, VARIABLES)
          UNROLL (p, PARTS) slope[v].parts[p] += row[size - 2 - n] * in[v].parts[p];
      }
      UNROLL (v, VARIABLES) out[fields + v] = scale * Narrow(&slope[v], 0);
    }
  }
}

static void TraceValues(const Kernel *kernel, PetscInt batch, int face, Strip trace)
{
#define SIZED_CASE(size)                                                                                               \
  case size: TraceLines(kernel, batch, face, trace, size); break;
  switch (kernel->nodes) {
    EACH_SIZE(SIZED_CASE)
  default: break;
  }
}

static void TraceLargeScales(const Kernel *kernel, PetscInt batch, int face, Strip trace)
{
  const int    size = kernel->nodes;
  const long   inward = InwardStride(face, size) * DIFFUSED;
  const Vector scale = kernel->curved ? Splat(1) : CellMetricOf(kernel, batch)->scale[face / 2];

  for (int point = 0; point < size * size; point++) {
    const int     node = FrvmsFacePoint(face, size, point % size, point / size);
    const Vector *in = kernel->largeScales + ((size_t)batch * Cube(size) + node) * DIFFUSED;
    Vector       *out = At(trace, point) + VARIABLES, sum[DIFFUSED] = {0};

    for (int n = 0; n < size; n++)
      UNROLL (i, DIFFUSED) sum[i] += (Real)kernel->endSlope[size - 1 - n] * in[n * inward + i];
    UNROLL (i, DIFFUSED) {
      out[i] = in[i];
      out[MAX_FIELDS + i] = scale * sum[i];
    }
  }
}

/* The corrections of g2 overlap on a cell's edges only, but a penalty that varied along the face would stir a plane
   flow across its span. `scale` is |grad xi|. */
INLINE Vector Penalty(const CellMetric *cell, int face, Vector scale)
{
  return scale * cell->penalty + cell->overlap[face / 2];
}

/* In a curved cell the normal derivative has tangential parts. */
INLINE void ApplyTraceMetrics(const Kernel *kernel, PetscInt batch, int face, Strip trace, const int fields)
{
  const int          size = kernel->nodes;
  const CellMetric  *cell = CellMetricOf(kernel, batch);
  const TraceMetric *metrics = TraceMetricsOf(kernel, batch, face);
  const Strip        along = {kernel->faceWork, 2 * fields};

  Contract(&kernel->nodeSlope, trace, along, size, 1, fields);
  Contract(&kernel->nodeSlope, trace, Shifted(along, fields), 1, size, fields);
  for (int n = 0; n < size * size; n++) {
    const Vector  across = metrics[n].across, alongA = metrics[n].along[0], alongB = metrics[n].along[1];
    const Vector *slopes = At(along, n);
    Vector       *out = At(trace, n) + fields;

    UNROLL (f, fields) out[f] = across * out[f] + alongA * slopes[f] + alongB * slopes[fields + f];
    out[fields] = Penalty(cell, face, across);
  }
}

static void FindTrace(const Kernel *kernel, PetscInt batch, int face, Vector out[])
{
  const CellMetric *cell = CellMetricOf(kernel, batch);
  const int         fields = kernel->fields, count = kernel->nodes * kernel->nodes;
  const Strip       trace = {out, 2 * fields + 1};

  TraceValues(kernel, batch, face, trace);
  if (fields > VARIABLES) TraceLargeScales(kernel, batch, face, trace);
  if (!kernel->curved) {
    const Vector penalty = Penalty(cell, face, cell->scale[face / 2]);

    for (int n = 0; n < count; n++) At(trace, n)[2 * fields] = penalty;
  } else if (fields == VARIABLES) ApplyTraceMetrics(kernel, batch, face, trace, VARIABLES);
  else ApplyTraceMetrics(kernel, batch, face, trace, MAX_FIELDS);
  *At(trace, count) = kernel->lengthSquared[batch];
}

/* Shuffles size x size runs of `width` vectors into `to`. The side that is not the face batch's is oriented. */
INLINE void ShufflePoints(const Vector from[], Vector to[], int size, int width, Mask lanes, int orientation,
                          const int toCell)
{
  if (orientation == 0) {
    _Pragma("GCC unroll 4") for (int n = 0; n < size * size * width; n++) to[n] = Shuffle(from[n], to[n], lanes);
    return;
  }
  for (int b = 0; b < size; b++) {
    for (int a = 0; a < size; a++) {
      const long    onFace = a + size * b, inCell = FrvmsOrientPoint(orientation, size, a, b);
      const Vector *in = from + (toCell ? onFace : inCell) * width;
      Vector       *out = to + (toCell ? inCell : onFace) * width;

      for (int f = 0; f < width; f++) out[f] = Shuffle(in[f], out[f], lanes);
    }
  }
}

void GatherTrace(Kernel *kernel, PetscInt firstPiece, PetscInt endPiece, Vector trace[])
{
  const int size = kernel->nodes, width = 2 * kernel->fields + 1, end = size * size * width;
  for (PetscInt n = firstPiece; n < endPiece; n++) {
    const FrvmsPiece *piece = &kernel->input.layout->pieces[n];
    const Mask        lanes = ShuffleMask(piece->cellLane);
    Vector           *kept = Slot(kernel, piece->slot) + kernel->slot.trace;

    if (piece->first) FindTrace(kernel, piece->batch, piece->face, piece->whole ? trace : kept);
    if (piece->whole) return;
    ShufflePoints(kept, trace, size, width, lanes, piece->orientation, 0);
    trace[end] = Shuffle(kept[end], trace[end], lanes);
  }
}

void ScatterSide(Kernel *kernel, PetscInt firstPiece, PetscInt endPiece, const Vector side[])
{
  const SlotLayout at = kernel->slot;

  for (PetscInt n = firstPiece; n < endPiece; n++) {
    const FrvmsPiece *piece = &kernel->input.layout->pieces[n];
    const Mask        lanes = ShuffleMask(piece->faceLane);
    Vector           *slot = Slot(kernel, piece->slot);

    if (piece->whole) return; /* the face wrote straight into the slot */
    ShufflePoints(side + at.jump, slot + at.jump, kernel->points, kernel->fields, lanes, piece->orientation, 1);
    ShufflePoints(side + at.flux, slot + at.flux, kernel->nodes, VARIABLES, lanes, piece->orientation, 1);
    if (kernel->filtered)
      ShufflePoints(side + at.model, slot + at.model, kernel->large.size, DIFFUSED, lanes, piece->orientation, 1);
  }
}

void KernelSend(Kernel *kernel, PetscInt batch)
{
  const PetscInt *cells = kernel->input.layout->batches[batch].cells;
  const size_t    size = FrvmsSchemeTraceSize(kernel->input.scheme);
  Vector         *trace = kernel->traces[0];

  for (int face = 0; face < 6; face++) {
    int found = 0;

    for (int lane = 0; lane < LANES; lane++) {
      const PetscInt index = cells[lane] < 0 ? -1 : kernel->input.haloIndices[6 * cells[lane] + face];

      if (index < 0) continue;
      if (!found++) FindTrace(kernel, batch, face, trace);
      for (size_t n = 0; n < size; n++) ((Real *)kernel->input.outgoing)[index * size + n] = trace[n][lane];
    }
  }
}

static void RotateLane(const PetscReal rotation[3][3], Vector vector[3], int lane)
{
  const PetscReal old[3] = {vector[0][lane], vector[1][lane], vector[2][lane]};

  UNROLL (i, 3) vector[i][lane] = (Real)(rotation[i][0] * old[0] + rotation[i][1] * old[1] + rotation[i][2] * old[2]);
}

void ReceiveTrace(Kernel *kernel, const FrvmsFaceBatch *faces, Vector trace[])
{
  const FrvmsKernelInput *input = &kernel->input;
  const int size = kernel->nodes, fields = kernel->fields, width = 2 * fields + 1, end = size * size * width;

  for (int lane = 0; lane < LANES; lane++) {
    const PetscInt       face = faces->faces[lane];
    const FrvmsNeighbor *neighbor = &input->mesh->neighbors[face / 6][face % 6];
    const Real          *incoming = (const Real *)input->incoming + (size_t)input->haloIndices[face] * (end + 1);

    for (int b = 0; b < size; b++) {
      for (int a = 0; a < size; a++) {
        const Real *in = incoming + FrvmsOrientPoint(neighbor->orientation, size, a, b) * width;
        Vector     *out = trace + (a + size * b) * width;

        for (int f = 0; f < width; f++) out[f][lane] = in[f];
        for (int part = 0; neighbor->rotation >= 0 && part < 2; part++) {
          RotateLane(input->mesh->rotations[neighbor->rotation], out + part * fields + MOMENTUM, lane);
          if (fields > VARIABLES)
            RotateLane(input->mesh->rotations[neighbor->rotation], out + part * fields + VARIABLES, lane);
        }
      }
    }
    trace[end][lane] = incoming[end];
  }
}

#include "kernel/exchange.h"

void SendFaces(const Kernel *kernel, const FrvmsExchange *exchange, PetscInt batch, int face, const Vector values[])
{
  const size_t    length = FrvmsFaceRecordLength(exchange->record);
  const PetscInt *cells = kernel->input.layout->batches[batch].cells;

  for (unsigned left = ExchangedLanes(exchange, batch, face); left; left &= left - 1) {
    const int lane = __builtin_ctz(left);
    Real     *out = (Real *)exchange->outgoing + exchange->halo->indices[6 * cells[lane] + face] * length;

    for (size_t n = 0; n < length; n++) out[n] = values[n][lane];
  }
}

void ReceiveFace(const Kernel *kernel, const FrvmsExchange *exchange, PetscInt face, int part, int lane,
                 Vector values[])
{
  const FrvmsFaceRecord record = exchange->record;
  const int             nodes = record.size * record.rows, width = record.width, length = FrvmsFaceRecordLength(record);
  int                   count;
  const FrvmsNeighbor  *across = FrvmsFaceNeighbors(kernel->input.mesh, face / 6, (int)(face % 6), &count);
  const int            *order = FrvmsExchangeOrder(exchange, across[part].orientation);
  const Real           *in = FrvmsExchangeReceived(exchange, exchange->halo->indices[face] + part);
  Real                 *out = (Real *)values + lane;

  for (int n = 0; n < nodes; n++)
    for (int f = 0; f < width; f++) out[(n * width + f) * LANES] = in[order[n] * width + f];
  for (int n = nodes * width; n < length; n++) out[n * LANES] = in[n];
}

/* Few lanes of a batch have a split face on the same side, so here a vector holds a run of one face's nodes along a:
   those from `first` on. This adds what one neighbour sent to sums[b]. */
static void TransferScalar(const Kernel *kernel, const FrvmsExchange *exchange, FrvmsTransfer transfer,
                           const FrvmsNeighbor *neighbor, const Real in[], int first, Vector sums[])
{
  const int   size = exchange->record.size, rows = exchange->record.rows;
  const int  *order = FrvmsExchangeOrder(exchange, neighbor->orientation);
  const Real *alongA = MortarMatrix(kernel, transfer, neighbor->part % 3) + first;
  const Real *alongB = MortarMatrix(kernel, transfer, neighbor->part / 3);

  for (int row = 0; row < rows; row++, order += size, alongB += FRVMS_PADDED_NODES) {
    Vector line = Splat(0);

    for (int a = 0; a < size; a++) line += in[order[a]] * *(const Vector *)(alongA + a * FRVMS_PADDED_NODES);
    for (int b = 0; b < rows; b++) sums[b] += alongB[b] * line;
  }
}

static void ReceiveSplitFace(const Kernel *kernel, const FrvmsExchange *exchange, PetscInt face, int carriesArea,
                             int lane, Vector values[])
{
  const int            size = exchange->record.size, rows = exchange->record.rows;
  int                  count;
  const FrvmsNeighbor *across = FrvmsFaceNeighbors(kernel->input.mesh, face / 6, (int)(face % 6), &count);
  const Real           share = across->part % 3 && across->part / 3 ? (Real)0.25 : HALF;
  const Real           scale = !carriesArea ? 1 : count > 1 ? (Real)count : share;

  for (int first = 0; first < size; first += LANES) {
    Vector sums[MAX_NODES];

    for (int b = 0; b < rows; b++) sums[b] = Splat(0);
    for (int n = 0; n < count; n++)
      TransferScalar(kernel, exchange, count > 1 ? FRVMS_FROM_PART : FRVMS_TO_PART, &across[n],
                     FrvmsExchangeReceived(exchange, exchange->halo->indices[face] + n), first, sums);
    for (int b = 0; b < rows; b++)
      for (int a = first; a < PetscMin(size, first + LANES); a++)
        ((Real *)values)[(a + size * b) * LANES + lane] = scale * ((const Real *)&sums[b])[a - first];
  }
}

void ReceiveFaces(const Kernel *kernel, const FrvmsExchange *exchange, PetscInt batch, int face, int carriesArea,
                  Vector values[])
{
  for (unsigned left = ExchangedLanes(exchange, batch, face); left; left &= left - 1) {
    const int      lane = __builtin_ctz(left);
    const PetscInt cell = kernel->input.layout->batches[batch].cells[lane];

    if (kernel->input.mesh->neighbors[cell][face].part)
      ReceiveSplitFace(kernel, exchange, 6 * cell + face, carriesArea, lane, values);
    else ReceiveFace(kernel, exchange, 6 * cell + face, 0, lane, values);
  }
}

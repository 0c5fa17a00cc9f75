#include "kernel/exchange.h"

/* The place of a lane's face among the records, or -1. */
INLINE PetscInt RecordIndex(const Kernel *kernel, const FrvmsExchange *exchange, PetscInt batch, int lane, int face)
{
  const PetscInt cell = kernel->input.layout->batches[batch].cells[lane];

  return cell < 0 ? -1 : exchange->halo->indices[6 * cell + face];
}

int HasExchangedFace(const Kernel *kernel, const FrvmsExchange *exchange, PetscInt batch, int face)
{
  for (int lane = 0; batch >= exchange->halo->firstBatch && lane < LANES; lane++)
    if (RecordIndex(kernel, exchange, batch, lane, face) >= 0) return 1;
  return 0;
}

void SendFaces(const Kernel *kernel, const FrvmsExchange *exchange, PetscInt batch, int face, const Vector values[])
{
  if (batch < exchange->halo->firstBatch) return;
  const size_t length = FrvmsFaceRecordLength(exchange->record);

  for (int lane = 0; lane < LANES; lane++) {
    const PetscInt index = RecordIndex(kernel, exchange, batch, lane, face);

    for (size_t n = 0; index >= 0 && n < length; n++)
      ((Real *)exchange->outgoing)[index * length + n] = values[n][lane];
  }
}

void ReceiveFace(const Kernel *kernel, const FrvmsExchange *exchange, PetscInt face, int lane, Vector values[])
{
  const FrvmsFaceRecord record = exchange->record;
  const int             nodes = record.size * record.rows, width = record.width, length = FrvmsFaceRecordLength(record);
  const int  *order = FrvmsExchangeOrder(exchange, kernel->input.mesh->neighbors[face / 6][face % 6].orientation);
  const Real *in = (const Real *)exchange->incoming + (size_t)exchange->halo->indices[face] * length;
  Real       *out = (Real *)values + lane;

  for (int n = 0; n < nodes; n++)
    for (int f = 0; f < width; f++) out[(n * width + f) * LANES] = in[order[n] * width + f];
  for (int n = nodes * width; n < length; n++) out[n * LANES] = in[n];
}

void ReceiveFaces(const Kernel *kernel, const FrvmsExchange *exchange, PetscInt batch, int face, Vector values[])
{
  for (int lane = 0; batch >= exchange->halo->firstBatch && lane < LANES; lane++)
    if (RecordIndex(kernel, exchange, batch, lane, face) >= 0)
      ReceiveFace(kernel, exchange, 6 * kernel->input.layout->batches[batch].cells[lane] + face, lane, values);
}

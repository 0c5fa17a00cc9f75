#include "kernel/exchange.h"
#include "kernel/fetch.h"

/* How many places before its use a record is fetched. */
enum { PLACES_AHEAD = 16 };

void SendFaces(const FrvmsExchange *exchange, PetscInt batch, int face, const Vector values[])
{
  const FrvmsHalo *halo = exchange->halo;
  const size_t     length = FrvmsFaceRecordLength(exchange->record);

  for (PetscInt place = halo->starts[6 * batch + face]; place < halo->starts[6 * batch + face + 1];
       place += halo->links[place].count) {
    const Real *in = (const Real *)values + halo->links[place].lane;
    Real       *out = (Real *)exchange->outgoing + place * length;

    for (size_t n = 0; n < length; n++) out[n] = in[n * LANES];
  }
}

void ReceiveFace(const FrvmsExchange *exchange, PetscInt place, int lane, Vector values[])
{
  const FrvmsFaceRecord record = exchange->record;
  const int             nodes = record.size * record.rows, width = record.width, length = FrvmsFaceRecordLength(record);
  const int            *order = FrvmsExchangeOrder(exchange, exchange->halo->links[place].orientation);
  const Real           *in = FrvmsExchangeReceived(exchange, place);
  Real                 *out = (Real *)values + lane;

  if (width == 1)
    for (int n = 0; n < nodes; n++) out[n * LANES] = in[order[n]];
  else
    for (int n = 0; n < nodes; n++)
      for (int f = 0; f < width; f++) out[(n * width + f) * LANES] = in[order[n] * width + f];
  for (int n = nodes * width; n < length; n++) out[n * LANES] = in[n];
}

/* Few lanes of a batch have a split face on the same side, so here a vector holds a run of one face's nodes along a:
   those from `first` on. This adds what arrived at one place to sums[b]. */
INLINE void TransferScalar(const Kernel *kernel, const FrvmsExchange *exchange, PetscInt place, const int size,
                           int first, Vector sums[])
{
  const FrvmsHaloLink link = exchange->halo->links[place];
  const FrvmsTransfer transfer = link.count > 1 ? FRVMS_FROM_PART : FRVMS_TO_PART;
  const int          *order = FrvmsExchangeOrder(exchange, link.orientation);
  const Real         *in = FrvmsExchangeReceived(exchange, place);
  const Real         *alongA = MortarMatrix(kernel, transfer, link.part % 3) + first;
  const Real         *alongB = MortarMatrix(kernel, transfer, link.part / 3);

  for (int row = 0; row < exchange->record.rows; row++, order += size, alongB += FRVMS_PADDED_NODES) {
    Vector line = Splat(0);

    UNROLL (a, size) line += in[order[a]] * *(const Vector *)(alongA + a * FRVMS_PADDED_NODES);
    UNROLL (b, size) sums[b] += alongB[b] * line;
  }
}

INLINE void ReceiveSplitFace(const Kernel *kernel, const FrvmsExchange *exchange, PetscInt place, const int size,
                             int carriesArea, Vector values[])
{
  const FrvmsHaloLink link = exchange->halo->links[place];
  const Real          share = link.part % 3 && link.part / 3 ? (Real)0.25 : HALF;
  const Real          scale = !carriesArea ? 1 : link.count > 1 ? (Real)link.count : share;

  for (int first = 0; first < size; first += LANES) {
    Vector sums[MAX_NODES], scaled[MAX_NODES];

    UNROLL (b, size) sums[b] = Splat(0);
    for (int n = 0; n < link.count; n++) TransferScalar(kernel, exchange, place + n, size, first, sums);
    UNROLL (b, size) scaled[b] = scale * sums[b];
    for (int b = 0; b < exchange->record.rows; b++)
      for (int a = first; a < PetscMin(size, first + LANES); a++)
        ((Real *)values)[(a + size * b) * LANES + link.lane] = ((const Real *)&scaled[b])[a - first];
  }
}

INLINE void FetchRecord(const FrvmsExchange *exchange, PetscInt place)
{
  const char *record = FrvmsExchangeReceived(exchange, place);
  const int   bytes = FrvmsFaceRecordLength(exchange->record) * (int)sizeof(Real);

  for (int byte = 0; byte < bytes; byte += CACHE_LINE) __builtin_prefetch(record + byte);
}

void ReceiveFaces(const Kernel *kernel, const FrvmsExchange *exchange, PetscInt batch, int face, int carriesArea,
                  Vector values[])
{
  const FrvmsHalo *halo = exchange->halo;
  const PetscInt   first = halo->starts[6 * batch + face], end = halo->starts[6 * batch + face + 1];

  for (PetscInt place = first + PLACES_AHEAD; place < PetscMin(end + PLACES_AHEAD, halo->sentCount); place++)
    FetchRecord(exchange, place);
  for (PetscInt place = first; place < end; place += halo->links[place].count) {
    if (!halo->links[place].part) {
      ReceiveFace(exchange, place, halo->links[place].lane, values);
      continue;
    }
#define SIZED_CASE(nodes)                                                                                              \
  if (exchange->record.size == (nodes)) ReceiveSplitFace(kernel, exchange, place, nodes, carriesArea, values);
    EACH_SIZE(SIZED_CASE)
  }
}

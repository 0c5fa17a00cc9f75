/* The one way in which values cross a face that a rank cannot evaluate from both sides at once.

   The halo says which faces those are, and where each comes from. An exchange carries one kind of record over it: the
   operator's traces, the sub-steps' scalars, the cells' levels. Kernels fill and read the records through
   kernel/exchange.h, which also orients them. A large face has a run of places, one for each of its parts: it receives
   in all of them, and sends from the first. A rank reads its own records where it wrote them, so it must not write the
   next ones of the same exchange until it has. */
#pragma once
#include "operator/layout.h"
#include <petscsf.h>

/* What arrives at one place, in a compact form for the kernels. */
typedef struct {
  PetscInt source;                   /* where this rank itself sends that record, or -1 */
  int8_t   lane;                     /* of the face's own cell */
  int8_t   orientation, part, count; /* as in its FrvmsNeighbor; how many places the face has */
} FrvmsHaloLink;

typedef struct {
  PetscSF        sf;
  PetscInt       sentCount;  /* of records; as many are received */
  FrvmsHaloLink *links;      /* [place] */
  PetscInt      *indices;    /* [6 cell + face]: its record's place in both buffers, or -1 */
  PetscInt      *starts;     /* [6 batch + face]: the first of its lanes' places, which follow each other */
  PetscInt       firstBatch; /* no batch before it has such a face */
} FrvmsHalo;

/* A record holds `width` reals at each of a face's size x rows nodes, a fastest, and then `extra` for the whole face.
   `rows` is the size, or 1 where the first plane of a dummy span stands for all. */
typedef struct {
  int size, rows, width, extra, realSize;
} FrvmsFaceRecord;

typedef struct {
  const FrvmsHalo *halo;
  FrvmsFaceRecord  record;
  int             *orders; /* [orientation][node]: a face's nodes in the neighbour's numbering */
  void            *outgoing, *incoming;
  MPI_Datatype     type;
  PetscBool        underWay;
} FrvmsExchange;

static inline int FrvmsFaceRecordLength(FrvmsFaceRecord record)
{
  return record.size * record.rows * record.width + record.extra;
}

static inline const void *FrvmsExchangeReceived(const FrvmsExchange *exchange, PetscInt place)
{
  const size_t   bytes = (size_t)FrvmsFaceRecordLength(exchange->record) * exchange->record.realSize;
  const PetscInt source = exchange->halo->links[place].source;

  return source < 0 ? (const char *)exchange->incoming + place * bytes
                    : (const char *)exchange->outgoing + source * bytes;
}

static inline const int *FrvmsExchangeOrder(const FrvmsExchange *exchange, int orientation)
{
  return exchange->orders + orientation * exchange->record.size * exchange->record.rows;
}

/* Collective. */
PetscErrorCode FrvmsHaloCreate(const FrvmsMesh *mesh, const FrvmsLayout *layout, FrvmsHalo *halo);
PetscErrorCode FrvmsHaloDestroy(FrvmsHalo *halo);

/* Not collective. The halo must outlive the exchange. A zeroed exchange may be destroyed. */
PetscErrorCode FrvmsExchangeCreate(const FrvmsHalo *halo, FrvmsFaceRecord record, FrvmsExchange *exchange);
PetscErrorCode FrvmsExchangeDestroy(FrvmsExchange *exchange);
/* With the neighbouring ranks. Ending an exchange that is not under way does nothing. */
PetscErrorCode FrvmsExchangeBegin(FrvmsExchange *exchange);
PetscErrorCode FrvmsExchangeEnd(FrvmsExchange *exchange);

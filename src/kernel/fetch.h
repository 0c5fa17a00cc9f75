/* Fetching ahead. The pointwise passes leave the memory system idle, so they hide the wait for what is read next. */
#pragma once
#include "kernel/kernel.h"

enum {
  CACHE_LINE = 64,
  FETCHED_BYTES = 4 * CACHE_LINE,
  FETCHING_PASSES = 2,
  FETCHED_BLOCKS = OPERAND_IS_U ? 4 : 7,
  FETCH_AHEAD = 2 * RUN_POINTS
};

/* Blocks as large as a batch of the operand, to be fetched in turn during one volume. */
typedef struct {
  const Vector *blocks[FETCHED_BLOCKS];
  int           count, current;
  size_t        done;
} FetchQueue;

/* The share of one run of points: each pass fetches `bytes` at each point. */
typedef struct {
  const char *start;
  long        bytes;
} Fetch;

/* What this batch's update reads, and the neighbours that the next batch's faces read. */
INLINE FetchQueue QueueAhead(const Kernel *kernel, PetscInt batch)
{
  const FrvmsLayout *layout = kernel->input.layout;
  const PetscInt     end = layout->batches[PetscMin(batch + 1, layout->batchCount - 1)].faceBatchEnd;
  FetchQueue         queue = {0};

  for (int index = OPERAND_IS_U; index < 2 && kernel->job->stage && !kernel->job->sink; index++)
    UNROLL (p, PARTS)
      queue.blocks[queue.count++] =
          (const Vector *)Register(kernel, index, batch) + p * Cube(kernel->nodes) * VARIABLES;
  for (PetscInt n = layout->batches[batch].faceBatchEnd; n < end && queue.count < FETCHED_BLOCKS; n++) {
    const PetscInt neighbor = layout->pieces[layout->faceBatches[n].pieces[2] - 1].batch;

    if (neighbor != batch + 1) queue.blocks[queue.count++] = Operand(kernel, neighbor);
  }
  return queue;
}

INLINE Fetch NextFetch(const Kernel *kernel, FetchQueue *queue, int points)
{
  const unsigned size = sizeof(Vector) * Cube(kernel->nodes) * VARIABLES, perTurn = FETCHING_PASSES * FETCHED_BYTES;
  Fetch          fetch = {0};

  if (queue->current == queue->count) return fetch;
  fetch.start = (const char *)queue->blocks[queue->current] + queue->done;
  fetch.bytes = FETCHED_BYTES * (long)(queue->count * size / (perTurn * Cube(kernel->points)) + 1);
  queue->done += (size_t)FETCHING_PASSES * fetch.bytes * points;
  if (queue->done >= size) queue->current++, queue->done = 0;
  return fetch;
}

INLINE void FetchAhead(Fetch fetch, long point, int pass)
{
  const long first = (FETCHING_PASSES * point + pass) * fetch.bytes;

  for (long byte = first; byte < first + fetch.bytes; byte += FETCHED_BYTES)
    UNROLL (line, FETCHED_BYTES / CACHE_LINE) __builtin_prefetch(fetch.start + byte + line * CACHE_LINE, 0, 2);
}

/* The metric terms of curved cells are read once, in order, but in bursts too short for the processor to foresee.
   This fetches the vectors from `first` up to `end` of those at `start`. */
INLINE void FetchVectors(const void *start, int first, int end)
{
  UNROLL (line, (int)((end - first) * sizeof(Vector) + CACHE_LINE - 1) / CACHE_LINE)
    __builtin_prefetch((const char *)start + first * sizeof(Vector) + line * CACHE_LINE, 0, 2);
}

/* Each of the volume's passes takes its share of a point some runs ahead. */
INLINE void FetchPointMetric(const PointMetric *metric, int pass)
{
  enum { SHARE = VECTORS(PointMetric) / FETCHING_PASSES };

  FetchVectors(metric, FETCH_AHEAD * VECTORS(PointMetric) + pass * SHARE,
               FETCH_AHEAD * VECTORS(PointMetric) + (pass + 1) * SHARE);
}

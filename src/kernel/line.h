/* The derivative of one line that is held in registers, for kernels that are unrolled for each size. */
#pragma once
#include "kernel/contract.h"

enum { MAX_NODES = FRVMS_MAX_DEGREE + 1, HALF_NODES = (MAX_NODES + 1) / 2 };
#define EACH_SIZE(X) X(2) X(3) X(4) X(5) X(6) X(7) X(8) X(9) X(10) X(11) X(12) /* up to MAX_NODES */

/* `slope` is a square CONTRACT_SLOPE of that size. */
INLINE void Differentiate(const Contraction *slope, const int size, const Vector in[], Vector out[])
{
  Vector even[HALF_NODES], odd[HALF_NODES];

  OPAQUE(slope); /* the coefficients outnumber the registers, so they are best read where they are used */
  UNROLL (j, (size + 1) / 2) {
    const Vector sum = 2 * j + 1 == size ? in[j] : in[j] + in[size - 1 - j], difference = in[j] - in[size - 1 - j];

    UNROLL (i, (size + 1) / 2) {
      const Coefficient *halves = slope->halves[j * ((size + 1) / 2) + i];

      if (2 * i + 1 < size) even[i] = j ? even[i] + halves[0] * sum : halves[0] * sum;
      if (2 * j + 1 < size) odd[i] = j ? odd[i] + halves[1] * difference : halves[1] * difference;
    }
  }
  UNROLL (i, size / 2) {
    out[i] = odd[i] + even[i];
    out[size - 1 - i] = odd[i] - even[i];
  }
  if (size % 2) out[size / 2] = odd[size / 2];
}

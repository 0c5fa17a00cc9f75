/* The contraction itself, and the macro that instantiates it for every pair of sizes. */
#pragma once
#include "kernel/contract.h"

typedef ContractFunction *const ContractTable[FRVMS_MAX_DEGREE + 2][FRVMS_MAX_POINTS + 1]; /* [smaller][larger] */
extern ContractTable            interpolations, slopes, projections, divergences;

/* Steps a pointer. Hiding the result keeps the compiler from tabulating every offset before each short loop. */
INLINE Vector *Step(const Vector *pointer, long stride)
{
  pointer += stride;
  __asm__("" : "+r"(pointer));
  return (Vector *)pointer;
}

/* Keeps a loaded value in a register; the compiler would load it once for each use. */
INLINE Vector Load(const Vector *pointer)
{
  Vector value = *pointer;

#ifdef __x86_64__
  __asm__("" : "+v"(value));
#endif
  return value;
}

/* All rows advance together, column by column, so that their sums hide each other's latency. */
INLINE void ContractLine(const Contraction *matrix, const Vector *in, long inStride, Vector *out, long outStride,
                         const int rows, const int columns, const ContractKind kind)
{
  const int     derivative = kind == CONTRACT_SLOPE || kind == CONTRACT_DIVERGENCE;
  const Vector *farIn = Step(in, (columns - 1) * inStride);
  Vector       *farOut = Step(out, (rows - 1) * outStride);
  Vector        even[HALF_POINTS], odd[HALF_POINTS], first, last, centre;

  UNROLL (j, columns / 2) {
    const Vector near = Load(in), far = Load(farIn), sum = near + far, difference = near - far;

    if (j == 0) first = near, last = far;
    UNROLL (i, (rows + 1) / 2) {
      even[i] = j ? even[i] + matrix->even[i][j] * sum : matrix->even[i][j] * sum;
      odd[i] = j ? odd[i] + matrix->odd[i][j] * difference : matrix->odd[i][j] * difference;
    }
    in = Step(in, inStride);
    farIn = Step(farIn, -inStride);
  }
  if (columns % 2) {
    centre = Load(in);
    UNROLL (i, (rows + 1) / 2) even[i] += matrix->even[i][columns / 2] * centre;
  }
  UNROLL (i, (rows + 1) / 2) {
    const int middle = 2 * i + 1 == rows;
    Vector    near = !middle ? even[i] + odd[i] : derivative ? odd[i] : even[i];
    Vector    far = derivative ? odd[i] - even[i] : even[i] - odd[i];

    if (kind == CONTRACT_INTERPOLATE) { /* GLL sets share their ends, and odd ones their middle */
      if (i == 0) near = first, far = last;
      if (middle && columns % 2) near = centre;
    }
    *out = kind == CONTRACT_DIVERGENCE ? *out + near : near;
    if (!middle) *farOut = kind == CONTRACT_DIVERGENCE ? *farOut + far : far;
    out = Step(out, outStride);
    farOut = Step(farOut, -outStride);
  }
}

INLINE void ContractLines(const Contraction *matrix, const Vector *in, Vector *out, const Lines lines,
                          const int smaller, const int larger, const ContractKind kind)
{
  const int grows = kind == CONTRACT_INTERPOLATE || kind == CONTRACT_SLOPE;
  int       column = 0;

  /* One flat loop: a nested one costs registers, and doubles the time to compile. */
  for (int left = lines.blocks * lines.width; left > 0; left--) {
    ContractLine(matrix, in++, lines.inStride, out++, lines.outStride, grows ? larger : smaller,
                 grows ? smaller : larger, kind);
    if (++column < lines.width) continue;
    column = 0;
    in += lines.inBlock - lines.width;
    out += lines.outBlock - lines.width;
  }
}

/* clang-format off */
#define FROM_12(X, n) X(n, 12) X(n, 13) X(n, 14) X(n, 15) X(n, 16) X(n, 17)
#define FROM_11(X, n) X(n, 11) FROM_12(X, n)
#define FROM_10(X, n) X(n, 10) FROM_11(X, n)
#define FROM_9(X, n) X(n, 9) FROM_10(X, n)
#define FROM_8(X, n) X(n, 8) FROM_9(X, n)
#define FROM_7(X, n) X(n, 7) FROM_8(X, n)
#define FROM_6(X, n) X(n, 6) FROM_7(X, n)
#define FROM_5(X, n) X(n, 5) FROM_6(X, n)
#define FROM_4(X, n) X(n, 4) FROM_5(X, n)
#define FROM_3(X, n) X(n, 3) FROM_4(X, n)
#define EACH_SIZE_PAIR(X) X(2, 2) FROM_3(X, 2) FROM_3(X, 3) FROM_4(X, 4) FROM_5(X, 5) FROM_6(X, 6) FROM_7(X, 7) \
  FROM_8(X, 8) FROM_9(X, 9) FROM_10(X, 10) FROM_11(X, 11) FROM_12(X, 12)

/* The includer defines KIND. */
#define SIZED_FUNCTION(smaller, larger) \
  static void Contract##smaller##x##larger(const Contraction *matrix, const Vector *in, Vector *out, const Lines *lines) \
  { ContractLines(matrix, in, out, *lines, smaller, larger, KIND); }
#define SIZED_ENTRY(smaller, larger) [smaller][larger] = Contract##smaller##x##larger,
#define DEFINE_CONTRACTIONS(table) EACH_SIZE_PAIR(SIZED_FUNCTION) ContractTable table = {EACH_SIZE_PAIR(SIZED_ENTRY)}
/* clang-format on */

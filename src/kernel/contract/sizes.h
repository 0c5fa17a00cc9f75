/* The contraction itself, and the macro that instantiates it for every pair of sizes. */
#pragma once
#include "kernel/contract.h"

typedef ContractFunction *const ContractTable[FRVMS_MAX_DEGREE + 2][FRVMS_MAX_POINTS + 1]; /* [smaller][larger] */
extern ContractTable            interpolations, slopes, projections, divergences;

/* The distances to the points of a line, in bytes. Each is an odd multiple of the stride times 1, 2, 4 or 8, which a
   processor adds to an address for free, so four registers reach nine points. */
typedef struct {
  long odd[4]; /* the stride times 1, 3, 5 and 7 */
} Offsets;
enum { REACH = 9 };

INLINE Offsets OffsetsOf(long stride)
{
  stride *= (long)sizeof(Vector);
  return (Offsets){{stride, 3 * stride, 5 * stride, 7 * stride}};
}

/* Keeps the compiler from tabulating every offset before each short loop. */
INLINE void Hide(Offsets *offsets, const int count)
{
  UNROLL (n, 4)
    if (2 * n + 1 < count) OPAQUE(offsets->odd[n]);
}

INLINE Vector *PointOf(const Vector *line, const Offsets *offsets, int point)
{
  char *start = (char *)line;

  if (point >= REACH) start += (REACH - 1) * offsets->odd[0], point -= REACH - 1;
  return (Vector *)(point ? start + offsets->odd[point / (point & -point) / 2] * (point & -point) : start);
}

/* Spread coefficients make the loads the bottleneck, so the second row's first few stay in the spare registers. */
typedef struct {
  Coefficient halves[2 * HALF_POINTS];
} Held;

INLINE int HeldCount(int rows, int columns)
{
  const int spare = sizeof(Coefficient) < sizeof(Vector) || rows < 4 ? 0 : 13 - rows, paired = columns / 2 * 2;

  return spare < paired ? spare : paired;
}

/* All rows advance together, column by column, so that their sums hide each other's latency. */
INLINE void ContractLine(const Contraction *matrix, const Held *held, const Vector *in, const Offsets *from,
                         Vector *out, const Offsets *to, const int rows, const int columns, const ContractKind kind)
{
  const int derivative = kind == CONTRACT_SLOPE || kind == CONTRACT_DIVERGENCE;
  Vector    even[HALF_POINTS], odd[HALF_POINTS], first, last, centre;

  UNROLL (j, columns / 2) {
    const Vector near = Load(PointOf(in, from, j)), far = Load(PointOf(in, from, columns - 1 - j));
    const Vector sum = near + far, difference = near - far;

    if (j == 0) first = near, last = far;
    UNROLL (i, (rows + 1) / 2) {
      const int          holds = i == 1 && 2 * j + 1 < HeldCount(rows, columns);
      const Coefficient *halves = holds ? &held->halves[2 * j] : matrix->halves[j * ((rows + 1) / 2) + i];

      even[i] = j ? even[i] + halves[0] * sum : halves[0] * sum;
      odd[i] = j ? odd[i] + halves[1] * difference : halves[1] * difference;
    }
  }
  if (columns % 2) {
    centre = Load(PointOf(in, from, columns / 2));
    UNROLL (i, (rows + 1) / 2) even[i] += matrix->halves[columns / 2 * ((rows + 1) / 2) + i][0] * centre;
  }
  UNROLL (i, (rows + 1) / 2) {
    const int middle = 2 * i + 1 == rows;
    Vector    near = !middle ? even[i] + odd[i] : derivative ? odd[i] : even[i];
    Vector    far = derivative ? odd[i] - even[i] : even[i] - odd[i];
    Vector   *nearOut = PointOf(out, to, i), *farOut = PointOf(out, to, rows - 1 - i);

    if (kind == CONTRACT_INTERPOLATE) { /* GLL sets share their ends, and odd ones their middle */
      if (i == 0) near = first, far = last;
      if (middle && columns % 2) near = centre;
    }
    *nearOut = kind == CONTRACT_DIVERGENCE ? *nearOut + near : near;
    if (!middle) *farOut = kind == CONTRACT_DIVERGENCE ? *farOut + far : far;
  }
}

INLINE void ContractLines(const Contraction *matrix, const Vector *in, Vector *out, const Lines *lines,
                          const int smaller, const int larger, const ContractKind kind)
{
  const int grows = kind == CONTRACT_INTERPOLATE || kind == CONTRACT_SLOPE;
  const int rows = grows ? larger : smaller, columns = grows ? smaller : larger;
  Offsets   from = OffsetsOf(lines->inStride), to = OffsetsOf(lines->outStride);
  Vector   *end = out + lines->width;
  Held      held;

  UNROLL (n, HeldCount(rows, columns)) held.halves[n] = matrix->halves[n / 2 * ((rows + 1) / 2) + 1][n % 2];
  /* One flat loop: a nested one costs registers, and doubles the time to compile. */
  for (int blocks = lines->blocks;;) {
    Hide(&from, columns);
    Hide(&to, rows);
    ContractLine(matrix, &held, in++, &from, out++, &to, rows, columns, kind);
    if (__builtin_expect(out != end, 1)) continue;
    if (--blocks == 0) return;
    in += lines->inBlock - lines->width;
    end += lines->outBlock;
    out = end - lines->width;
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
  { ContractLines(matrix, in, out, lines, smaller, larger, KIND); }
#define SIZED_ENTRY(smaller, larger) [smaller][larger] = Contract##smaller##x##larger,
#define DEFINE_CONTRACTIONS(table) EACH_SIZE_PAIR(SIZED_FUNCTION) ContractTable table = {EACH_SIZE_PAIR(SIZED_ENTRY)}
/* clang-format on */

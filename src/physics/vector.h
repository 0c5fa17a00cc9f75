/* The vector types. What includes them is compiled once for each instruction set and precision, and the
   width follows from the compiler's target. One lane holds one cell, so the code reads as if it were scalar. */
#pragma once
#include <float.h>
#include <math.h>
#include <stdint.h>

#if defined(__AVX512F__) || defined(KERNEL_EMULATED)
  #define VECTOR_BYTES 64
#elif defined(__AVX2__)
  #define VECTOR_BYTES 32
#else
  #define VECTOR_BYTES 16
#endif

#ifdef KERNEL_PRECISION_mixed
typedef float   Real;
typedef int32_t Integer;
  #define REAL_TINY 1e-30F
  #define REAL_EPSILON FLT_EPSILON
  #define REAL_LARGEST FLT_MAX
  #define REAL_ROOT sqrtf
#else
typedef double  Real;
typedef int64_t Integer;
  #define REAL_TINY 1e-290
  #define REAL_EPSILON DBL_EPSILON
  #define REAL_LARGEST DBL_MAX
  #define REAL_ROOT sqrt
#endif

enum { LANES = VECTOR_BYTES / sizeof(Real) };
typedef Real    Vector __attribute__((vector_size(VECTOR_BYTES)));
typedef Integer Mask __attribute__((vector_size(VECTOR_BYTES)));
/* The state is double in either precision. Its lanes then fill one register or two. */
enum { PARTS = sizeof(double) / sizeof(Real) };
typedef double Part __attribute__((vector_size(VECTOR_BYTES)));
typedef double Doubles __attribute__((vector_size(LANES * sizeof(double))));
typedef union {
  Part    parts[PARTS];
  Doubles lanes;
} Wide;

#define INLINE static inline __attribute__((always_inline))
#if defined(__SANITIZE_ADDRESS__) || defined(KERNEL_EMULATED) /* for tests only, and minutes to compile if unrolled */
  #define UNROLL(index, count) for (int index = 0; index < (count); index++)
#else
  #define UNROLL(index, count) _Pragma("GCC unroll 18") for (int index = 0; index < (count); index++)
#endif
#define REPEAT(index, count) _Pragma("GCC unroll 1") for (int index = 0; index < (count); index++)
/* Keeps the compiler from knowing what a variable holds. */
#define OPAQUE(variable) __asm__ volatile("" : "+r"(variable))
#define VECTORS(type) ((int)(sizeof(type) / sizeof(Vector)))
#define HALF ((Real)0.5)

/* Evenly spaced runs of vectors: point n starts at data + n * step. */
typedef struct {
  Vector *data;
  int     step;
} Strip;

INLINE Vector *At(Strip strip, long point)
{
  return strip.data + point * strip.step;
}

INLINE Vector Splat(Real value)
{
  return value - (Vector){0};
}

/* x - offset, in the kernels' precision. */
INLINE Vector Narrow(const Wide *x, double offset)
{
  Wide difference;

  UNROLL (p, PARTS) difference.parts[p] = x->parts[p] - offset;
  return __builtin_convertvector(difference.lanes, Vector);
}

INLINE Wide Widen(Vector x)
{
  return (Wide){.lanes = __builtin_convertvector(x, Doubles)};
}

INLINE void AddWide(const Wide *value, Vector change, Wide *sum)
{
  const Wide wide = Widen(change);

  UNROLL (p, PARTS) sum->parts[p] = value->parts[p] + wide.parts[p];
}

INLINE Vector Select(Mask condition, Vector chosen, Vector otherwise)
{
  return (Vector)((condition & (Mask)chosen) | (~condition & (Mask)otherwise));
}

INLINE void Replace(Mask condition, Vector value, Vector *place)
{
  *place = Select(condition, value, *place);
}

INLINE int Any(Mask condition)
{
  Integer any = 0;

  UNROLL (lane, LANES) any |= condition[lane];
  return any != 0;
}

INLINE Vector Absolute(Vector x)
{
  return (Vector)((Mask)x & ~(Mask)Splat((Real)-0.0));
}

/* A lane below LANES takes that lane of `first`. The others, which are LANES plus their own index, keep `second`. */
INLINE Vector Shuffle(Vector first, Vector second, Mask lanes)
{
#ifdef __clang__
  UNROLL (lane, LANES) second[lane] = lanes[lane] < LANES ? first[lanes[lane]] : second[lane];
  return second;
#elif VECTOR_BYTES == 64
  return __builtin_shuffle(first, second, lanes);
#else
  return Select(lanes < LANES, __builtin_shuffle(first, lanes), second); /* one permutation, not two */
#endif
}

/* A few instructions are named directly: the intrinsics' header takes longer to compile than most files here. */
#ifdef KERNEL_PRECISION_mixed
  #define PACKED "ps"
#else
  #define PACKED "pd"
#endif

INLINE Vector Larger(Vector a, Vector b)
{
#if defined(__AVX2__) && !defined(KERNEL_EMULATED)
  Vector larger;

  __asm__("vmax" PACKED " %2, %1, %0" : "=v"(larger) : "v"(a), "v"(b));
  return larger;
#else
  return Select(a > b, a, b);
#endif
}

#ifdef __AVX512F__
/* The root instruction is slow at this width. Each of Goldschmidt's steps doubles the 14 bits of an estimate. */
INLINE void RootAndHalfInverse(Vector x, Vector *root, Vector *halfInverse)
{
  Vector estimate;

  __asm__("vrsqrt14" PACKED " %1, %0" : "=v"(estimate) : "v"(x + REAL_TINY));
  *root = x * estimate;
  *halfInverse = HALF * estimate;
  UNROLL (step, sizeof(Real) == sizeof(float) ? 1 : 2) {
    const Vector error = HALF - *root * *halfInverse;

    *root += *root * error;
    *halfInverse += *halfInverse * error;
  }
}

INLINE Vector Root(Vector x)
{
  Vector root, halfInverse;

  RootAndHalfInverse(x, &root, &halfInverse);
  return root;
}

INLINE Vector InverseRoot(Vector x)
{
  Vector root, halfInverse;

  RootAndHalfInverse(x, &root, &halfInverse);
  return 2 * halfInverse;
}
#else
INLINE Vector Root(Vector x)
{
  UNROLL (lane, LANES) x[lane] = REAL_ROOT(x[lane]);
  return x;
}

INLINE Vector InverseRoot(Vector x)
{
  return 1 / Root(x);
}
#endif

INLINE Vector Smaller(Vector a, Vector b)
{
  return Select(a < b, a, b);
}

INLINE double LargestLane(Vector x)
{
  double largest = x[0];

  for (int lane = 1; lane < LANES; lane++) largest = x[lane] > largest ? x[lane] : largest;
  return largest;
}

INLINE Vector Dot(const Vector a[3], const Vector b[3])
{
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

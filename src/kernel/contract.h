/* One-dimensional operators applied along lines of vectors: the building block of sum factorisation.

   Every operator here is symmetric or antisymmetric about the line's middle, so splitting the input into its even
   and odd parts halves the work. Each pair of sizes has its own unrolled function, picked at set-up. */
#pragma once
#include "basis/polynomials.h"
#include "physics/vector.h"

enum { HALF_POINTS = (FRVMS_MAX_POINTS + 1) / 2 };

/* Which lines to work on: `width` adjacent ones in each of `blocks` blocks. All distances count vectors. */
typedef struct {
  int blocks, width;
  int inStride, outStride; /* along a line */
  int inBlock, outBlock;
} Lines;

/* SSE2 and AVX2 would spend an instruction on spreading each coefficient over the lanes, so it is stored spread. */
#if defined(__x86_64__) && !defined(__AVX512F__)
typedef Vector Coefficient;
#else
typedef Real Coefficient;
#endif

/* Keeps a loaded value in a register; the compiler would load it once for each use. */
INLINE Vector Load(const Vector *pointer)
{
  Vector value = *pointer;

#if defined(__x86_64__) && !defined(KERNEL_EMULATED)
  __asm__("" : "+v"(value));
#endif
  return value;
}

typedef struct Contraction Contraction;
typedef void ContractFunction(const Contraction *matrix, const Vector *in, Vector *out, const Lines *lines);
struct Contraction {
  Coefficient       halves[HALF_POINTS * HALF_POINTS][2]; /* [column][row], packed: the even part and the odd */
  int               rows, columns;
  ContractFunction *apply;
};

typedef enum {
  CONTRACT_INTERPOLATE, /* out = A in, between GLL sets; rows >= columns */
  CONTRACT_SLOPE,       /* out = A in, with one derivative; rows >= columns */
  CONTRACT_PROJECT,     /* out = A in; rows <= columns */
  CONTRACT_DIVERGENCE,  /* out += A in, with one derivative; rows <= columns */
  CONTRACT_KINDS
} ContractKind;

void ContractionSet(Contraction *contraction, ContractKind kind, PetscInt rows, PetscInt columns,
                    const PetscReal matrix[]);

/* Applies the matrix along the middle index of in[outer][columns][inner], to `width` fields at each point.
   Where the steps are equal, and outer is 1 or the matrix square, the output may replace the input. */
INLINE void Contract(const Contraction *matrix, Strip in, Strip out, int outer, int inner, int width)
{
  Lines lines = {inner, width, inner * in.step, inner * out.step, in.step, out.step};

  if (inner == 1) {
    lines = (Lines){outer, width, in.step, out.step, matrix->columns * in.step, matrix->rows * out.step};
    outer = 1;
  }
  for (int n = 0; n < outer; n++)
    matrix->apply(matrix, At(in, n * matrix->columns * inner), At(out, n * matrix->rows * inner), &lines);
}

/* out[rows^3] from in[columns^3], both packed. `work` holds 2 max(rows, columns)^3 width vectors. */
void ContractCube(const Contraction *matrix, const Vector *in, Vector *out, int width, Vector *work);

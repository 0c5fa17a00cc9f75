/* Picks the kernels for the processor at hand, so that one build runs well on all. */
#include "operator/private.h"
#include <frvms/options.h>

/* Fastest first. The tables are weak symbols, since a build may leave some out. `emulated` has the lanes of AVX-512 in
   plain instructions, so that any machine can test that width. */
#ifdef __x86_64__
  #define HAS(feature) __builtin_cpu_supports(feature)
  #define INSTRUCTION_SETS(X)                                                                                          \
    X(avx512, HAS("avx512f") && HAS("avx512dq") && HAS("avx512vl"))                                                    \
    X(avx2, HAS("avx2") && HAS("fma")) X(sse2, 1) X(emulated, 1)
#else
  #define INSTRUCTION_SETS(X) X(generic, 1) X(emulated, 1)
#endif

#define DECLARE(name, usable)                                                                                          \
  extern const FrvmsKernels frvmsKernels_##name##_double __attribute__((weak));                                        \
  extern const FrvmsKernels frvmsKernels_##name##_mixed __attribute__((weak));
#define NAME(name, usable) #name,
#define TABLES(name, usable) {&frvmsKernels_##name##_double, &frvmsKernels_##name##_mixed},
#define USABLE(name, usable) (usable) != 0,
INSTRUCTION_SETS(DECLARE)

PetscErrorCode FrvmsKernelsSetFromOptions(MPI_Comm comm, FrvmsScheme *scheme)
{
  static const char *const names[] = {"auto", INSTRUCTION_SETS(NAME) NULL}, *const precisions[] = {"double", "mixed",
                                                                                                   NULL};
  const FrvmsKernels *const tables[][2] = {INSTRUCTION_SETS(TABLES)};
  int                       usable[] = {INSTRUCTION_SETS(USABLE)};
  const int                 count = (int)PETSC_STATIC_ARRAY_LENGTH(usable);
  PetscInt                  choice = 0, precision = 0;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionsHeading("Kernels"));
  PetscCall(FrvmsOptionChoice("-precision",
                              "mixed evaluates the right-hand side in single precision, and keeps the state in double",
                              precisions, &precision, NULL));
  PetscCall(FrvmsOptionChoice("-simd_type", "Instruction set; auto takes the widest that all ranks have", names,
                              &choice, NULL));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, usable, count, MPI_INT, MPI_MIN, comm));
  for (int n = 0; n < count && !scheme->kernels; n++) {
    if (!usable[n] || (choice != 0 && choice != n + 1)) continue;
    scheme->kernels = tables[n][precision];
    scheme->instructionSet = names[n + 1];
  }
  FrvmsRequire(scheme->kernels, comm,
               "-simd_type %s is not available on this processor or in this build; allowed: auto, or a narrower one",
               names[choice]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

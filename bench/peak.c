/* The multiply-add peak of one core. Each line holds a vector width that this processor has, then its GFLOP/s in
   double and in single precision. Build with -O2 -ffp-contract=fast. */
#include <stdio.h>
#include <time.h>

/* Twelve independent chains hide the latency of two units, and fit in sixteen registers with the two constants. */
enum { CHAINS = 12, ROUNDS = 1 << 20, TURNS = 15 };

/* Volatile, so that the compiler can neither work out the chains nor drop them. */
static volatile float factorSource = 0.5F, termSource = 1, sink;

#define EACH_CHAIN _Pragma("GCC unroll 12") for (int chain = 0; chain < CHAINS; chain++)

/* Defines a function that runs the chains and returns the number of operations done. */
#define DEFINE_CHAINS(name, attributes, Real, bytes)                                                                   \
  attributes static double name(void)                                                                                  \
  {                                                                                                                    \
    typedef Real Vector __attribute__((vector_size(bytes)));                                                           \
    const int    lanes = (bytes) / sizeof(Real);                                                                       \
    const Vector zero = {0}, factor = zero + factorSource, term = zero + termSource;                                   \
    Vector       values[CHAINS], sum = zero;                                                                           \
                                                                                                                       \
    EACH_CHAIN values[chain] = zero + termSource;                                                                      \
    for (int round = 0; round < ROUNDS; round++) EACH_CHAIN values[chain] = values[chain] * factor + term;             \
    EACH_CHAIN sum += values[chain];                                                                                   \
    for (int lane = 0; lane < lanes; lane++) sink = (float)sum[lane];                                                  \
    return 2.0 * ROUNDS * CHAINS * lanes;                                                                              \
  }

#define DEFINE_WIDTH(name, attributes, bytes)                                                                          \
  DEFINE_CHAINS(name##Double, attributes, double, bytes)                                                               \
  DEFINE_CHAINS(name##Single, attributes, float, bytes)

DEFINE_WIDTH(Baseline, , 16)
#ifdef __x86_64__
DEFINE_WIDTH(Avx2, __attribute__((target("avx2,fma"))), 32)
DEFINE_WIDTH(Avx512, __attribute__((target("avx512f"))), 64)
#endif

static double Seconds(void)
{
  struct timespec now;

  (void)clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static double BestGigaflops(double (*chains)(void))
{
  double best = 0;

  for (int turn = 0; turn < TURNS; turn++) {
    const double start = Seconds();
    const double operations = chains();
    const double rate = 1e-9 * operations / (Seconds() - start);

    if (rate > best) best = rate;
  }
  return best;
}

static void Report(const char width[], double (*inDouble)(void), double (*inSingle)(void))
{
  printf("%s %.2f %.2f\n", width, BestGigaflops(inDouble), BestGigaflops(inSingle));
}

/* From the narrowest to the widest, under the names of -simd_type. */
int main(void)
{
#ifdef __x86_64__
  Report("sse2", BaselineDouble, BaselineSingle);
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) Report("avx2", Avx2Double, Avx2Single);
  if (__builtin_cpu_supports("avx512dq")) Report("avx512", Avx512Double, Avx512Single);
#else
  Report("generic", BaselineDouble, BaselineSingle);
#endif
  return 0;
}

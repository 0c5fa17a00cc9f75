/* The mean of a signal whose samples are correlated, its 95 % interval, and whether the signal is stationary.
   docs/averaging.md has the equations. frvms_tools/averaging.py does the same for the report, and
   tests/test_settling.py holds the two together. Nothing here is collective. */
#pragma once
#include <stdbool.h>

typedef enum { FRVMS_STEADY, FRVMS_SETTLED, FRVMS_TOO_SHORT, FRVMS_DRIFTS, FRVMS_SWING_CHANGES } FrvmsTrend;
extern const char *const FrvmsTrendNames[];

typedef struct {
  double     mean, uncertainty; /* half the width of the interval */
  FrvmsTrend trend;
} FrvmsEstimate;

/* From the means over `count` equal spans, which last `duration` convective times in all. Changes that are small beside
   `scale` do not count. A `strictness` above 1 tightens every test by that factor. */
FrvmsEstimate FrvmsEstimateMean(int count, const double values[], double duration, double scale, double strictness);

enum { FRVMS_SIGNALS = 4, FRVMS_BINS = 1024 };

/* A few signals since `start`, as means over bins that double in width when they run out. It holds nothing but doubles,
   so that a checkpoint can store it as a vector. Times are in convective times. */
typedef struct {
  double origin, start;             /* of the first record, and of this one */
  double width, count;              /* of the full bins */
  double rows;                      /* that have entered them */
  double time, last[FRVMS_SIGNALS]; /* the latest row; the time is negative before the first */
  double share;     /* the first signal's uncertainty over its mean at the last test; negative unless all had settled */
  double transient; /* 1 if that test found one; the next row then begins a new record from `time` */
  double bins[FRVMS_SIGNALS][FRVMS_BINS];
} FrvmsBinned;

typedef struct {
  bool   findsStart;  /* the record begins afresh whenever it is found to hold a transient */
  bool   sharesScale; /* the later signals are components of the same load as the first */
  double tolerance;   /* or 0 */
} FrvmsSignalRules;

void FrvmsBinnedBegin(FrvmsBinned *signals, double start);
/* Whether the record has begun, and is safe to use after a checkpoint has filled it. */
bool FrvmsBinnedIsSound(const FrvmsBinned *signals);
/* Adds a row, joined to the one before by straight lines, and now and then tests the record. */
void FrvmsBinnedAdd(FrvmsBinned *signals, const FrvmsSignalRules *rules, double time, const double values[]);
/* Of the first signal, but with the trend of any other that has not settled. */
FrvmsEstimate FrvmsBinnedEstimate(const FrvmsBinned *signals, const FrvmsSignalRules *rules);

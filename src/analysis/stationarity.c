#include "analysis/stationarity.h"
#include <math.h>
#include <string.h>

const char *const FrvmsTrendNames[] = {"steady", "settled", "too short", "drifts", "its swing still changes"};

/* tests/test_settling.py checks the coverage and the false alarms that these give. */
enum { MODES = 14, FEWEST_ROWS = 16 };
static const double steadyShare = 2e-3, roundOffShare = 1e-11; /* of the scale */
/* In convective times. A bluff body sheds six pairs of vortices in the first, and no test on the signal alone can know
   that a shorter record has missed them. */
static const double shortestUnsteady = 30, shortestSteady = 15;
static const double fewestIndependent = 20;
static const double driftRatio = 4, slowRatio = 3; /* of the slowest modes' amplitudes to those of the next ones */
static const double steadyGrowth = 1.4;            /* of a tiny swing from one half to the next: an instability */
static const double quantile = 2.45;               /* Student's, for the 6 degrees of freedom of `Variance` */
/* A short record cannot tell a slow drift or swing from its noise. Its interval allows for the trend that it shows to
   go on for a further shortestUnsteady. */
static const double trendWeight = 6;
/* A run stops at the first record that passes, which would else lie right on the edge of the report's tests. */
static const double runStrictness = 1.1;

typedef struct {
  double mean, rms, range;
} Moments;

static Moments MomentsOf(const double values[], int from, int to)
{
  double sum = 0, squares = 0, lowest = values[from], highest = values[from];

  for (int n = from; n < to; n++) sum += values[n];
  const double mean = sum / (to - from);

  for (int n = from; n < to; n++) {
    squares += (values[n] - mean) * (values[n] - mean);
    lowest = fmin(lowest, values[n]);
    highest = fmax(highest, values[n]);
  }
  return (Moments){mean, sqrt(squares / (to - from)), highest - lowest};
}

/* In a long record, each of the slowest cosine modes varies as much as the mean does. */
static void FindModes(int count, const double values[], double mean, double modes[MODES + 1])
{
  memset(modes, 0, (MODES + 1) * sizeof(*modes));
  for (int n = 0; n < count; n++) {
    const double cosine = cos(M_PI * (n + 0.5) / count);
    double       before = M_SQRT2 * (values[n] - mean) / count, term = before * cosine;

    for (int k = 1; k <= MODES; k++) { /* Chebyshev's recurrence */
      const double next = 2 * cosine * term - before;

      modes[k] += term;
      before = term;
      term = next;
    }
  }
}

/* Of the mean. The slowest modes count most, since a spectrum may still rise towards them. */
static double Variance(const double modes[])
{
  double sum = 0, weights = 0;

  for (int k = 1; k <= 8; k++) {
    sum += (9 - k) * modes[k] * modes[k];
    weights += 9 - k;
  }
  return sum / weights;
}

/* The amplitude of modes `from` to `to` under a taper. What a tone leaks into a mode depends only on that mode's
   parity, so the differences are free of it. */
static double Tapered(const double modes[], int from, int to)
{
  double sum = 0;

  for (int k = from; k <= to; k++) sum += (modes[k] - modes[k + 2]) * (modes[k] - modes[k + 2]);
  return sqrt(sum / (to - from + 1));
}

/* How far a signal that creeps may yet go from its mean, if the changes between its thirds form a geometric series. */
static double Remainder(int count, const double values[])
{
  double thirds[3];

  for (int n = 0; n < 3; n++) thirds[n] = MomentsOf(values, n * count / 3, (n + 1) * count / 3).mean;
  const double early = fabs(thirds[1] - thirds[0]), late = fabs(thirds[2] - thirds[1]);

  return early + (late < 0.9 * early ? late * early / (early - late) : 10 * late);
}

/* Whether the first `slow` modes stand out from the next ones by that ratio, and are not negligible. A straight line
   spans four times its first tapered mode. */
static bool StandOut(const double modes[], int slow, double ratio, double range)
{
  return Tapered(modes, 1, slow) > fmax(ratio * Tapered(modes, slow + 1, slow + 8), range / 4);
}

static FrvmsTrend UnsteadyTrend(const double modes[], double rms, double early, double late, double scale,
                                double strictness)
{
  const double independent = rms * rms / Variance(modes), negligible = steadyShare * scale / strictness;
  /* The second term allows for the scatter of a random signal's rms. */
  const double growth = 1 + (0.2 + 3 / sqrt(independent)) / strictness;

  if (StandOut(modes, 1, driftRatio / strictness, negligible)) return FRVMS_DRIFTS;
  if (independent < strictness * fewestIndependent) return FRVMS_TOO_SHORT;
  if (fmax(early, late) > growth * fmin(early, late)) return FRVMS_SWING_CHANGES;
  return StandOut(modes, 4, slowRatio / strictness, negligible) ? FRVMS_TOO_SHORT : FRVMS_SETTLED;
}

FrvmsEstimate FrvmsEstimateMean(int count, const double values[], double duration, double scale, double strictness)
{
  if (count < FEWEST_ROWS) return (FrvmsEstimate){count ? MomentsOf(values, 0, count).mean : NAN, NAN, FRVMS_TOO_SHORT};
  const Moments all = MomentsOf(values, 0, count);
  const double  early = MomentsOf(values, 0, count / 2).rms, late = MomentsOf(values, count / 2, count).rms;
  const bool    steady = strictness * all.range <= steadyShare * scale;
  double        modes[MODES + 1];

  FindModes(count, values, all.mean, modes);
  FrvmsEstimate estimate = {all.mean, quantile * sqrt(Variance(modes)), FRVMS_STEADY};

  estimate.uncertainty += (estimate.uncertainty + trendWeight * Tapered(modes, 1, 1)) * shortestUnsteady / duration;

  if (!steady) estimate.trend = UnsteadyTrend(modes, all.rms, early, late, scale, strictness);
  else if (strictness * late > steadyGrowth * early + roundOffShare * scale) estimate.trend = FRVMS_SWING_CHANGES;
  if (steady) estimate.uncertainty += Remainder(count, values);
  if (estimate.trend <= FRVMS_SETTLED && duration < strictness * (steady ? shortestSteady : shortestUnsteady))
    estimate.trend = FRVMS_TOO_SHORT;
  return estimate;
}

/* ---- The record of a run ---- */

static const double firstWidth = 0.05;
enum { BINS_BETWEEN_TESTS = 32 };

static void Restart(FrvmsBinned *signals, double start)
{
  signals->start = start;
  signals->width = firstWidth;
  signals->count = signals->rows = signals->transient = 0;
  signals->share = -1;
  memset(signals->bins, 0, sizeof(signals->bins));
}

void FrvmsBinnedBegin(FrvmsBinned *signals, double start)
{
  signals->origin = start;
  signals->time = -1;
  Restart(signals, start);
}

bool FrvmsBinnedIsSound(const FrvmsBinned *signals)
{
  const double filled = (fmax(signals->time, signals->start) - signals->start) / signals->width;

  return signals->width >= firstWidth && signals->count >= 0 && signals->count < FRVMS_BINS &&
         signals->count == floor(signals->count) && fabs(filled - signals->count - 0.5) < 1;
}

/* The largest size in the later half: of the signal, or of the first three if they are a force. */
static double ScaleOf(const FrvmsBinned *signals, const FrvmsSignalRules *rules, int signal)
{
  const bool shared = rules->sharesScale && signal > 0;
  double     scale = 0;

  for (int s = shared ? 0 : signal; s <= (shared ? 2 : signal); s++)
    for (int n = (int)signals->count / 2; n < (int)signals->count; n++) scale = fmax(scale, fabs(signals->bins[s][n]));
  return scale;
}

static FrvmsEstimate EstimateAll(const FrvmsBinned *signals, const FrvmsSignalRules *rules, double strictness)
{
  FrvmsEstimate first = {0};

  for (int s = 0; s < FRVMS_SIGNALS && first.trend <= FRVMS_SETTLED; s++) {
    const FrvmsEstimate own = FrvmsEstimateMean((int)signals->count, signals->bins[s], signals->count * signals->width,
                                                ScaleOf(signals, rules, s), strictness);

    if (s == 0) first = own;
    else if (own.trend > FRVMS_SETTLED) first.trend = own.trend;
  }
  if (signals->transient && first.trend <= FRVMS_SETTLED) first.trend = FRVMS_DRIFTS;
  if (signals->rows <= strictness * FEWEST_ROWS) first.trend = FRVMS_TOO_SHORT;
  return first;
}

FrvmsEstimate FrvmsBinnedEstimate(const FrvmsBinned *signals, const FrvmsSignalRules *rules)
{
  return EstimateAll(signals, rules, 1);
}

/* Whether a signal's first third differs from the rest by more than the rest varies. Chance does that only to a short
   record, so a long average is not thrown away. The records lengthen with each try, until they outlast a slow swing. */
static bool HoldsTransient(const FrvmsBinned *signals, const FrvmsSignalRules *rules)
{
  const int    count = (int)signals->count;
  const double quiet = rules->tolerance > 0 ? fmin(steadyShare / runStrictness, rules->tolerance / 4) : steadyShare;
  const double duration = count * signals->width, before = fmax(shortestUnsteady, signals->start - signals->origin);
  double       modes[MODES + 1];

  if (duration < before / 3 || duration > 10 * before) return false;
  for (int s = 0; s < FRVMS_SIGNALS; s++) {
    const double *values = signals->bins[s];
    const Moments early = MomentsOf(values, 0, count / 3), late = MomentsOf(values, count / 3, count);
    const Moments all = MomentsOf(values, 0, count);
    const double  negligible = quiet * ScaleOf(signals, rules, s);

    if (all.range <= negligible) continue;
    FindModes(count, values, all.mean, modes);
    if (StandOut(modes, 1, 2 * driftRatio, negligible)) return true;
    if (fabs(early.mean - late.mean) > late.rms || fmax(early.rms, late.rms) > 2 * fmin(early.rms, late.rms))
      return true;
  }
  return false;
}

static void Test(FrvmsBinned *signals, const FrvmsSignalRules *rules)
{
  signals->transient = rules->findsStart && HoldsTransient(signals, rules);
  const FrvmsEstimate estimate = EstimateAll(signals, rules, runStrictness);

  signals->share = estimate.trend > FRVMS_SETTLED ? -1 : estimate.uncertainty / fmax(fabs(estimate.mean), 1e-100);
}

static void CloseBin(FrvmsBinned *signals)
{
  if (++signals->count < FRVMS_BINS) return;
  for (int s = 0; s < FRVMS_SIGNALS; s++)
    for (int n = 0; n < FRVMS_BINS; n++)
      signals->bins[s][n] = n < FRVMS_BINS / 2 ? (signals->bins[s][2 * n] + signals->bins[s][2 * n + 1]) / 2 : 0;
  signals->count /= 2;
  signals->width *= 2;
}

void FrvmsBinnedAdd(FrvmsBinned *signals, const FrvmsSignalRules *rules, double time, const double values[])
{
  bool due = false;

  if (signals->transient) Restart(signals, signals->time);
  if (signals->time < 0) {
    memcpy(signals->last, values, sizeof(signals->last));
    signals->time = fmin(time, signals->start);
  }
  /* A row may lie a rounding error short of the last bin's edge. */
  for (double from = fmax(signals->time, signals->start + signals->count * signals->width); from < time;) {
    const double edge = signals->start + (signals->count + 1) * signals->width, to = fmin(edge, time);
    const double along = ((from + to) / 2 - signals->time) / (time - signals->time);

    for (int s = 0; s < FRVMS_SIGNALS; s++)
      signals->bins[s][(int)signals->count] +=
          (to - from) / signals->width * (signals->last[s] + along * (values[s] - signals->last[s]));
    if (edge - time < 1e-9 * signals->width) {
      CloseBin(signals);
      due = due || (int)signals->count % BINS_BETWEEN_TESTS == 0;
    }
    from = to;
  }
  signals->rows += time > signals->start;
  signals->time = time;
  memcpy(signals->last, values, sizeof(signals->last));
  if (due) Test(signals, rules);
}

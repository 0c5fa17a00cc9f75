/* The solver's tests of stationarity, on signals from a file of doubles [signal][row].

     settling FILE ROWS INTERVAL whole        prints each signal's mean, uncertainty and trend
     settling FILE ROWS INTERVAL TOLERANCE    feeds each as a run would, and prints the start and the end, then the same
 */
#include "analysis/stationarity.h"
#include <stdio.h>
#include <stdlib.h>

static FrvmsEstimate Follow(int rows, const double values[], double interval, double tolerance)
{
  static FrvmsBinned     signals;
  const FrvmsSignalRules rules = {.findsStart = true, .tolerance = tolerance};

  FrvmsBinnedBegin(&signals, 0);
  for (int row = 0; row < rows && !(signals.share >= 0 && signals.share <= tolerance); row++)
    FrvmsBinnedAdd(&signals, &rules, row * interval, (double[FRVMS_SIGNALS]){values[row]});
  (void)printf("%.17g %.17g ", signals.start, signals.time);
  return FrvmsBinnedEstimate(&signals, &rules);
}

int main(int argc, char **argv)
{
  FILE *file = argc == 5 ? fopen(argv[1], "rb") : NULL;

  if (!file) return 2;
  const int    rows = (int)strtol(argv[2], NULL, 10);
  const double interval = strtod(argv[3], NULL), tolerance = strtod(argv[4], NULL);
  double      *values = malloc((size_t)rows * sizeof(double));

  while (values && fread(values, sizeof(double), (size_t)rows, file) == (size_t)rows) {
    const FrvmsEstimate estimate = tolerance > 0 ? Follow(rows, values, interval, tolerance)
                                                 : FrvmsEstimateMean(rows, values, rows * interval, 1, 1);

    (void)printf("%.17g %.17g %d\n", estimate.mean, estimate.uncertainty, (int)estimate.trend);
  }
  free(values);
  return fclose(file);
}

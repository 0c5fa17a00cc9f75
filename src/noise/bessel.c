#include "noise/bessel.h"
#include <math.h>

/* Here the power series has lost as many digits as the asymptotic one can give. */
static const double seriesLimit = 8.5, eulerGamma = 0.57721566490153286;

static void PowerSeries(double complex z, double complex inverse, double complex values[2])
{
  const double complex quarterSquare = z * z / 4, logarithm = clog(z / 2) + eulerGamma;
  double complex       term = 1, zeroth = 0, first = 0; /* the term is (z / 2)^(2 k) / k!^2 */
  double               harmonic = 0;

  for (int k = 0; fabs(creal(term)) + fabs(cimag(term)) > 1e-14; k++) {
    zeroth += term * (harmonic - logarithm);
    first += term * (logarithm - harmonic - 0.5 / (k + 1)) / (k + 1.0);
    harmonic += 1.0 / (k + 1);
    term *= quarterSquare / ((k + 1.0) * (k + 1.0));
  }
  const double complex scale = cexp(z) * csqrt(z * M_2_PI);

  values[0] = scale * zeroth;
  values[1] = scale * (inverse + z / 2 * first);
}

void FrvmsScaledBesselK(double complex z, double complex inverse, double complex values[2])
{
  enum { MOST_TERMS = 16 };
  double complex term = 1;

  if (creal(z) * creal(z) + cimag(z) * cimag(z) < seriesLimit * seriesLimit) {
    PowerSeries(z, inverse, values);
    return;
  }
  values[0] = values[1] = 1;
  for (int k = 1; k <= MOST_TERMS && fabs(creal(term)) + fabs(cimag(term)) > 1e-7; k++) {
    term *= inverse * (-(2.0 * k - 1) * (2 * k - 1) / (8 * k));
    values[0] += term;
    values[1] -= term * ((2.0 * k + 1) / (2 * k - 1));
  }
}

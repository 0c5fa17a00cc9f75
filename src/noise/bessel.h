/* The modified Bessel functions of the second kind, which the C library lacks. */
#pragma once
#include <complex.h>

/* values = e^z K0(z) and e^z K1(z), each over sqrt(pi / (2 z)), for Re z >= 0. They are good to 1e-7.
   The caller gives 1 / z too, which it has for less. */
void FrvmsScaledBesselK(double complex z, double complex inverse, double complex values[2]);

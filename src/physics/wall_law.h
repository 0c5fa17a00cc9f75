/* The law of the wall, as a table over the Reynolds number u h / nu of a sample at the height h. */
#pragma once
#include <frvms/types.h>
#include <stdint.h>

/* The first two are multiples of what a linear profile would give, and so tend to 1 on a resolved wall:
     stress = friction mu u / h,
     heat flux into the wall = conduction k (T + recovery u^2 / (2 c_p) - T_wall) / h. */
typedef struct {
  double friction, conduction, recovery;
} FrvmsWallFactors;

/* The rows lie evenly within each octave of 1 + the Reynolds number, so a double's leading bits are the index. */
enum { FRVMS_WALL_LAW_BITS = 5, FRVMS_WALL_LAW_OCTAVES = 32 };
typedef struct {
  FrvmsWallFactors rows[(FRVMS_WALL_LAW_OCTAVES << FRVMS_WALL_LAW_BITS) + 1];
} FrvmsWallLaw;

/* Not collective. Fills the table for a gas of this Prandtl number. */
void FrvmsWallLawBuild(PetscReal prandtl, FrvmsWallLaw *law);

/* Any number will do, since a diverging run may bring any. */
static inline FrvmsWallFactors FrvmsWallLawAt(const FrvmsWallLaw *law, double reynolds)
{
  enum { FRACTION_BITS = 52 - FRVMS_WALL_LAW_BITS };
  const double largest = (double)(1ULL << FRVMS_WALL_LAW_OCTAVES) - 2;
  const union {
    double   value;
    uint64_t bits;
  } one = {1}, place = {reynolds > 0 ? 1 + (reynolds < largest ? reynolds : largest) : 1};
  const uint64_t          offset = place.bits - one.bits, unit = 1ULL << FRACTION_BITS;
  const FrvmsWallFactors *row = &law->rows[offset / unit];
  const double            share = (double)(int64_t)(offset % unit) / (double)unit;

  return (FrvmsWallFactors){row[0].friction + share * (row[1].friction - row[0].friction),
                            row[0].conduction + share * (row[1].conduction - row[0].conduction),
                            row[0].recovery + share * (row[1].recovery - row[0].recovery)};
}

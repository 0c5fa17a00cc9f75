/* Reichardt's law for the velocity, and the temperature that goes with its eddy viscosity. In wall units,
     u = log(1 + kappa y) / kappa + (C - log(kappa) / kappa) (1 - exp(-y / 11) - y / 11 exp(-y / 3)),
   the stress is 1 at every height, so that 1 + nu_t = dy/du, and heat diffuses with 1 / Pr + nu_t / Pr_t. */
#include "physics/wall_law.h"

/* The first two give the logarithmic layer of channels at high Reynolds numbers. */
static const double kappa = 0.38, intercept = 4.1, turbulentPrandtl = 0.9;

typedef struct {
  double velocity, slope;
} Profile;

static Profile Reichardt(double y)
{
  const double buffer = intercept - log(kappa) / kappa, slow = exp(-y / 11), fast = exp(-y / 3);

  return (Profile){log1p(kappa * y) / kappa + buffer * (-expm1(-y / 11) - y / 11 * fast),
                   1 / (1 + kappa * y) + buffer / 11 * (slow - fast + y / 3 * fast)};
}

/* Newton's method on y u(y) = reynolds, from a height nearby. */
static double HeightOf(double reynolds, double y)
{
  for (int pass = 0; pass < 5; pass++) {
    const Profile at = Reichardt(y);

    y -= (y * at.velocity - reynolds) / (at.velocity + y * at.slope);
  }
  return y;
}

void FrvmsWallLawBuild(PetscReal prandtl, FrvmsWallLaw *law)
{
  enum { PER_OCTAVE = 1 << FRVMS_WALL_LAW_BITS, PARTS = 2 };
  double height = 0, temperature = 0, heating = 0; /* the integrals of 1 and of u over the diffusivity */

  law->rows[0] = (FrvmsWallFactors){1, 1, prandtl};
  for (int row = 1; row <= FRVMS_WALL_LAW_OCTAVES * PER_OCTAVE; row++) {
    const double reynolds = ldexp(1 + (double)(row % PER_OCTAVE) / PER_OCTAVE, row / PER_OCTAVE) - 1;
    const double next = HeightOf(reynolds, fmax(height, sqrt(reynolds))), step = (next - height) / PARTS;
    const double velocity = reynolds / next;

    for (int part = 0; part < PARTS; part++) {
      const Profile at = Reichardt(height + (part + 0.5) * step);
      const double  resistance = step / (1 / prandtl + fmax(1 / at.slope - 1, 0) / turbulentPrandtl);

      temperature += resistance;
      heating += resistance * at.velocity;
    }
    height = next;
    law->rows[row] =
        (FrvmsWallFactors){height / velocity, prandtl * height / temperature, 2 * heating / (velocity * velocity)};
  }
}

/* The pressure of a de-aliased split form.

   The two-point flux changes the kinetic energy k by the integral of (p - k) div u. At a low Mach number the scheme
   makes div u vanish against polynomials of the solution's degree only, so p - k must be one, or the higher modes of k
   feed the jumps between cells without bound. With I the interpolation from the nodes, the flux therefore takes
     p = I(p - k) + k,  which is the pressure of the interpolated state plus gamma (k - I k). */
#include "kernel/balance.h"

void InterpolateKineticInCell(const Kernel *kernel, PetscInt batch, Vector kinetic[], Vector work[])
{
  const int count = Cube(kernel->nodes);

  for (int n = 0; n < count; n++) {
    const State state = StateAt(kernel, &kernel->gas, Register(kernel, 0, batch) + n * VARIABLES);

    work[n] = state.density * state.kinetic;
  }
  ContractCube(&kernel->interpolate, work, kinetic, 1, work + count);
}

INLINE Vector KineticOfSide(const Vector mean[], const Vector jump[], const int side)
{
  Vector q[VARIABLES];

  UNROLL (v, VARIABLES) q[v] = side ? mean[v] + jump[v] : mean[v] - jump[v];
  return HALF * Dot(q + MOMENTUM, q + MOMENTUM) / (1 + q[DENSITY]);
}

void InterpolateKineticOnFace(const Kernel *kernel, Strip mean, Strip jump, Vector kinetic[][2])
{
  const int   nodes = kernel->nodes, points = kernel->points;
  const Strip out = {kinetic[0], 2}, half = From(out, points * points);

  for (int n = 0; n < nodes * nodes; n++)
    UNROLL (side, 2) kinetic[n][side] = KineticOfSide(At(mean, n), At(jump, n), side);
  Contract(&kernel->interpolate, out, half, 1, nodes, 2);
  Contract(&kernel->interpolate, half, out, points, 1, 2);
}

void BalanceStates(const Gas *gas, Vector kinetic[][2], FaceStates *states, Vector work[])
{
  const Strip mean = {work, 2 * VARIABLES}, jump = Shifted(mean, VARIABLES);
  const Real  factor = HALF * gas->gamma / gas->gammaLessOne;

  for (int n = 0; n < states->count; n++) {
    const Vector *oldMean = At(states->mean, n), *oldJump = At(states->jump, n);
    Vector        change[2];

    UNROLL (side, 2) change[side] = factor * (KineticOfSide(oldMean, oldJump, side) - kinetic[n][side]);
    UNROLL (v, VARIABLES) {
      At(mean, n)[v] = v == ENERGY ? oldMean[v] + (change[1] + change[0]) : oldMean[v];
      At(jump, n)[v] = v == ENERGY ? oldJump[v] + (change[1] - change[0]) : oldJump[v];
    }
  }
  states->mean = mean;
  states->jump = jump;
}

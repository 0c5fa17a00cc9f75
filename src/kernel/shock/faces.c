/* A shock that lies on a face. The user's Riemann solver may have little dissipation, or lose positivity. */
#include "kernel/shock/private.h"

/* |grad xi| across the faces, in the thinner of the cells that this rank has on them. */
static Vector ScaleAcross(const Kernel *kernel, const FrvmsFaceBatch *faces)
{
  Vector scale = Splat(0);

  for (PetscInt p = faces->pieces[0]; p < faces->pieces[2]; p++) {
    const FrvmsPiece *piece = &kernel->input.layout->pieces[p];
    const Vector      ofCells = CellMetricOf(kernel, piece->batch)->scale[piece->face / 2];

    for (int lane = 0; lane < LANES; lane++)
      if (piece->cellLane[lane] >= 0) scale[lane] = PetscMax(scale[lane], ofCells[piece->cellLane[lane]]);
  }
  return scale;
}

INLINE Primitive PrimitiveOfState(const State *state)
{
  return (Primitive){{state->density, state->velocity[0], state->velocity[1], state->velocity[2], state->pressure}};
}

/* Returns the fastest wave. */
static Vector BlendPoint(const Gas *gas, const FaceStates *states, int n, Vector weight)
{
  const Vector   area = states->metrics[n * states->metricStep].area;
  Vector        *out = At(states->out, n), flux[VARIABLES], own[2][VARIABLES] = {0};
  RiemannProblem problem;

  FindSides(gas, states, n, &problem);
  const Primitive left = PrimitiveOfState(&problem.left), right = PrimitiveOfState(&problem.right);
  const Vector    sound = Larger(SafeSoundSpeed(gas, &left), SafeSoundSpeed(gas, &right));

  HllFlux(gas, &left, &right, problem.normal, sound, flux);
  if (states->inside) {
    PrimitiveFlux(gas, &left, problem.normal, own[0]);
    PrimitiveFlux(gas, &right, problem.normal, own[1]);
  }
  UNROLL (side, 2) {
    UNROLL (v, VARIABLES) {
      const Vector safe = (side ? area : -area) * (flux[v] - own[side][v]), chosen = out[side * VARIABLES + v];

      /* The chosen flux may not even be a number at a strong jump. */
      out[side * VARIABLES + v] = Select(weight < 1, chosen + weight * (safe - chosen), safe);
    }
  }
  return sound + Larger(Absolute(Dot(problem.left.velocity, problem.normal)),
                        Absolute(Dot(problem.right.velocity, problem.normal)));
}

void GuardFaces(const Kernel *kernel, const FrvmsFaceBatch *faces, const FaceStates *states)
{
  const Gas gas = kernel->gas;
  FaceJumps jumps[MAX_RUN];
  Vector    largest = Splat(0), speed = Splat(0);

  for (int n = 0; n < states->count; n++) {
    jumps[n] =
        FaceJumpsOf(&gas, At(states->mean, n), At(states->jump, n), states->metrics[n * states->metricStep].normal);
    largest = Larger(largest, jumps[n].jump);
  }
  if (!Any(largest > SMOOTH_JUMP)) return;
  for (int n = 0; n < states->count; n++) {
    const Vector weight = ShockWeight(jumps[n].jump, jumps[n].waves, FACE_SHEAR_FACTOR * jumps[n].shear);

    if (Any(weight > 0)) speed = Larger(speed, weight * BlendPoint(&gas, states, n, weight));
  }
  if (Any(speed > 0)) RaiseShockRate(kernel, speed * ScaleAcross(kernel, faces));
}

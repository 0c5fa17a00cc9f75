#include "mesh/motion.h"
#include "mesh/build.h"

/* What six printed digits may do to an entry of a rotation. */
static const PetscReal rounding = 1e-5;

/* Makes a right-handed orthonormal frame of its first two rows. */
static void Orthonormalize(PetscReal frame[3][3])
{
  for (int row = 0; row < 2; row++) {
    const PetscReal overlap = row ? FrvmsDot3(frame[0], frame[1]) : 0;

    for (int d = 0; d < 3; d++) frame[row][d] -= overlap * frame[0][d];
    const PetscReal length = PetscSqrtReal(FrvmsDot3(frame[row], frame[row]));

    for (int d = 0; d < 3 && length > 0; d++) frame[row][d] /= length;
  }
  FrvmsCross3(frame[0], frame[1], frame[2]);
}

void FrvmsMotionApply(const FrvmsMotion *motion, const PetscReal from[3], PetscReal to[3])
{
  for (int d = 0; d < 3; d++) to[d] = FrvmsDot3(motion->rotation[d], from) + motion->shift[d];
}

FrvmsMotion FrvmsMotionInvert(const FrvmsMotion *motion)
{
  FrvmsMotion inverse;

  for (int i = 0; i < 3; i++) {
    for (int j = 0; j < 3; j++) inverse.rotation[i][j] = motion->rotation[j][i];
    inverse.shift[i] = -FrvmsDot3(inverse.rotation[i], motion->shift);
  }
  return inverse;
}

PetscBool FrvmsMotionRotates(const FrvmsMotion *motion)
{
  return motion->rotation[0][0] != 1 || motion->rotation[1][1] != 1;
}

PetscReal FrvmsMotionMiss(const FrvmsMotion *motion, const PetscReal from[3], const PetscReal to[3])
{
  PetscReal image[3];

  FrvmsMotionApply(motion, from, image);
  return FrvmsDistance(image, to);
}

FrvmsMotion FrvmsMotionBetween(const PetscReal *const from[3], const PetscReal *const to[3])
{
  PetscReal   before[3][3], after[3][3];
  FrvmsMotion motion;

  for (int row = 0; row < 2; row++) {
    FrvmsSubtract3(from[row + 1], from[0], before[row]);
    FrvmsSubtract3(to[row + 1], to[0], after[row]);
  }
  Orthonormalize(before);
  Orthonormalize(after);
  for (int i = 0; i < 3; i++) {
    for (int j = 0; j < 3; j++)
      motion.rotation[i][j] = after[0][i] * before[0][j] + after[1][i] * before[1][j] + after[2][i] * before[2][j];
    motion.shift[i] = to[0][i] - FrvmsDot3(motion.rotation[i], from[0]);
  }
  return motion;
}

PetscBool FrvmsMotionClean(FrvmsMotion *motion, PetscReal tolerance)
{
  const FrvmsMotion given = *motion;

  for (int i = 0; i < 3; i++) {
    for (int j = 0; j < 3; j++)
      if (PetscAbsReal(motion->rotation[i][j]) < rounding) motion->rotation[i][j] = 0;
    if (PetscAbsReal(motion->shift[i]) < tolerance) motion->shift[i] = 0;
  }
  Orthonormalize(motion->rotation);
  return FrvmsDot3(motion->rotation[2], motion->rotation[2]) > 0.5 && FrvmsMotionsAgree(motion, &given, 2 * tolerance);
}

PetscBool FrvmsMotionsAgree(const FrvmsMotion *a, const FrvmsMotion *b, PetscReal tolerance)
{
  for (int d = 0; d < 3; d++)
    if (!(FrvmsDistance(a->rotation[d], b->rotation[d]) <= 2 * rounding)) return PETSC_FALSE;
  return FrvmsDistance(a->shift, b->shift) <= tolerance;
}

/* Across the axis of a rotation R, (I - R)^T (I - R) is 3 - trace R times the identity. */
void FrvmsMotionProjectOnAxis(const FrvmsMotion *motion, PetscReal point[3])
{
  const FrvmsMotion inverse = FrvmsMotionInvert(motion);
  const PetscReal   scale = 3 - motion->rotation[0][0] - motion->rotation[1][1] - motion->rotation[2][2];
  PetscReal         miss[3];

  FrvmsMotionApply(motion, point, miss);
  for (int d = 0; d < 3; d++) miss[d] -= point[d];
  for (int d = 0; d < 3; d++) point[d] += (miss[d] - FrvmsDot3(inverse.rotation[d], miss)) / scale;
}

/* Rigid motions, which take a periodic face to its partner. */
#pragma once
#include <frvms/types.h>

/* x -> rotation x + shift */
typedef struct {
  PetscReal rotation[3][3], shift[3];
} FrvmsMotion;

#define FRVMS_AT_REST ((FrvmsMotion){.rotation = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}})

void        FrvmsMotionApply(const FrvmsMotion *motion, const PetscReal from[3], PetscReal to[3]);
FrvmsMotion FrvmsMotionInvert(const FrvmsMotion *motion);
PetscBool   FrvmsMotionRotates(const FrvmsMotion *motion);

/* How far from `to` the motion takes `from`. */
PetscReal FrvmsMotionMiss(const FrvmsMotion *motion, const PetscReal from[3], const PetscReal to[3]);

/* The motion that takes one triangle onto another. */
FrvmsMotion FrvmsMotionBetween(const PetscReal *const from[3], const PetscReal *const to[3]);

/* Rids a motion of a file's rounding: the rotation becomes orthogonal, and what is nearly zero becomes zero, as do
   shifts below `tolerance`. Returns whether it was rigid, and no reflection, in the first place. */
PetscBool FrvmsMotionClean(FrvmsMotion *motion, PetscReal tolerance);

/* Whether they differ by no more than such rounding. */
PetscBool FrvmsMotionsAgree(const FrvmsMotion *a, const FrvmsMotion *b, PetscReal tolerance);

/* Moves a point to the nearest one on a rotation's axis. */
void FrvmsMotionProjectOnAxis(const FrvmsMotion *motion, PetscReal point[3]);

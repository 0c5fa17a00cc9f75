/* Gas that flows from rest at a total pressure and temperature, in a given direction. Nothing here is collective. */
#pragma once
#include "boundaries/open.h"
#include "physics/totals.h"

/* At one point of a boundary. Speeds and the direction are those of the reservoir's frame. */
typedef struct {
  const FrvmsGas *gas;
  PetscReal       pressure, temperature;
  PetscReal       direction[3], normal[3]; /* unit vectors; the second points out of the fluid */
  PetscReal       inward;                  /* the cosine of the direction with the inward normal */
  PetscReal       drift[3];                /* the velocity of that frame in the mesh's */
} FrvmsReservoir;

FrvmsReservoir FrvmsReservoirAt(const FrvmsOutside *outside, const FrvmsOutsidePoint *point,
                                const PetscReal position[3], const PetscReal normal[3]);
/* The gas at a speed, in the mesh's frame. At a negative one it leaves along the normal, at the total pressure. */
FrvmsPrimitive FrvmsReservoirState(const FrvmsReservoir *reservoir, PetscReal speed);
/* The speed of an expansion to this pressure, or 0. */
PetscReal FrvmsReservoirExpand(const FrvmsReservoir *reservoir, PetscReal pressure);
/* The speed whose part along the normal is sonic. */
PetscReal FrvmsReservoirChoking(const FrvmsReservoir *reservoir);
/* The speed, up to that one, at which the gas has the sound wave that leaves from `inside`. */
PetscReal FrvmsReservoirMeet(const FrvmsReservoir *reservoir, const FrvmsPrimitive *inside);

/* The square of a velocity, as the condition's total values mean it. */
PetscReal FrvmsTotalSpeedSquared(const FrvmsOutside *outside, const PetscReal position[3], const PetscReal velocity[3]);

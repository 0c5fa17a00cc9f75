/* Synthetic turbulence at an inflow: a sum of random Fourier modes that the mean flow carries in. It is a function of
   the place and of how far that flow has come. */
#pragma once
#include "boundaries/profiles.h"
#include "boundaries/rim.h"

typedef struct FrvmsEddies FrvmsEddies;

/* What the eddies need to know of their boundary. */
typedef struct {
  PetscReal inward[3]; /* the mean of the unit normal into the fluid, as a unit vector */
  PetscReal spacing;   /* of the nodes on the finest face, along its longer edge */
  PetscReal length;    /* the largest of FrvmsEddiesLength */
} FrvmsInlet;

/* Collective. Reads PREFIX_turbulence_*; `eddies` is NULL if they ask for none. */
PetscErrorCode FrvmsEddiesSetFromOptions(Frvms run, const char prefix[], FrvmsEddies **eddies);
PetscErrorCode FrvmsEddiesDestroy(FrvmsEddies **eddies);
/* Collective. Draws the modes, and takes their net flow out. velocities[node] is the mean flow's on the layer. */
PetscErrorCode FrvmsEddiesSetUp(Frvms run, FrvmsEddies *eddies, const FrvmsInlet *inlet, const FrvmsLayer *layer,
                                const PetscReal velocities[]);

/* None of the rest is collective. The eddies' length at a point; `fault` is as for FrvmsFormulaCheck, and covers all
   of their formulas. */
PetscReal FrvmsEddiesLength(const FrvmsEddies *eddies, const PetscReal position[3], char fault[FRVMS_FAULT_SIZE]);
/* Whether their table has a mean speed, which then goes into `speed`. */
PetscBool FrvmsEddiesMeanSpeed(const FrvmsEddies *eddies, const PetscReal position[3], PetscReal *speed);
/* All that is needed of one point, from malloc. */
void *FrvmsEddiesPrepare(const FrvmsEddies *eddies, const PetscReal position[3]);
/* The fluctuation of the velocity at a prepared point, over FrvmsEddiesScale, once they have travelled so far. */
void FrvmsEddiesAt(FrvmsEddies *eddies, void *prepared, const PetscReal distance[3], PetscReal velocity[3]);
/* The size of this mean velocity if they have an intensity, and else 1. */
PetscReal FrvmsEddiesScale(const FrvmsEddies *eddies, const PetscReal mean[3]);

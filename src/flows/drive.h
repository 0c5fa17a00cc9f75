/* A uniform force that holds the flow rate along a periodic direction. */
#pragma once
#include "run/run.h"

typedef struct {
  PetscReal direction[3];    /* a unit vector; zero until the set-up if the user gave none */
  PetscReal target;          /* the mean of the momentum along it, over the volume */
  PetscReal massFlow;        /* through a cross-section, if that is what sets the target */
  PetscReal force, flowRate; /* of the last step; the flow rate is that mean */
} FrvmsDrive;

/* Not collective. Whether -flow_rate or -flow_bulk_velocity is set. */
PetscErrorCode FrvmsDriveIsAsked(PetscBool *asked);

/* The rest are collective. These two read those options, and find the direction and the target on the mesh. */
PetscErrorCode FrvmsDriveSetFromOptions(Frvms run, FrvmsDrive *drive);
PetscErrorCode FrvmsDriveSetUp(Frvms run, FrvmsDrive *drive);
/* Applies the first force, once the first state exists. */
PetscErrorCode FrvmsDriveStart(Frvms run, FrvmsDrive *drive);
/* Sets the force of the next step. */
PetscErrorCode FrvmsDriveHold(Frvms run, FrvmsDrive *drive);

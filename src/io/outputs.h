/* Checkpoints, restarts and snapshots, as the simulation object sees them. */
#pragma once
#include "run/run.h"

/* Monitors that every run has, idle unless their options ask. The checkpoint comes after all others, so that whatever
   was due at its time is on disk before it is. Its `finish` comes before theirs, and writes the last good state,
   however the run ended. */
PetscErrorCode FrvmsSnapshotCreate(Frvms run, FrvmsMonitor *monitor);
PetscErrorCode FrvmsCheckpointCreate(Frvms run, FrvmsMonitor *monitor);

/* Before any other option is read. With -restart it picks and checks the checkpoint, sets `restarted`, `postprocess`
   and `restartFolder`, and suggests the stored options and the output folder. With -initial_from it picks and
   checks that checkpoint, and sets `initialFrom` and `stateReplaced`. Collective, as are all below that do not say
   otherwise. */
PetscErrorCode FrvmsRestartReadOptions(Frvms run);
/* In a restart, as soon as the mesh exists: refuses any but the checkpoint's. */
PetscErrorCode FrvmsRestartRequireMesh(Frvms run);
/* Once the mesh, the operator, the stepper and all kept items exist: fills the state, the time, the step, the stepper's
   memory and the kept items. */
PetscErrorCode FrvmsRestartLoad(Frvms run);
/* In place of the flow's first state where `initialFrom` is set, once the boundaries exist: fills the state. */
PetscErrorCode FrvmsInitialFromLoad(Frvms run);
/* Not collective. The value, chosen or default, that an option had in the run that a restart continues; else NULL. */
const char *FrvmsStoredOption(Frvms run, const char name[]);
/* Not collective. What the operator, the state and the time integrator hold, without the mesh and the output. */
PetscErrorCode FrvmsSolverBytesPerCell(Frvms run, PetscBool curved, PetscReal *bytes);
/* In every run's destruction. */
PetscErrorCode FrvmsRestartDestroy(Frvms run);

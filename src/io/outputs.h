/* Checkpoints, restarts, snapshots and in-situ pipelines, as the simulation object sees them. */
#pragma once
#include "run/run.h"

/* Monitors that every run has, idle unless their options ask. The checkpoint comes after all others, so that whatever
   was due at its time is on disk before it is. Its `finish` writes the last good state, however the run ended. */
PetscErrorCode FrvmsSnapshotCreate(Frvms run, FrvmsMonitor *monitor);
PetscErrorCode FrvmsCatalystCreate(Frvms run, FrvmsMonitor *monitor);
PetscErrorCode FrvmsCheckpointCreate(Frvms run, FrvmsMonitor *monitor);

/* Before any other option is read. With -restart it picks and checks the checkpoint, sets `restarted`, `postprocess`
   and `restartFolder`, and suggests the stored options and the output folder. */
PetscErrorCode FrvmsRestartReadOptions(Frvms run);
/* Once the mesh, the operator, the stepper and all kept items exist: fills the state, the time, the step, the stepper's
   memory and the kept items. */
PetscErrorCode FrvmsRestartLoad(Frvms run);
/* In every run's destruction. */
PetscErrorCode FrvmsRestartDestroy(Frvms run);

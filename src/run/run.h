/* What a simulation holds: the view that flows, boundaries, analysis and output share. */
#pragma once
#include "physics/frame.h"
#include "run/grid_data.h"
#include "time/stepper.h"
#include "units/units.h"
#include <frvms.h>

/* A number, a field or a vector that outlives a restart. */
typedef struct FrvmsKept {
  char              name[64];
  PetscReal        *number;
  Vec               field;  /* [cell][node][components], with that block size */
  Vec               vector; /* of any length, in an order that does not depend on the ranks */
  struct FrvmsKept *next;
} FrvmsKept;

typedef struct FrvmsSummaryEntry {
  char                     *key;
  PetscReal                 value;
  struct FrvmsSummaryEntry *next;
} FrvmsSummaryEntry;

/* A grid besides the volume, or a value for each cell of the volume, that viewers may ask for. */
typedef struct FrvmsOffer {
  char *name;
  void *context;
  PetscErrorCode (*create)(void *context, Frvms run, FrvmsGrid *grid);
  PetscErrorCode (*destroy)(FrvmsGrid *grid);
  PetscErrorCode (*fill)(void *context, Frvms run, PetscReal values[]); /* NULL for a grid */
  PetscBool          onRequest; /* a field that is left out unless it is named */
  struct FrvmsOffer *next;
} FrvmsOffer;

struct _n_Frvms {
  MPI_Comm       comm;
  PetscMPIInt    rank, size;
  FrvmsGas       gas;
  FrvmsScheme    scheme;
  FrvmsFlow      flow;
  const char    *flowName;
  PetscBool      mirrored; /* the box is an octant of a periodic one, between mirror planes */
  FrvmsMesh     *mesh;
  FrvmsBoundary *boundaries; /* one for each of the mesh's */
  FrvmsOperator  op;
  FrvmsStepper   stepper;
  Vec            state;
  PetscReal      time;
  PetscInt       step;
  FrvmsStatus    status;
  PetscBool      restarted;   /* `time` started from a checkpoint's, and what was due then is written already */
  PetscBool      postprocess; /* only the snapshot and Catalyst monitors run, once; no step is taken */
  char           restartFolder[PETSC_MAX_PATH_LEN]; /* the absolute path of the folder that holds the checkpoint */
  struct FrvmsRestart     *restart;                 /* private to src/io */
  char                     outputDirectory[PETSC_MAX_PATH_LEN];
  PetscReal                kineticEnergy; /* of the last history row, for the progress line */
  FrvmsKept               *kept;
  FrvmsSummaryEntry       *summary;
  struct FrvmsApplication *application;        /* private to src/app */
  char        initialFrom[PETSC_MAX_PATH_LEN]; /* the checkpoint or folder that gives a new run its state, or "" */
  PetscBool   stateReplaced;      /* the first state was not the flow's own, so its exact solution does not hold */
  PetscBool   averagesAnew;       /* the restart changed the equations: time averages begin afresh in `start` */
  PetscReal   automaticStart;     /* of the time averages that the run judges, as it stands now */
  PetscReal   outputBytesPerCell; /* of kept fields and the largest output buffer; known after the monitors' setUp */
  FrvmsOffer *offers;
  /* Monitors raise these in their create functions, so that the mesh can refuse a run before it allocates. */
  PetscReal extraBytesPerNode; /* what they hold all through the run */
  PetscInt  widestPerNode;     /* values per node in their longest vector */

  FrvmsUnits                units;
  FrvmsFrame                frame;
  struct FrvmsFormulaScope *formulas;   /* private to src/formula */
  struct FrvmsSettling     *settling;   /* private to src/analysis; NULL unless the run judges its own averages */
  struct FrvmsConditions   *conditions; /* private to src/boundaries */
};

/* FrvmsKeepField for a parallel vector that is not laid out by cells. It is restored only if its length is the stored
   one. */
PetscErrorCode FrvmsKeepVector(Frvms run, const char name[], Vec vector);
/* Not collective. Empties the lists of what is kept and of the summary's numbers. */
PetscErrorCode FrvmsForgetKept(Frvms run);

/* Every rank calls these in a create function, or in a setUp before that of the snapshots.
   The first gives Catalyst a further channel: `create` is collective, and `destroy` frees what it made.
   The second gives snapshots and Catalyst a further field, constant in each cell: `fill` is collective, and sets
   values[cell] for the present state. */
PetscErrorCode FrvmsOfferView(Frvms run, const char channel[], void *context,
                              PetscErrorCode (*create)(void *context, Frvms run, FrvmsGrid *grid),
                              PetscErrorCode (*destroy)(FrvmsGrid *grid));
PetscErrorCode FrvmsOfferCellField(Frvms run, const char name[], void *context,
                                   PetscErrorCode (*fill)(void *context, Frvms run, PetscReal values[]));
PetscErrorCode FrvmsOfferCellFieldOnRequest(Frvms run, const char name[], void *context,
                                            PetscErrorCode (*fill)(void *context, Frvms run, PetscReal values[]));
/* Not collective. In every run's destruction. */
PetscErrorCode FrvmsOffersDestroy(Frvms run);

/* What the Register functions of frvms/extend.h have collected. */
#pragma once
#include <frvms/extend.h>

enum { FRVMS_MAX_REGISTERED = 64 };

typedef union {
  FrvmsFlowCreateFunction     flow;
  FrvmsBoundaryCreateFunction boundary;
  FrvmsSourceCreateFunction   source;
  FrvmsMonitorCreateFunction  monitor;
  struct {
    FrvmsEddyViscosityFunction       function; /* either this */
    PetscReal                        defaultConstant;
    FrvmsEddyViscosityCreateFunction create; /* or this */
    FrvmsEddyViscosity               model;  /* of either kind: filled while a simulation uses it, by its set-up */
  } eddyViscosity;
} FrvmsRegistered;

/* entries[i] has the name names[i]. The names end with NULL, so they serve as the choices of an option. */
typedef struct {
  PetscInt        count;
  const char     *names[FRVMS_MAX_REGISTERED + 1];
  FrvmsRegistered entries[FRVMS_MAX_REGISTERED];
} FrvmsRegistry;

extern FrvmsRegistry FrvmsFlowRegistry, FrvmsBoundaryRegistry, FrvmsSourceRegistry, FrvmsMonitorRegistry;
/* The users' only: the built-in ones are vector code, and the kernels list them. */
extern FrvmsRegistry FrvmsEddyViscosityRegistry;

/* Fills `model` for a user's eddy viscosity, and empties it again. Both do nothing for another name, or NULL. */
PetscErrorCode FrvmsUserEddyViscosityCreate(Frvms simulation, const char name[]);
PetscErrorCode FrvmsUserEddyViscosityDestroy(const char name[]);

/* In any letter case; NULL if there is no such name. */
const FrvmsRegistered *FrvmsRegistryFind(const FrvmsRegistry *registry, const char name[]);

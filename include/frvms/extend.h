/* The extension points. Register a name before FrvmsSetFromOptions, then select it by option.

   A create function gets a zeroed struct, declares its own options, and fills in what it needs.
   `destroy`, where set, frees `context`. Every rank registers the same names, and calls every function that takes the
   simulation, so those may communicate. Functions of points may not. A later name replaces an equal earlier one. */
#pragma once
#include <frvms/types.h>

/* A field in closed form. */
typedef FrvmsPrimitive (*FrvmsFieldFunction)(void *context, PetscReal time, const PetscReal position[3]);

/* Adds to rate[count][5] the source at position[count][3], where the state is state[count][5]. */
typedef void (*FrvmsSourceFunction)(void *context, PetscReal time, PetscInt count, const PetscReal position[],
                                    const PetscReal state[], PetscReal rate[]);

/* A flow: -flow_type NAME. Its create function runs before the gas and the mesh are read, so it can suggest
   their options. It may keep the pointer from FrvmsGetGas, whose values are final from setUp on. */
typedef struct {
  void               *context;
  FrvmsFieldFunction  initial; /* the state at time 0, sampled at the solution nodes */
  FrvmsFieldFunction  exact;   /* optional: the exact solution, against which the error is reported */
  FrvmsSourceFunction source;  /* optional */
  PetscErrorCode (*setUp)(void *context, Frvms simulation);                 /* optional: the mesh now exists */
  PetscErrorCode (*initialize)(void *context, Frvms simulation, Vec state); /* in place of `initial` */
  PetscErrorCode (*start)(void *context, Frvms simulation);                 /* optional: the first state exists */
  PetscErrorCode (*afterStep)(void *context, Frvms simulation);             /* optional */
  PetscErrorCode (*destroy)(void *context);
} FrvmsFlow;
typedef PetscErrorCode (*FrvmsFlowCreateFunction)(Frvms simulation, FrvmsFlow *flow);
/* Offers a flow under a name, which is copied. Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsFlowRegister(const char name[], FrvmsFlowCreateFunction create);

/* An eddy viscosity: -sgs_type NAME. For `count` points, gradient[3 * i + j][n] is du_i/dx_j at point n and
   lengthSquared[n] is (Cs Delta)^2, with Cs from -sgs_cs. The function sets the kinematic viscosity[n]. */
typedef void (*FrvmsEddyViscosityFunction)(PetscInt count, const PetscReal *const gradient[9],
                                           const PetscReal lengthSquared[], PetscReal viscosity[]);
/* Offers such a function under a name, with its default for -sgs_cs. Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsEddyViscosityRegister(const char name[], FrvmsEddyViscosityFunction function,
                                                       PetscReal defaultConstant);

/* An eddy viscosity with options or a state of its own. `compute` is as above, after its context. */
typedef struct {
  void *context;
  void (*compute)(void *context, PetscInt count, const PetscReal *const gradient[9], const PetscReal lengthSquared[],
                  PetscReal viscosity[]);
  PetscErrorCode (*destroy)(void *context);
} FrvmsEddyViscosity;
typedef PetscErrorCode (*FrvmsEddyViscosityCreateFunction)(Frvms simulation, FrvmsEddyViscosity *model);
/* Offers such a model under a name, with its default for -sgs_cs. Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsEddyViscosityRegisterWithContext(const char                       name[],
                                                                  FrvmsEddyViscosityCreateFunction create,
                                                                  PetscReal                        defaultConstant);

/* A boundary condition: -bc_BOUNDARY NAME. */
typedef enum {
  FRVMS_BOUNDARY_OPEN,           /* `state` is the far side of a fully upwinded Riemann problem */
  FRVMS_BOUNDARY_WALL,           /* impermeable; `state` gives the wall's velocity and temperature */
  FRVMS_BOUNDARY_ADIABATIC_WALL, /* the same, with no heat flux */
  FRVMS_BOUNDARY_MIRROR          /* impermeable, with no shear and no heat flux; needs no `state` */
} FrvmsBoundaryKind;
typedef struct {
  void             *context;
  FrvmsBoundaryKind kind;
  /* The state on the boundary, from the one just inside. The unit normal points out of the fluid. */
  FrvmsPrimitive (*state)(void *context, PetscReal time, const PetscReal position[3], const PetscReal normal[3],
                          const FrvmsPrimitive *inside);
  PetscErrorCode (*destroy)(void *context);
  /* On a wall of either kind: take its stress and heat flux from the law of the wall. The flow is sampled at
     `samplingHeight` above it; 0 picks the far side of the wall's cell. */
  PetscBool modelled;
  PetscReal samplingHeight;
  /* Optional, on an adiabatic wall: the heat that enters the fluid, per unit area. */
  PetscReal (*heatFlux)(void *context, PetscReal time, const PetscReal position[3]);
  /* On an open boundary whose `state` takes the velocity from inside: the viscous term, which would then lack a
     condition, sees no derivative along the normal. */
  PetscBool zeroGradient;
  /* Optional, for a condition that remembers something at each node: evaluations call it in place of `state`. `face`
     is 6 cell + face on this rank, and `node` is a + (degree + 1) b on that face. */
  FrvmsPrimitive (*nodeState)(void *context, PetscReal time, PetscInt face, PetscInt node,
                              const FrvmsPrimitive *inside);
  /* Optional, and faster, on a wall of either kind: it is at rest, and unless it is adiabatic it has this one
     temperature, over the reference. `state` must still say the same. */
  PetscBool resting;
  PetscReal temperature;
} FrvmsBoundary;
/* `prefix` is "-bc_BOUNDARY" or "-bc_default": the stem for the condition's own options. */
typedef PetscErrorCode (*FrvmsBoundaryCreateFunction)(Frvms simulation, const char prefix[], FrvmsBoundary *boundary);
/* Offers a boundary condition under a name, which is copied. Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsBoundaryRegister(const char name[], FrvmsBoundaryCreateFunction create);

/* A source term: -source_types NAME,NAME. */
typedef struct {
  void               *context;
  FrvmsSourceFunction add;
  PetscErrorCode (*destroy)(void *context);
} FrvmsSource;
typedef PetscErrorCode (*FrvmsSourceCreateFunction)(Frvms simulation, FrvmsSource *source);
/* Offers a source term under a name, which is copied. Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsSourceRegister(const char name[], FrvmsSourceCreateFunction create);

/* A monitor: -monitor_types NAME,NAME. Steps land exactly on its times, where `write` is called. All of its
   functions are optional and collective, and none changes the state. */
typedef struct {
  void            *context;
  PetscReal        interval;  /* write at every multiple of it, 0 included; 0 for none */
  const PetscReal *times;     /* and at these times */
  PetscInt         timeCount; /* of `times` */
  PetscBool        atEnds;    /* and at the first and the last step */
  /* The mesh and the operator exist; no file may be written yet. The place to refuse input. */
  PetscErrorCode (*setUp)(void *context, Frvms simulation);
  /* The output folder and the first state exist. The place to open files, or to cut them back on a restart. */
  PetscErrorCode (*start)(void *context, Frvms simulation);
  PetscErrorCode (*afterStep)(void *context, Frvms simulation); /* after every step, before any `write` */
  PetscErrorCode (*write)(void *context, Frvms simulation);
  PetscErrorCode (*finish)(void *context, Frvms simulation); /* after the last step, however the run ended */
  PetscErrorCode (*destroy)(void *context);
} FrvmsMonitor;
typedef PetscErrorCode (*FrvmsMonitorCreateFunction)(Frvms simulation, FrvmsMonitor *monitor);
/* Offers a monitor under a name, which is copied. Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsMonitorRegister(const char name[], FrvmsMonitorCreateFunction create);

/* wind_axes.csv: what turns the forces on a body in a stream into coefficients of drag, lift and moment. */
#pragma once
#include "run/run.h"

typedef struct {
  PetscReal length, area;     /* the area is 0 unless it is given */
  PetscReal drag[3], lift[3]; /* directions; zero unless given */
  PetscBool given;            /* any of them */
} FrvmsWindOptions;

typedef struct {
  PetscReal area, length, speed; /* the area is 0 if no stream enters the mesh and no direction is given */
  PetscReal drag[3], lift[3];
} FrvmsWindAxes;

/* Collective. Reads -forces_length, -forces_area, -forces_drag and -forces_lift. */
PetscErrorCode FrvmsWindReadOptions(Frvms run, FrvmsWindOptions *options);
/* Collective, in `start` and `finish`. The body is made of the chosen[boundary] that nothing crosses, and `center` is
   the number of its moments' columns. It writes nothing if no stream enters the mesh and no direction is given. */
PetscErrorCode FrvmsWindWriteAxes(Frvms run, const FrvmsWindOptions *options, const PetscBool chosen[],
                                  PetscInt center);
/* Collective. The same axes, without the file. */
PetscErrorCode FrvmsWindFindAxes(Frvms run, const FrvmsWindOptions *options, const PetscBool chosen[],
                                 FrvmsWindAxes *axes);

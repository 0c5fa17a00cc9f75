/* -mesh_body: the mesh round a surface, or inside it. docs/bodies.md has the method. The first rank makes the whole
   mesh, so it is the same on any ranks. These functions are collective unless they say otherwise. */
#pragma once
#include "mesh/mesh.h"
#include <stdbool.h>

typedef struct FrvmsBody FrvmsBody;

/* What a run needs to know of its body, in the units of the finished mesh. */
typedef struct {
  PetscReal extent;      /* the longest side of its box; the rest is known once it is meshed */
  bool      inside;      /* the fluid is inside the surface */
  PetscReal length;      /* along the stream; but across it for a body that is shorter than it is wide and high */
  PetscReal width, area; /* the frontal area within the domain, and its root */
  PetscReal reynolds;    /* of that length */
  bool      isTurbulent; /* its boundary layers are, and too thin to resolve */
  bool      meetsSide[6], nearsSide[6]; /* it reaches that side of the domain, or comes within half its width */
  char     *parts;                      /* those that are boundaries of the mesh, with commas between */
  char     *choices;                    /* the options that were chosen for it, or NULL */
} FrvmsBodyFacts;

/* Declares the options and reads the surfaces. `body` gets NULL if there are none. Destroy it even after an error. */
PetscErrorCode FrvmsBodyCreate(MPI_Comm comm, FrvmsBody **body);
/* Chooses the sizes and the domain that are not given, for a stream of this velocity and of this Reynolds number for
   the unit speed and length. Makes the cells, which a request then hands to FrvmsMeshCreate. */
PetscErrorCode FrvmsBodyMesh(FrvmsBody *body, const PetscReal velocity[3], PetscReal reynolds);
PetscErrorCode FrvmsBodyDestroy(FrvmsBody **body);

/* Not collective. */
const FrvmsBodyFacts *FrvmsBodyGetFacts(const FrvmsBody *body);
bool                  FrvmsBodyHasPart(const FrvmsBody *body, const char boundary[]);
/* Not collective. Sets an option that nobody has chosen. Unlike a default, it then holds for a restart too. */
PetscErrorCode FrvmsBodyChoose(FrvmsBody *body, const char name[], const char format[], ...)
    PETSC_ATTRIBUTE_FORMAT(3, 4);
PetscErrorCode FrvmsBodyChooseNumber(FrvmsBody *body, const char name[], int digits, PetscReal value);
/* The lines of -check_only on the worst cell and on the wall. */
PetscErrorCode FrvmsBodyView(FrvmsBody *body, const FrvmsMesh *mesh);

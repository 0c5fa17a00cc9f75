/* What the files behind body.h share. */
#pragma once
#include "mesh/body/body.h"
#include "mesh/body/features.h"
#include "mesh/body/layer.h"

struct FrvmsBody {
  MPI_Comm              comm;
  PetscMPIInt           rank;
  char                  name[256]; /* of the files */
  PetscReal             scale;     /* -dm_plex_scale, which is applied to the finished mesh */
  FrvmsBounds           bounds;    /* of the whole surface */
  FrvmsRecipe           recipe;    /* on every rank */
  bool                  isSized;   /* -mesh_body_size is given */
  FrvmsBodyFacts        facts;
  FrvmsFittedLayerFacts quality;
  FrvmsFile             file; /* on the first rank, until the mesh takes it */
};

/* recipe.c. The first declares the options, also where there is no body. */
PetscErrorCode FrvmsRecipeReadOptions(FrvmsRecipe *recipe);
/* Chooses what is not given, reads the options again, and clips the surface to the domain. */
PetscErrorCode FrvmsRecipeComplete(FrvmsBody *body, const PetscReal velocity[3], PetscReal reynolds);

/* outline.c: a body as parallel rays see it. Not collective. */
typedef struct {
  PetscReal area;       /* that it covers */
  PetscReal volume;     /* between the first and the last triangle on each ray */
  PetscReal extents[3]; /* along the rays, and across them */
} FrvmsOutline;

/* Of what lies in `box`, with `rays` each way along this unit vector. */
FrvmsOutline FrvmsOutlineOf(const FrvmsTriangles *triangles, const FrvmsBounds *box, const PetscReal direction[3],
                            int rays);

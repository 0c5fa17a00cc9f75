/* The wall model's insides, shared with its kernel.

   Each node of a boundary face has a site, numbered [boundary batch][node][lane]. Its sample lies on the line of nodes
   that leaves the wall there, which may run through several cells and ranks. */
#pragma once
#include "operator/kernels.h"
#include "physics/wall_law.h"

/* A sample that this rank takes: a weighted sum over `count` nodes of a line in the register u. */
typedef struct {
  PetscSFNode site;
  size_t      first; /* the first node's density */
  PetscInt    stride, count;
  PetscReal   height;
  PetscReal   weights[FRVMS_MAX_DEGREE + 1];
} FrvmsWallSampler;

typedef struct FrvmsWallModel {
  FrvmsWallLaw      law;
  PetscInt          samplerCount;
  FrvmsWallSampler *samplers;
  PetscSF           sf; /* its roots are the sites, and its leaves the samplers */
  MPI_Datatype      sample;
  PetscReal (*outgoing)[FRVMS_VARIABLES]; /* [sampler] */
  PetscReal (*samples)[FRVMS_VARIABLES];  /* [site], less the gas at rest */
  PetscReal *heights, *spacings;          /* [site]: of the sample, and of the first node off the wall */
  PetscReal (*ranges)[2];                 /* [boundary]: minus the lowest height, and the highest */
  void *work;                             /* for the kernel: one face batch's fluxes */
} FrvmsWallModel;

enum { FRVMS_WALL_FIELDS = 8 }; /* in `work`, at each point */

/* Collective. Fills in the samplers and the spacings. */
PetscErrorCode FrvmsWallModelFindSamplers(FrvmsOperator op);

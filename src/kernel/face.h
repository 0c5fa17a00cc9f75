/* What the parts of the face kernel share. face.c has the order of their work. */
#pragma once
#include "kernel/fetch.h"
#include "kernel/wall_model.h"

/* A point holds these groups of fields. The derivatives along a and b are those of the mean. */
enum { ALONG_A, ALONG_B, MEAN, JUMP, NORMAL_SLOPE, GROUPS };
enum { LEFT = 0, RIGHT = VARIABLES, MODEL = 2 * VARIABLES, OUTPUTS = MODEL + DIFFUSED };

typedef struct {
  const FrvmsFaceBatch *batch;
  const FrvmsBoundary  *boundary; /* or NULL */
  const FaceMetric     *metrics;
  Fusion                fused;
  Vector                lengthSquared;
  Vector               *sides[2]; /* laid out as slots; the right one is NULL unless this rank has a cell there */
  Strip                 nodal;    /* [b node][a node], from MEAN on */
  Strip                 half;     /* [b point][a node], from ALONG_B on */
  Strip                 run;      /* [line][a point] */
  Strip                 outputs;  /* [line][a point] */
  Strip                 reduced;  /* [b point][a node]: LEFT and RIGHT */
  Strip                 model;    /* [b point][a node of the large modes] */
  ObservedFacePoint    *observed; /* or NULL */
  const WallFlux       *wall;     /* at the points of a modelled wall, or NULL */
} Face;

/* face_diffusion.c: adds the viscous and model fluxes to the outputs of the run that starts at the point `first`. */
void AddDiffusiveFluxes(const Kernel *kernel, const Face *face, const FaceStates *states, const Strip along[3],
                        int first);
